using System.Buffers;
using Pipeline.Core.Blocks;

namespace Pipeline.Core.Engine;

/// <summary>
/// An unbroken stretch of one channel, copied as it leaves a part, for someone who looks in from outside. It lasts no longer than
/// the interval between observations. The part never waits for the reader.
/// </summary>
/// <param name="channel">The channel; the last one, if the stream has fewer.</param>
/// <param name="mostSnapshots">Its greatest length.</param>
internal sealed class Excerpt(int channel, int mostSnapshots) : IDisposable
{
    private readonly Lock _gate = new();
    private readonly TaskCompletionSource _closed = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Complex[] _samples = ArrayPool<Complex>.Shared.Rent(mostSnapshots);
    private int _count;

    /// <summary>Completes when it is full, or has been closed. Read the other members only then.</summary>
    public Task Closed => _closed.Task;

    /// <summary>The stream's format; null if no block has come.</summary>
    public StreamFormat? Format { get; private set; }

    public int Channel => Math.Min(channel, Format!.Channels - 1);

    /// <summary>How many snapshots make it full.</summary>
    public int Length => (int)Math.Min(mostSnapshots, Format!.ObservationInterval);

    /// <summary>The source snapshot that completes its last sample.</summary>
    public long Snapshot { get; private set; }

    /// <summary>Oldest first.</summary>
    public ReadOnlySpan<Complex> Samples => _samples.AsSpan(0, _count);

    /// <summary>Takes what it still needs of a block. A gap or a retune starts it again.</summary>
    public void Add<T>(Block<T> block, in BlockHeader header) where T : unmanaged, IFloatingPointIeee754<T>
    {
        lock (_gate)
        {
            if (Closed.IsCompleted || header.Count == 0) return;
            if (header.GapBefore || header.Format != Format) _count = 0;
            Format = header.Format;
            Span<Complex> room = _samples.AsSpan(_count, Math.Min(header.Count, Length - _count));
            if (Format.PendingMixing is { } mixing) Mix(block, mixing, room);
            else block.Planes.Read(Channel, 0, room);
            _count += room.Length;
            Snapshot = header.SourceIndexOf(header.FirstIndex + room.Length - 1);
            if (_count == Length) _closed.SetResult();
        }
    }

    /// <summary>Makes do with what has come.</summary>
    public void Close()
    {
        lock (_gate) _closed.TrySetResult();
    }

    public void Dispose()
    {
        Close();
        ArrayPool<Complex>.Shared.Return(_samples);
    }

    /// <summary>A part that leaves its matrix to its consumer must look the same as one that applies it.</summary>
    private void Mix<T>(Block<T> block, Complex[,] mixing, Span<Complex> mixed) where T : unmanaged, IFloatingPointIeee754<T>
    {
        mixed.Clear();
        for (int input = 0; input < block.Channels; input++)
        {
            Complex gain = mixing[Channel, input];
            for (int n = 0; n < mixed.Length; n++) mixed[n] += gain * block.Planes[n, input];
        }
    }
}
