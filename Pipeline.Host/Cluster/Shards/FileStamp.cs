using System.Security.Cryptography;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files;

namespace Pipeline.Host.Cluster.Shards;

/// <summary>What tells a file from a changed one without reading it all: its size, its time, and a hash of its two ends.</summary>
internal sealed record FileStamp(string Path, long Bytes, long ModifiedMilliseconds, string Ends)
{
    private const int EndBytes = 64 << 10;

    public static FileStamp Of(string path)
    {
        // A pipe has no length, and opening it would wait for a writer.
        var file = new FileInfo(FileIdentity.RealPath(path));
        if (file is not { Exists: true, Length: > 0 }) return new(path, file.Exists ? 0 : -1, 0, "");

        using FileStream stream = InputFile.Open(path);
        byte[] ends = [.. InputFile.ReadAt(stream, 0, EndBytes),
            .. InputFile.ReadAt(stream, Math.Max(0, stream.Length - EndBytes), EndBytes)];
        return new(path, stream.Length, file.LastWriteTimeUtc.Ticks / TimeSpan.TicksPerMillisecond,
            Convert.ToHexStringLower(SHA256.HashData(ends), 0, 8));
    }

    /// <exception cref="IOException">One of the files is not as it was.</exception>
    public static void CheckUnchanged(IEnumerable<FileStamp> stamps)
    {
        if (stamps.FirstOrDefault(stamp => !stamp.IsCurrent()) is not { } changed) return;
        throw new IOException(File.Exists(changed.Path)
            ? $"{changed.Path} has changed since the job began. Run the command again once nothing writes to it."
            : $"{changed.Path} is not there. Every machine must see it at that path until the job ends.");
    }

    public bool IsCurrent() => this == Of(Path);
}
