using Pipeline.Core.Blocks;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files.Npy;

/// <summary>Binary samples stored channel by channel, in runs that start <paramref name="runBytes"/> apart.</summary>
/// <remarks>With <paramref name="isIq"/>, the runs are real and alternate between I and Q.</remarks>
internal sealed class PlanarTrack(
    TrackLabel label, Stream stream, SampleFormat stored, bool isIq, int channels, long length, long start, long runBytes)
    : Track(label, channels, length)
{
    private readonly byte[] _buffer = new byte[InterleavedTrack.BufferBytes];

    public override string Datatype => stored.ToString();

    public override bool IsReal => !stored.IsComplex && !isIq;

    public override bool NeedsDouble => stored.NeedsDouble;

    public override void Read<T>(long index, Block<T> block, int firstChannel)
    {
        for (int run = 0; run < (isIq ? 2 * Channels : Channels); run++)
        {
            for (int done = 0, count; done < block.Count; done += count)
            {
                count = Math.Min(block.Count - done, _buffer.Length / stored.BytesPerSample);
                Span<byte> bytes = _buffer.AsSpan(0, count * stored.BytesPerSample);
                Fill(stream, start + (run * runBytes) + ((index + done) * stored.BytesPerSample), bytes);
                if (!isIq) SampleDecoder.DecodeChannel(stored, bytes, block, firstChannel + run, done);
                else if (run % 2 == 0) ValueConverter.Convert(stored, bytes, block.Re(firstChannel + (run / 2)).Slice(done, count));
                else ValueConverter.Convert(stored, bytes, block.Im(firstChannel + (run / 2)).Slice(done, count));
            }
        }
    }

    public override void Dispose() => stream.Dispose();
}
