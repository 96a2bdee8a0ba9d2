using System.Collections.Concurrent;
using System.Diagnostics;
using System.Reflection;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using Microsoft.Win32.SafeHandles;

namespace Pipeline.Tests.Support;

/// <summary>
/// A process of the real command that serves one call after another. Most of a short call's time goes to compiling, which this pays once.
/// </summary>
/// <remarks>
/// Each call goes through the command's own entry point, with its own working folder and its own standard output and error.
/// The process ends with its standard input, and so with the tests.
/// </remarks>
internal sealed class WarmCommand
{
    private static readonly ConcurrentStack<WarmCommand> Idle = new();

    private readonly Process _process = Process.Start(new ProcessStartInfo("dotnet", [Workspace.Tool])
    {
        Environment = { ["DOTNET_STARTUP_HOOKS"] = typeof(WarmCommand).Assembly.Location },
        RedirectStandardInput = true,
        RedirectStandardOutput = true,
    })!;

    /// <summary>A plug-in would stay loaded for later calls.</summary>
    public static bool CanServe(string[] arguments) =>
        OperatingSystem.IsLinux() && !arguments.Any(argument => argument.StartsWith("--plugin", StringComparison.Ordinal));

    public static Outcome Run(string folder, string[] arguments, TimeSpan patience)
    {
        var call = new Call(folder, arguments, OutputFile: Path.GetTempFileName(), ErrorFile: Path.GetTempFileName());
        WarmCommand command = Idle.TryPop(out WarmCommand? idle) ? idle : new();
        int? exitCode = command.Ask(call, patience);
        string output = TakeText(call.OutputFile);
        string error = TakeText(call.ErrorFile);
        Assert.True(exitCode is not null, $"arraypipe crashed, or did not end.\n{error}");
        Idle.Push(command);
        return new(exitCode.Value, output, error);
    }

    /// <summary>Runs in the command's process, in place of its one call.</summary>
    public static void Serve()
    {
        const int Input = 0, Output = 1, Error = 2;
        Environment.SetEnvironmentVariable("DOTNET_STARTUP_HOOKS", null);
        using var calls = new StreamReader(new FileStream(new SafeFileHandle(Duplicate(Input), ownsHandle: true), FileAccess.Read));
        using var answers = new StreamWriter(new FileStream(new SafeFileHandle(Duplicate(Output), ownsHandle: true), FileAccess.Write));
        Redirect(Input, "/dev/null");
        while (calls.ReadLine() is { } line)
        {
            Call call = JsonSerializer.Deserialize<Call>(line)!;
            Environment.CurrentDirectory = call.Folder;
            Redirect(Output, call.OutputFile);
            Redirect(Error, call.ErrorFile);
            using var output = new StreamWriter(Console.OpenStandardOutput(), new UTF8Encoding(false)) { AutoFlush = true };
            using var error = new StreamWriter(Console.OpenStandardError(), new UTF8Encoding(false)) { AutoFlush = true };
            Console.SetOut(output);
            Console.SetError(error);
            answers.WriteLine(Assembly.GetEntryAssembly()!.EntryPoint!.Invoke(null, [call.Arguments]));
            answers.Flush();
        }

        Environment.Exit(0);
    }

    private static string TakeText(string path)
    {
        string text = File.ReadAllText(path);
        File.Delete(path);
        return text;
    }

    private static void Redirect(int descriptor, string path)
    {
        const int ReadAndWrite = 2;
        int file = Open(Encoding.UTF8.GetBytes(path + '\0'), ReadAndWrite);
        if (file < 0 || DuplicateOnto(file, descriptor) < 0 || Close(file) < 0) throw new IOException($"{path} cannot be opened.");
    }

    [DllImport("libc", EntryPoint = "open")]
    private static extern int Open(byte[] path, int flags);

    [DllImport("libc", EntryPoint = "close")]
    private static extern int Close(int descriptor);

    [DllImport("libc", EntryPoint = "dup")]
    private static extern int Duplicate(int descriptor);

    [DllImport("libc", EntryPoint = "dup2")]
    private static extern int DuplicateOnto(int descriptor, int target);

    /// <summary>The exit code. Without one, the process is ended.</summary>
    private int? Ask(Call call, TimeSpan patience)
    {
        using var watchdog = new Timer(_ => _process.Kill(entireProcessTree: true), null, patience, Timeout.InfiniteTimeSpan);
        _process.StandardInput.WriteLine(JsonSerializer.Serialize(call));
        return int.TryParse(_process.StandardOutput.ReadLine(), out int exitCode) ? exitCode : null;
    }

    private sealed record Call(string Folder, string[] Arguments, string OutputFile, string ErrorFile);
}
