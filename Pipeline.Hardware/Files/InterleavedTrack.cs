using Microsoft.Win32.SafeHandles;
using Pipeline.Core.Blocks;
using Pipeline.Core.Simd;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files;

/// <summary>
/// Snapshots from <paramref name="Start"/> on lie side by side from byte <paramref name="Position"/>, up to the next extent.
/// </summary>
internal readonly record struct Extent(long Start, long Position);

/// <summary>Binary samples stored snapshot by snapshot, in one extent or several.</summary>
internal sealed class InterleavedTrack(
    TrackLabel label, Stream stream, SampleFormat format, int channels, long length, Extent[] extents)
    : Track(label, channels, length)
{
    /// <summary>One read takes a whole block, and still sits in the level-2 cache when it is transposed.</summary>
    private const int BufferBytes = 128 << 10;

    [ThreadStatic]
    private static AlignedBuffer<byte>? _buffer;

    /// <summary>A plain file is read by position, which needs no lock. A member of an archive is not.</summary>
    private readonly SafeFileHandle? _file = (stream as FileStream)?.SafeFileHandle;

    public override string Datatype => format.ToString();

    public override bool IsReal => !format.IsComplex;

    public override bool NeedsDouble => format.NeedsDouble;

    public override bool IsSafeForThreads => _file is not null;

    public override void Read<T>(long index, Block<T> block, int firstChannel)
    {
        _buffer ??= new(BufferBytes);
        int snapshotBytes = Channels * format.BytesPerSample;
        for (int done = 0, count; done < block.Count; done += count, index += count)
        {
            int at = Find(extents, index, static extent => extent.Start);
            long end = at + 1 < extents.Length ? extents[at + 1].Start : long.MaxValue;
            count = (int)Math.Min(end - index, Math.Min(block.Count - done, _buffer.Length / snapshotBytes));
            Span<byte> bytes = _buffer.Span[..(count * snapshotBytes)];
            ReadBytes(extents[at].Position + ((index - extents[at].Start) * snapshotBytes), bytes);
            SampleDecoder.DecodeChannels(format, bytes, block, firstChannel, Channels, done);
        }
    }

    public override void Dispose() => stream.Dispose();

    private void ReadBytes(long position, Span<byte> bytes)
    {
        if (_file is null)
        {
            Fill(stream, position, bytes);
            return;
        }

        for (int done = 0, count; done < bytes.Length; done += count)
        {
            count = RandomAccess.Read(_file, bytes[done..], position + done);
            if (count == 0) throw Shrunk();
        }
    }
}
