using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Pipeline.Tests.Support;

public sealed record Outcome(int ExitCode, string Output, string Error)
{
    public Outcome Succeeded()
    {
        Assert.True(ExitCode == 0, $"Exit {ExitCode}\n{Output}\n{Error}");
        return this;
    }

    /// <summary>Exit code 2, a message with each of the words, and no stack trace.</summary>
    public void Refused(params string[] words)
    {
        Assert.True(ExitCode == 2, $"Exit {ExitCode}\n{Output}\n{Error}");
        Assert.All(words, word => Assert.Contains(word, Error));
        Assert.DoesNotContain("   at ", Error);
    }
}

/// <summary>A temporary folder in which a test runs the real command, or a peer, as a user would.</summary>
public sealed class Workspace : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(4);

    public static string Tool { get; } = Path.Combine(AppContext.BaseDirectory, "arraypipe.dll");

    public string Folder { get; } = Directory.CreateTempSubdirectory("arraypipe-").FullName;

    public string this[string name] => Path.Combine(Folder, name);

    public string Write(string name, string text)
    {
        File.WriteAllText(this[name], text);
        return this[name];
    }

    public JsonNode Json(string name) => JsonNode.Parse(File.ReadAllText(this[name]))!;

    public JsonNode[] JsonLines(string name) => [.. File.ReadLines(this[name]).Select(line => JsonNode.Parse(line)!)];

    /// <summary>Runs the command with nothing on its standard input. For a process of its own, pass <see cref="Tool"/> to dotnet.</summary>
    public Outcome ArrayPipe(params string[] arguments) =>
        WarmCommand.CanServe(arguments) ? WarmCommand.Run(Folder, arguments, Patience) : Run("dotnet", [Tool, .. arguments]);

    public Outcome Python(string script) => Run(Needs.Python, "-c", script).Succeeded();

    public Outcome Run(string program, params string[] arguments)
    {
        using Process process = Start(program, arguments);
        process.StandardInput.Close();
        return Finish(process);
    }

    /// <summary>Starts a program with all three streams redirected. The caller ends it.</summary>
    public Process Start(string program, params string[] arguments) => Process.Start(new ProcessStartInfo(program, arguments)
    {
        WorkingDirectory = Folder,
        RedirectStandardInput = true,
        RedirectStandardOutput = true,
        RedirectStandardError = true,

        // NumPy's idle threads would spin, on cores that other tests need.
        Environment = { ["OPENBLAS_NUM_THREADS"] = "1" },
    })!;

    public static Outcome Finish(Process process)
    {
        Task<string> output = process.StandardOutput.ReadToEndAsync(), error = process.StandardError.ReadToEndAsync();
        if (!process.WaitForExit(Patience))
        {
            process.Kill(entireProcessTree: true);
            Assert.Fail($"{process.StartInfo.FileName} did not end.\n{error.Result}");
        }

        return new(process.ExitCode, output.Result, error.Result);
    }

    /// <summary>Sends a signal, such as TERM, to a process that the test started.</summary>
    public void Signal(Process process, string signal) => Run("sh", "-c", $"kill -{signal} {process.Id}").Succeeded();

    /// <summary>Waits for something that another thread or process brings about. The limit only keeps a failure from hanging.</summary>
    public static void Until(Func<bool> condition)
    {
        for (var clock = Stopwatch.StartNew(); !condition(); Thread.Sleep(20)) Assert.True(clock.Elapsed < Patience, "It never happened.");
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);
}
