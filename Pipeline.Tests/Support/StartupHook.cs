/// <summary>What .NET calls before the entry point, if DOTNET_STARTUP_HOOKS names this assembly. It can have no namespace.</summary>
internal static class StartupHook
{
    public static void Initialize() => WarmCommand.Serve();
}
