using System.Runtime.CompilerServices;

namespace Pipeline.Core.Simd;

/// <summary>
/// Complex samples as kernels take them: one aligned plane of real parts and one of imaginary parts per channel, in the order
/// re 0, im 0, re 1, im 1, … Each plane is padded, so a kernel may run <see cref="Lanes.MaxStep"/> values past its range.
/// </summary>
/// <param name="buffer">The memory.</param>
/// <param name="channels">Half the number of planes.</param>
/// <param name="stride">Values from one plane to the next.</param>
internal readonly unsafe struct Planes<T>(AlignedBuffer<T> buffer, int channels, int stride) where T : unmanaged, IFloatingPointIeee754<T>
{
    public int Channels { get; } = channels;

    /// <summary>Values from one plane to the next.</summary>
    public int Stride { get; } = stride;

    /// <summary>One value. Convenient, and far slower than the planes.</summary>
    public Complex this[int index, int channel] =>
        new(double.CreateTruncating(Re(channel)[index]), double.CreateTruncating(Im(channel)[index]));

    /// <summary>Zeroed planes for <paramref name="capacity"/> snapshots.</summary>
    public static Planes<T> Allocate(int channels, int capacity)
    {
        // The odd cache line keeps the planes in different cache sets.
        int stride = Lanes.RoundUp(capacity + Lanes.MaxStep, Lanes.MaxStep) | (Lanes.CacheLineBytes / sizeof(T));
        return new(new AlignedBuffer<T>(checked(2 * channels * stride)), channels, stride);
    }

    /// <summary>A plane's first value.</summary>
    public T* Plane(int plane) => buffer.Start + ((nint)plane * Stride);

    /// <summary>A channel's real parts, padding included.</summary>
    public Span<T> Re(int channel) => Values(2 * channel);

    /// <summary>A channel's imaginary parts, padding included.</summary>
    public Span<T> Im(int channel) => Values((2 * channel) + 1);

    /// <summary>Copies snapshots of every channel.</summary>
    public void CopyTo(int start, Planes<T> target, int targetStart, int count)
    {
        for (int plane = 0; plane < 2 * Channels; plane++)
            Values(plane).Slice(start, count).CopyTo(target.Values(plane)[targetStart..]);
    }

    /// <summary>Fills <paramref name="samples"/> with one channel's values from <paramref name="start"/> on.</summary>
    [MethodImpl(Lanes.Hot)]
    public void Read(int channel, int start, Span<Complex> samples)
    {
        ReadOnlySpan<T> re = Re(channel).Slice(start, samples.Length);
        ReadOnlySpan<T> im = Im(channel).Slice(start, samples.Length);
        for (int n = 0; n < samples.Length; n++) samples[n] = new(double.CreateTruncating(re[n]), double.CreateTruncating(im[n]));
    }

    public void Set(int index, int channel, Complex value)
    {
        Re(channel)[index] = T.CreateTruncating(value.Real);
        Im(channel)[index] = T.CreateTruncating(value.Imaginary);
    }

    /// <summary>Whether a snapshot is zero in every channel.</summary>
    public bool IsZero(int index)
    {
        int plane = 0;
        while (plane < 2 * Channels && Plane(plane)[index] == T.Zero) plane++;
        return plane == 2 * Channels;
    }

    public void Clear() => buffer.Span.Clear();

    /// <summary>Zeroes snapshots of every channel.</summary>
    public void Clear(int start, int count)
    {
        for (int plane = 0; plane < 2 * Channels; plane++) Values(plane).Slice(start, count).Clear();
    }

    private Span<T> Values(int plane) => buffer.Span.Slice(plane * Stride, Stride);
}
