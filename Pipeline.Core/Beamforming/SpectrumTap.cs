using Pipeline.Core.Blocks;

namespace Pipeline.Core.Beamforming;

/// <summary>Keeps the latest samples of the first channel of an input and of an output, for a <see cref="SpectrumObservation"/>.</summary>
internal sealed class SpectrumTap<T>(StreamFormat format) where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostSnapshots = 2048, Planes = 4;

    /// <summary>No longer than the interval between observations, which is all the history that a beam stage declares.</summary>
    private readonly int _length = (int)Math.Min(MostSnapshots, format.ObservationInterval);

    /// <summary>Four rings, end to end: the input's real and imaginary parts, then the output's.</summary>
    private T[]? _rings;
    private int _next, _held;

    public void Add(Block<T> input, Block<T> output, int start, int count)
    {
        _rings ??= new T[Planes * _length];
        (start, count) = (start + Math.Max(0, count - _length), Math.Min(count, _length));
        Keep(0, input.Re(0).Slice(start, count));
        Keep(1, input.Im(0).Slice(start, count));
        Keep(2, output.Re(0).Slice(start, count));
        Keep(3, output.Im(0).Slice(start, count));
        (_next, _held) = ((_next + count) % _length, Math.Min(_length, _held + count));
    }

    /// <summary>Carries the samples over a change of settings.</summary>
    public void TakeOver(SpectrumTap<T> previous)
    {
        if (previous._length == _length) (_rings, _next, _held) = (previous._rings, previous._next, previous._held);
    }

    public SpectrumObservation Observe()
    {
        (T[] rings, int length, int held, int oldest) = (_rings is null ? [] : [.. _rings], _length, _held, _next + _length - _held);
        Complex[] Unroll(int plane)
        {
            double At(int part, int n) => double.CreateTruncating(rings[((plane + part) * length) + ((oldest + n) % length)]);
            var samples = new Complex[held];
            for (int n = 0; n < held; n++) samples[n] = new(At(0, n), At(1, n));
            return samples;
        }

        return new(format.SampleRateHz, () => Unroll(0), () => Unroll(2));
    }

    private void Keep(int plane, ReadOnlySpan<T> values)
    {
        Span<T> ring = _rings.AsSpan(plane * _length, _length);
        int first = Math.Min(values.Length, _length - _next);
        values[..first].CopyTo(ring[_next..]);
        values[first..].CopyTo(ring);
    }
}
