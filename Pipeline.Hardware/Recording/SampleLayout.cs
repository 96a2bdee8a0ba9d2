using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Pipeline.Core.Blocks;
using Pipeline.Core.Simd;

namespace Pipeline.Hardware.Recording;

/// <summary>How snapshots lie in a binary file: channel after channel, I then Q, as little-endian floats.</summary>
/// <param name="Channels">Channels per snapshot.</param>
/// <param name="IsDouble">Whether the floats have 64 bits; only for blocks of doubles.</param>
/// <param name="IsReal">Whether Q is left out.</param>
internal readonly record struct SampleLayout(int Channels, bool IsDouble = false, bool IsReal = false)
{
    /// <summary>Floats per snapshot.</summary>
    public int Values => IsReal ? Channels : 2 * Channels;

    public int SnapshotBytes => Values * (IsDouble ? sizeof(double) : sizeof(float));

    /// <summary>Fills <paramref name="target"/>, which holds whole snapshots, with those from <paramref name="start"/> on.</summary>
    [SkipLocalsInit]
    public void Encode<T>(Block<T> block, int start, Span<byte> target) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (IsDouble || typeof(T) == typeof(float))
        {
            Interleave(block, start, MemoryMarshal.Cast<byte, T>(target));
            return;
        }

        Span<double> scratch = stackalloc double[2 * StreamFormat.MaxChannels];
        for (Span<float> rest = MemoryMarshal.Cast<byte, float>(target); !rest.IsEmpty;)
        {
            Span<double> wide = scratch[..Math.Min(rest.Length, scratch.Length / Values * Values)];
            Interleave(block, start, MemoryMarshal.Cast<double, T>(wide));
            Narrow(wide, rest);
            start += wide.Length / Values;
            rest = rest[wide.Length..];
        }
    }

    private static void Narrow(ReadOnlySpan<double> from, Span<float> to)
    {
        int n = 0;
        for (; n <= from.Length - Vector<float>.Count; n += Vector<float>.Count)
            Vector.Narrow(new Vector<double>(from[n..]), new Vector<double>(from[(n + Vector<double>.Count)..])).CopyTo(to[n..]);
        for (; n < from.Length; n++) to[n] = (float)from[n];
    }

    private unsafe void Interleave<T>(Block<T> block, int start, Span<T> values) where T : unmanaged, IFloatingPointIeee754<T>
    {
        int stride = IsReal ? 2 * block.Stride : block.Stride;
        fixed (T* to = values) Transposer.Transpose(block.Plane(0) + start, stride, to, Values, Values, values.Length / Values);
    }
}
