using Pipeline.Core.Blocks;

namespace Pipeline.Hardware.Recording;

/// <summary>Writes one file of snapshots. As it stands it writes raw floats; other formats add a header or metadata.</summary>
internal class SampleWriter(RecordStream stream, SampleLayout layout)
{
    /// <summary>The snapshots that it has been given.</summary>
    public long Snapshots { get; private set; }

    public RecordStream Stream => stream;

    /// <summary>The most bytes that one snapshot takes.</summary>
    public virtual int SnapshotBytes => layout.SnapshotBytes;

    /// <summary>Whether the stream must go on in another file, since this one can hold no more.</summary>
    public virtual bool IsFull => Snapshots >= MaxSnapshots;

    /// <summary>The most that the format allows.</summary>
    public virtual long MaxSnapshots => long.MaxValue;

    /// <summary>The most bytes that the file would have if it were closed at once.</summary>
    public virtual long FinalLength => stream.Length;

    protected SampleLayout Layout => layout;

    /// <summary>Appends part of a block.</summary>
    /// <param name="block">The samples, with their frequency, time and gap.</param>
    /// <param name="start">The first snapshot to take.</param>
    /// <param name="count">How many.</param>
    /// <param name="globalIndex">The place of the first in the whole stream, counting snapshots known to be lost.</param>
    public virtual void Write<T>(Block<T> block, int start, int count, long globalIndex) where T : unmanaged, IFloatingPointIeee754<T>
    {
        int step = stream.IsPipe ? count : Math.Max(1, RecordStream.BatchBytes / SnapshotBytes);
        for (int done = 0; done < count; done += step)
        {
            int part = Math.Min(step, count - done);
            stream.Advance(Encode(block, start + done, part, stream.GetSpan(part * SnapshotBytes)));
            stream.FlushIfFull();
        }

        Snapshots += count;
        if (stream.IsPipe) stream.Flush();
    }

    /// <summary>Stores the samples, and then describes those that are stored: a header never promises more than is there.</summary>
    public void Flush()
    {
        try
        {
            stream.Flush();
        }
        finally
        {
            Describe();
        }
    }

    public virtual void Close()
    {
        using (stream) Flush();
    }

    /// <summary>Brings the header or metadata up to <see cref="RecordStream.Stored"/>.</summary>
    protected virtual void Describe()
    {
    }

    /// <summary>Returns the number of bytes used.</summary>
    protected virtual int Encode<T>(Block<T> block, int start, int count, Span<byte> target) where T : unmanaged, IFloatingPointIeee754<T>
    {
        layout.Encode(block, start, target[..(count * SnapshotBytes)]);
        return count * SnapshotBytes;
    }
}
