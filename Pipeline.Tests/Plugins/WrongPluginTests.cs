using Pipeline.Core.Settings;
using Pipeline.Host.Settings;

namespace Pipeline.Tests.Plugins;

/// <summary>A refused plug-in registers nothing, so these can run in this process.</summary>
public sealed class WrongPluginTests : IDisposable
{
    private const string Create = "protected override Sink Create(StreamFormat input, ComponentContext context) => null!;";

    private readonly Workspace _work = new();

    public void Dispose() => _work.Dispose();

    [Fact]
    public void A_file_that_is_no_assembly_is_refused()
    {
        Refused(_work["missing.dll"], "does not exist");
        Refused(_work.Folder, "is a folder");
        Refused(_work.Write("text.dll", "MZ, but no more"), "not a .NET assembly");
        Refused(_work.Write("empty.dll", ""), "not a .NET assembly");
        Refused(typeof(MathNet.Numerics.Constants).Assembly.Location, "registers no source, stage or sink");
    }

    [Theory]
    [InlineData("record S;", "must derive from SourceSettings")]
    [InlineData($"record S(int Size) : SinkSettings {{ {Create} }}", "init properties")]
    [InlineData($"record S : SinkSettings {{ public TimeSpan Wait {{ get; init; }} {Create} }}", "S.Wait is of a type")]
    [InlineData($"record S : SinkSettings {{ public List<int>? Sizes {{ get; init; }} {Create} }}", "S.Sizes is of a type")]
    [InlineData($"record S : SinkSettings {{ public int Type {{ get; init; }} {Create} }}", "S.Type has the name")]
    [InlineData($"record S : SinkSettings {{ public S? Next {{ get; init; }} {Create} }}", "holds itself")]
    [InlineData($"record S : SinkSettings {{ public S() => throw new IOException(\"No licence.\"); {Create} }}", "No licence.")]
    [InlineData($"[assembly: Component(\"OWN\", typeof(S))] record S : SinkSettings {{ {Create} }}", "registered already")]
    public void A_record_that_cannot_be_settings_is_refused(string record, string cause) =>
        Refused(Compile($"[assembly: Component(\"own\", typeof(S))] {record}"), cause);

    [Fact]
    public void A_missing_library_is_named()
    {
        string library = UserCode.Compile(_work["elsewhere/Filters.dll"], "public static class Filters { public static int Taps => 3; }");
        Refused(Compile("class User { int _taps = Filters.Taps; }", library), "needs Filters");
    }

    [Theory, InlineData("99.0.0", "built for ArrayPipe 99.0.0"), InlineData("0.0.1", "against this version")]
    public void One_built_for_other_libraries_is_refused(string version, string cause)
    {
        string core = UserCode.Compile(
            _work["elsewhere/Pipeline.Core.dll"], $"[assembly: System.Reflection.AssemblyVersion(\"{version}\")] public class Unheard;");
        UserCode.Compile(_work["Own.dll"], "class Own : Unheard;", core);

        // In this process, its broken type would stay loaded and upset other tests.
        _work.ArrayPipe("schema", "--plugin", "Own.dll").Refused("--plugin Own.dll", cause);
    }

    private static void Refused(string path, string cause)
    {
        string message = Assert.Throws<SettingsException>(() => Components.AddPlugin(path)).Message;
        Assert.StartsWith($"--plugin {path}: ", message);
        Assert.Contains(cause, message);
    }

    private string Compile(string source, params string[] libraries) =>
        UserCode.Compile(_work["Own.dll"], BuiltPlugins.Usings + source, libraries);
}
