using System.Buffers.Binary;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Pipeline.Core.Simd;

namespace Pipeline.Hardware.Samples;

/// <summary>Turns stored numbers into floats or doubles, in the order that they come. The host is little-endian.</summary>
internal static unsafe class ValueConverter
{
    private const int SwapBytes = 4096;

    /// <summary>Whether the bytes already are values of type <typeparamref name="T"/>.</summary>
    public static bool IsNative<T>(SampleFormat format) where T : unmanaged =>
        format is { Kind: SampleKind.Float, IsBigEndian: false, Offset: 0, Scale: 1 } && format.BytesPerValue == sizeof(T);

    /// <summary>Fills all of <paramref name="values"/> from the start of <paramref name="bytes"/>.</summary>
    [SkipLocalsInit]
    public static void Convert<T>(SampleFormat format, ReadOnlySpan<byte> bytes, Span<T> values)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int width = format.BytesPerValue;
        bytes = bytes[..(values.Length * width)];
        if (!format.IsBigEndian || width == 1)
        {
            FromLittleEndian(format, bytes, values);
            return;
        }

        Span<byte> swapped = stackalloc byte[SwapBytes];
        for (int done = 0, count; done < values.Length; done += count)
        {
            count = Math.Min(SwapBytes / width, values.Length - done);
            Swap(bytes.Slice(done * width, count * width), swapped, width);
            FromLittleEndian(format, swapped[..(count * width)], values.Slice(done, count));
        }
    }

    private static void Swap(ReadOnlySpan<byte> from, Span<byte> to, int width)
    {
        if (width == 2) BinaryPrimitives.ReverseEndianness(As<short>(from), MemoryMarshal.Cast<byte, short>(to));
        else if (width == 4) BinaryPrimitives.ReverseEndianness(As<int>(from), MemoryMarshal.Cast<byte, int>(to));
        else if (width == 8) BinaryPrimitives.ReverseEndianness(As<long>(from), MemoryMarshal.Cast<byte, long>(to));
        else
        {
            from.CopyTo(to);
            for (int at = 0; at < from.Length; at += width) to.Slice(at, width).Reverse();
        }
    }

    private static ReadOnlySpan<TValue> As<TValue>(ReadOnlySpan<byte> bytes) where TValue : unmanaged =>
        MemoryMarshal.Cast<byte, TValue>(bytes);

    private static void FromLittleEndian<T>(SampleFormat format, ReadOnlySpan<byte> bytes, Span<T> values)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Flipping the top bit would cost such wide integers their low digits.
        if (format is { Kind: SampleKind.Unsigned, Offset: 0, BytesPerValue: 4 or 8 })
        {
            if (format.BytesPerValue == 4) TensorPrimitives.ConvertTruncating(As<uint>(bytes), values);
            else TensorPrimitives.ConvertTruncating(As<ulong>(bytes), values);
        }
        else if (format.Kind != SampleKind.Float)
        {
            fixed (byte* from = bytes)
            fixed (T* to = values) new Integers<T>(format).Convert(from, to, values.Length);
            return;
        }
        else if (format.BytesPerValue == 2) TensorPrimitives.ConvertTruncating(As<Half>(bytes), values);
        else if (format.BytesPerValue == 4) TensorPrimitives.ConvertTruncating(As<float>(bytes), values);
        else TensorPrimitives.ConvertTruncating(As<double>(bytes), values);

        if (format.Offset != 0) TensorPrimitives.Subtract(values, T.CreateTruncating(format.Offset), values);
        if (format.Scale != 1) TensorPrimitives.Multiply(values, T.CreateTruncating(format.Scale), values);
    }

    /// <summary>
    /// Unsigned values are made signed by flipping their top bit, so that small signals lose no digits to the offset.
    /// </summary>
    private readonly struct Integers<T>(SampleFormat format) where T : unmanaged, IFloatingPointIeee754<T>
    {
        private readonly int _width = format.BytesPerValue;
        private readonly long _flip = format.Kind == SampleKind.Unsigned ? 1L << ((8 * format.BytesPerValue) - 1) : 0;
        private readonly T _scale = T.CreateTruncating(format.Scale);
        private readonly T _offset = T.CreateTruncating(
            format.Offset - (format.Kind == SampleKind.Unsigned ? Math.ScaleB(1, (8 * format.BytesPerValue) - 1) : 0));

        [MethodImpl(Lanes.Hot)]
        public void Convert(byte* from, T* to, int count)
        {
            int n = 0, width = _width;
            Vector<T> offset = new(_offset), scale = new(_scale);
            if (width == 1)
            {
                for (var flip = new Vector<sbyte>((sbyte)_flip); n <= count - Vector<sbyte>.Count; n += Vector<sbyte>.Count)
                {
                    Vector<sbyte> stored = Vector.Load((sbyte*)from + n) ^ flip;
                    Store(Vector.WidenLower(stored), offset, scale, to + n);
                    Store(Vector.WidenUpper(stored), offset, scale, to + n + Vector<short>.Count);
                }
            }
            else if (width == 2)
            {
                for (var flip = new Vector<short>((short)_flip); n <= count - Vector<short>.Count; n += Vector<short>.Count)
                    Store(Vector.Load((short*)from + n) ^ flip, offset, scale, to + n);
            }
            else if (width == 4)
            {
                for (var flip = new Vector<int>((int)_flip); n <= count - Vector<int>.Count; n += Vector<int>.Count)
                    Store(Vector.Load((int*)from + n) ^ flip, offset, scale, to + n);
            }

            // Other widths, and the tail. One wide read takes a value while eight bytes remain.
            int spareBits = 64 - (8 * width);
            for (byte* at = from + ((nint)n * width), end = from + ((nint)count * width); at < end; at += width, n++)
            {
                long stored = 0;
                if (end - at >= sizeof(long)) stored = Unsafe.ReadUnaligned<long>(at);
                else for (int b = 0; b < width; b++) stored |= (long)at[b] << (8 * b);
                to[n] = (T.CreateTruncating((stored ^ _flip) << spareBits >> spareBits) - _offset) * _scale;
            }
        }

        [MethodImpl(Lanes.Inline)]
        private static void Store(Vector<short> stored, Vector<T> offset, Vector<T> scale, T* to)
        {
            Store(Vector.WidenLower(stored), offset, scale, to);
            Store(Vector.WidenUpper(stored), offset, scale, to + Vector<int>.Count);
        }

        [MethodImpl(Lanes.Inline)]
        private static void Store(Vector<int> stored, Vector<T> offset, Vector<T> scale, T* to)
        {
            if (typeof(T) == typeof(float))
            {
                ((Vector.ConvertToSingle(stored).As<float, T>() - offset) * scale).Store(to);
                return;
            }

            ((Vector.ConvertToDouble(Vector.WidenLower(stored)).As<double, T>() - offset) * scale).Store(to);
            ((Vector.ConvertToDouble(Vector.WidenUpper(stored)).As<double, T>() - offset) * scale).Store(to + Vector<T>.Count);
        }
    }
}
