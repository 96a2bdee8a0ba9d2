using System.Runtime.CompilerServices;
using Pipeline.Core.Blocks;
using Pipeline.Core.Simd;

namespace Pipeline.Hardware.Samples;

/// <summary>Turns stored samples into a block's planes, without allocating. Set the block's count first.</summary>
/// <remarks>For another offset or scale, pass <c>format with { Offset = …, Scale = … }</c>.</remarks>
internal static unsafe class SampleDecoder
{
    /// <summary>
    /// Converted values wait here for the transposition: within the level-1 cache, and room for the widest snapshot.
    /// </summary>
    private const int ScratchBytes = 16 * StreamFormat.MaxChannels;

    /// <summary>
    /// Decodes whole interleaved snapshots of all the block's channels, from snapshot <paramref name="start"/> on.
    /// </summary>
    public static void Decode<T>(SampleFormat format, ReadOnlySpan<byte> bytes, Block<T> block, int start = 0)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        DecodeChannels(format, bytes, block, 0, block.Channels, start);

    /// <summary>Decodes a run of one channel's samples, from snapshot <paramref name="start"/> on.</summary>
    public static void DecodeChannel<T>(SampleFormat format, ReadOnlySpan<byte> bytes, Block<T> block, int channel, int start = 0)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        DecodeChannels(format, bytes, block, channel, 1, start);

    /// <summary>Decodes interleaved samples of some neighbouring channels. Real samples get zero imaginary parts.</summary>
    public static void DecodeChannels<T>(
        SampleFormat format, ReadOnlySpan<byte> bytes, Block<T> block, int firstChannel, int channels, int start = 0)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (int count, int rest) = Math.DivRem(bytes.Length, channels * format.BytesPerSample);
        if (rest != 0 || start < 0 || count > block.Count - start
            || firstChannel < 0 || channels is < 1 or > StreamFormat.MaxChannels || channels > block.Channels - firstChannel)
        {
            throw new ArgumentException(
                $"{bytes.Length} bytes of {format} for {channels} channel(s) from channel {firstChannel} and snapshot {start} "
                + $"do not fit {block.Count} snapshots of {block.Channels} channels.");
        }

        T* to = block.Plane(2 * firstChannel) + start;
        if (typeof(T) == typeof(float) && ShortPairs.Suits(format, channels))
        {
            ShortPairs.ToPlanes(format, bytes, (float*)to, block.Stride, count, channels);
            return;
        }

        if (format.IsComplex)
        {
            ToPlanes(format, bytes, to, block.Stride, count, 2 * channels);
            return;
        }

        ToPlanes(format, bytes, to, 2 * block.Stride, count, channels);
        for (int channel = firstChannel; channel < firstChannel + channels; channel++) block.Im(channel).Slice(start, count).Clear();
    }

    /// <summary>
    /// Decodes rows of so many values into every <paramref name="planeStep"/>-th of a block's planes, which are I0, Q0, I1, Q1, …
    /// </summary>
    public static void DecodePlanes<T>(
        SampleFormat format, ReadOnlySpan<byte> bytes, Block<T> block, int firstPlane, int planes, int planeStep, int start)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int count = bytes.Length / (planes * format.BytesPerValue);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(start + count, block.Count);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(firstPlane + ((planes - 1) * planeStep), 2 * block.Channels);
        ToPlanes(format, bytes, block.Plane(firstPlane) + start, planeStep * block.Stride, count, planes);
    }

    [SkipLocalsInit]
    private static void ToPlanes<T>(SampleFormat format, ReadOnlySpan<byte> bytes, T* to, nint stride, int rows, int columns)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (columns == 1)
        {
            ValueConverter.Convert(format, bytes, new Span<T>(to, rows));
            return;
        }

        if (ValueConverter.IsNative<T>(format))
        {
            fixed (byte* from = bytes) Transposer.Transpose((T*)from, columns, to, stride, rows, columns);
            return;
        }

        T* scratch = stackalloc T[ScratchBytes / sizeof(T)];
        for (int done = 0, count; done < rows; done += count)
        {
            count = Math.Min(ScratchBytes / sizeof(T) / columns, rows - done);
            ValueConverter.Convert(format, bytes[(done * columns * format.BytesPerValue)..], new Span<T>(scratch, count * columns));
            Transposer.Transpose(scratch, columns, to + done, stride, count, columns);
        }
    }
}
