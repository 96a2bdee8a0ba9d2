using Pipeline.Core.Blocks;
using Pipeline.Hardware.Files.Variables;

namespace Pipeline.Hardware.Files;

/// <summary>A stretch of a recording with one tuning and no break.</summary>
/// <param name="Start">Its first snapshot.</param>
/// <param name="FrequencyHz">The centre frequency, or 0 if unknown.</param>
/// <param name="Time">The first snapshot's time in UTC, if stated.</param>
internal readonly record struct Capture(long Start, double FrequencyHz = 0, DateTime? Time = null)
{
    public bool GapBefore { get; init; }

    /// <summary>How many snapshots that gap lost, or 0 if that is unknown.</summary>
    public long LostSnapshots { get; init; }

    /// <summary>Samples are multiplied by exp(−j · this) to align them with other files' channels.</summary>
    public double PhaseOffsetDeg { get; init; }
}

/// <summary>What a file says of its samples.</summary>
/// <param name="Path">The file, as messages name it.</param>
/// <param name="Container">The kind of file, in words.</param>
internal sealed record TrackLabel(string Path, string Container)
{
    /// <summary>Snapshots per second, or 0 if unknown.</summary>
    public double SampleRateHz { get; init; }

    /// <summary>In rising order, from snapshot 0.</summary>
    public IReadOnlyList<Capture> Captures { get; init; } = [new(0)];

    /// <summary>Every file on disk that it comes from.</summary>
    public IReadOnlyList<string> Files { get; init; } = [Path];

    /// <summary>Each channel's [x, y, z], or null where that is unknown; empty if the file has no geometry.</summary>
    public IReadOnlyList<double[]?> PositionsMeters { get; init; } = [];

    /// <summary>All that a MAT, HDF5 or npz file holds; empty for any other.</summary>
    public IReadOnlyList<Variable> Variables { get; init; } = [];

    /// <summary>The name of the one among them that is read.</summary>
    public string? Variable { get; init; }

    /// <summary>Whether the file has to be gone through from its start to reach any snapshot.</summary>
    public bool IsReadFromStart { get; init; }
}

/// <summary>The channels of one file, read by snapshot number.</summary>
internal abstract class Track(TrackLabel label, int channels, long length) : IDisposable
{
    public TrackLabel Label { get; } = label;

    public int Channels { get; } = channels;

    /// <summary>Whole snapshots.</summary>
    public long Length { get; } = length;

    /// <summary>How the samples are stored, such as ci16_le.</summary>
    public abstract string Datatype { get; }

    public abstract bool IsReal { get; }

    public abstract bool NeedsDouble { get; }

    /// <summary>Whether several threads may read it at once.</summary>
    public virtual bool IsSafeForThreads => false;

    /// <summary>Fills the block, from channel <paramref name="firstChannel"/> on, with the snapshots from an index.</summary>
    /// <exception cref="IOException">The file has changed or failed since it was opened.</exception>
    /// <exception cref="InvalidDataException">It is damaged there.</exception>
    public abstract void Read<T>(long index, Block<T> block, int firstChannel) where T : unmanaged, IFloatingPointIeee754<T>;

    public abstract void Dispose();

    /// <summary>The place of the last item that starts at or before <paramref name="index"/>, in a rising list.</summary>
    internal static int Find<TItem>(IReadOnlyList<TItem> items, long index, Func<TItem, long> start)
    {
        int low = 0;
        for (int high = items.Count - 1; low < high;)
        {
            int middle = (low + high + 1) / 2;
            if (start(items[middle]) <= index) low = middle;
            else high = middle - 1;
        }

        return low;
    }

    protected void Fill(Stream stream, long position, Span<byte> bytes)
    {
        stream.Position = position;
        if (stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false) < bytes.Length) throw Shrunk();
    }

    protected IOException Shrunk() => new($"{Label.Path} has become shorter since it was opened.");
}
