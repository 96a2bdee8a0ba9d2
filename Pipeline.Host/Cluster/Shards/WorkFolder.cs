namespace Pipeline.Host.Cluster.Shards;

/// <summary>
/// A recording's results on the shared storage: a folder for each finished shard, and in the end one report in their place.
/// </summary>
/// <remarks>
/// A shard is written under another name and then renamed, so it is there whole or not at all, whoever finishes first.
/// </remarks>
internal sealed class WorkFolder(string path)
{
    private const string ReportName = "report.json";

    public string Path { get; } = path;

    /// <summary>
    /// Whether shards are wanted. A worker that cannot see this mark has an order from an ended job, or other storage.
    /// </summary>
    public bool IsOpen => File.Exists(Mark);

    private string Mark => System.IO.Path.Join(Path, "open");

    /// <summary>The file in which a shard keeps what one sink took.</summary>
    public static string SinkFile(string shardFolder, int sink, string extension) =>
        System.IO.Path.Join(shardFolder, $"sink{sink}{extension}");

    /// <summary>Deletes a folder as far as it can. A late worker may still be writing in it, and clears up after itself.</summary>
    public static void Remove(string folder)
    {
        try
        {
            Directory.Delete(folder, recursive: true);
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
        }
    }

    public string Shard(int index) => System.IO.Path.Join(Path, $"{index:D6}");

    public bool Has(int index) => Directory.Exists(Shard(index));

    public void Open()
    {
        Directory.CreateDirectory(Path);
        if (!IsOpen) File.WriteAllBytes(Mark, []);
    }

    /// <summary>A new folder for one attempt at a shard.</summary>
    public string Draft(int index) => Directory.CreateDirectory($"{Shard(index)}.{Guid.NewGuid():N}.tmp").FullName;

    /// <summary>Makes a draft the shard's result, unless another attempt's is there already.</summary>
    public void Commit(string draft, int index, StoredReport report)
    {
        File.WriteAllBytes(System.IO.Path.Join(draft, ReportName), ShardJson.Write(report));
        foreach (string file in Directory.GetFiles(draft))
        {
            // Without this, a power cut could leave the new name on files that were never stored.
            using var handle = File.OpenHandle(file, FileMode.Open, FileAccess.Write);
            RandomAccess.FlushToDisk(handle);
        }

        try
        {
            Directory.Move(draft, Shard(index));
        }
        catch (IOException) when (Has(index))
        {
        }
    }

    /// <summary>A finished shard's report; null if it, or a file that it lists, is missing or of the wrong size.</summary>
    public StoredReport? ReportOf(int index) =>
        ReadReport(Shard(index)) is { } report
        && report.Files.All(file =>
            new FileInfo(System.IO.Path.Join(Shard(index), file.Path)) is { Exists: true } found && found.Length == file.Bytes)
            ? report
            : null;

    /// <summary>The report that <see cref="Close"/> left, if the outputs are still as they were then.</summary>
    public StoredReport? FinalReport() =>
        ReadReport(Path) is { } report && report.Files.All(file => file.IsCurrent()) ? report : null;

    /// <summary>Notes that the outputs are written, and frees the shards' space.</summary>
    public void Close(StoredReport report)
    {
        File.WriteAllBytes(System.IO.Path.Join(Path, ReportName), ShardJson.Write(report));
        File.Delete(Mark);
        foreach (string shard in Directory.GetDirectories(Path)) Remove(shard);
    }

    private static StoredReport? ReadReport(string folder) =>
        System.IO.Path.Join(folder, ReportName) is var file && File.Exists(file)
            ? ShardJson.Read<StoredReport>(File.ReadAllBytes(file))
            : null;
}
