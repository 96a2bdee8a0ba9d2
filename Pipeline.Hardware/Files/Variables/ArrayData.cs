using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files.Variables;

/// <summary>The stored elements of an array with any number of axes.</summary>
/// <param name="format">The encoding of one element.</param>
/// <param name="shape">The length of each axis, the slowest first.</param>
internal abstract class ArrayData(SampleFormat format, long[] shape)
{
    public SampleFormat Format => format;

    protected long[] Shape => shape;

    /// <summary>Copies out the box of so many elements along each axis from a corner, in the order in which they are stored.</summary>
    /// <exception cref="InvalidDataException">The file is damaged there.</exception>
    public abstract void Read(long[] corner, long[] counts, Span<byte> bytes);

    public byte[] ReadAll()
    {
        byte[] bytes = new byte[shape.Aggregate((long)format.BytesPerSample, (product, length) => product * length)];
        if (bytes.Length > 0) Read(new long[shape.Length], shape, bytes);
        return bytes;
    }
}

/// <summary>An array that lies in one piece, from a position in a stream that can seek.</summary>
internal sealed class FlatData(Stream stream, long position, SampleFormat format, long[] shape) : ArrayData(format, shape)
{
    private readonly BoxCopier _copier = new(shape, format.BytesPerSample);
    private readonly long[] _origin = new long[shape.Length];

    public override void Read(long[] corner, long[] counts, Span<byte> bytes) =>
        _copier.Copy(stream, position, corner, counts, bytes, targetShape: counts, targetCorner: _origin);
}
