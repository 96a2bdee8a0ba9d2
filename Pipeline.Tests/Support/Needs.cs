namespace Pipeline.Tests.Support;

/// <summary>Outside things that a test can need: the folder of third-party data, or a Debian peer.</summary>
public static class Needs
{
    /// <summary>The folder of public recordings and format samples, beside the repository.</summary>
    public const string Shared = "shared";

    /// <summary>Debian's Python, which sees Debian's modules.</summary>
    public const string Python = "/usr/bin/python3";

    public const string NumPy = "/usr/lib/python3/dist-packages/numpy";

    public const string SciPy = "/usr/lib/python3/dist-packages/scipy";

    public static string Repository { get; } = FindRepository();

    public static string SharedPath(params string[] parts) => Path.GetFullPath(Path.Combine([Repository, "..", Shared, .. parts]));

    /// <summary>Why a test must skip, or null. With ARRAYPIPE_NO_SKIPS set it runs anyway, and so fails.</summary>
    /// <param name="needs">Each is <see cref="Shared"/>, an absolute path, or a program on the PATH.</param>
    public static string? Missing(string[] needs) =>
        Environment.GetEnvironmentVariable("ARRAYPIPE_NO_SKIPS") is null && needs.FirstOrDefault(need => Find(need) is null) is { } absent
            ? $"Needs {absent}, which is not on this machine."
            : null;

    public static string? Find(string need)
    {
        string[] folders = [.. (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator), "/usr/sbin"];
        string[] places = need == Shared ? [SharedPath("recordings")] : [.. folders.Select(folder => Path.Combine(folder, need))];
        return places.FirstOrDefault(Path.Exists);
    }

    private static string FindRepository()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "ArrayPipe.slnx")))
            folder = folder.Parent ?? throw new InvalidOperationException("The tests run from inside the repository.");
        return folder.FullName;
    }
}

/// <summary>A fact that skips, visibly, when something that it needs is absent.</summary>
public sealed class FactWithAttribute : FactAttribute
{
    public FactWithAttribute(params string[] needs) => Skip = Needs.Missing(needs);
}

/// <summary>A theory that skips, visibly, when something that it needs is absent.</summary>
public sealed class TheoryWithAttribute : TheoryAttribute
{
    public TheoryWithAttribute(params string[] needs) => Skip = Needs.Missing(needs);
}
