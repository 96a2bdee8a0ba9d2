namespace Pipeline.Tests.Manual;

/// <summary>A workspace that holds a copy of the examples, as the top of a clone does.</summary>
public static class ExamplesCopy
{
    public static string Original { get; } = Path.Combine(Needs.Repository, "examples");

    public static string OriginalData { get; } = Path.Combine(Original, "data");

    public static Workspace Make()
    {
        var work = new Workspace();
        Directory.CreateDirectory(work["examples/data"]);
        foreach (string file in Directory.GetFiles(Original).Concat(Directory.GetFiles(OriginalData)))
            File.Copy(file, work[Path.GetRelativePath(Needs.Repository, file)]);
        return work;
    }

    /// <summary>Runs a script in bash, with the built command on the PATH as <c>arraypipe</c>.</summary>
    public static Outcome Shell(this Workspace work, string script) =>
        work.Run("bash", "-ec", $"PATH=\"$0:$PATH\"\n{script}", Path.GetDirectoryName(Workspace.Tool)!);
}
