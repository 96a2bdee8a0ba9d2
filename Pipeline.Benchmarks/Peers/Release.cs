using System.Diagnostics;

namespace Pipeline.Benchmarks.Peers;

/// <summary>The first release, as a peer. It is built from the repository's history once, into a folder beside the benchmarks.</summary>
internal static class Release
{
    public const string Commit = "2ea02ac";

    /// <summary>The path of its arraypipe.dll.</summary>
    public static string Tool => field ??= Build();

    private static string Build()
    {
        string output = Path.Combine(AppContext.BaseDirectory, $"release-{Commit}");
        string tool = Path.Combine(output, "arraypipe.dll");
        if (File.Exists(tool)) return tool;

        const string Script = """
            git -C "$(git -C "$1" rev-parse --show-toplevel)" archive "$2" | tar -x -C "$3" &&
            dotnet build "$3/Pipeline.Host" -c Release -o "$4" -p:RunAnalyzers=false -p:NuGetAudit=false --disable-build-servers >&2
            """;
        DirectoryInfo sources = Directory.CreateTempSubdirectory("arraypipe-release-");
        using var build = Process.Start("sh", ["-c", Script, "sh", AppContext.BaseDirectory, Commit, sources.FullName, output]);
        build.WaitForExit();
        sources.Delete(recursive: true);
        return build.ExitCode == 0
            ? tool
            : throw new InvalidOperationException($"Release {Commit} could not be built. Run this in a clone that has the whole history.");
    }
}
