using Pipeline.Core.Blocks;

namespace Pipeline.Core.Beamforming;

/// <summary>Keeps the latest snapshots of some of a stream's channels, for observations that do their sums only when read.</summary>
internal sealed class RecentSnapshots<T>(int channels, int length, int firstChannel = 0) where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly int _length = length;

    /// <summary>One ring per plane, end to end.</summary>
    private T[] _rings = new T[2 * channels * length];
    private int _next;
    private int _held;

    /// <summary>Whether all that it holds is zero.</summary>
    public bool IsSilent => Array.TrueForAll(_rings, T.IsZero);

    public void Add(Block<T> block, int start, int count)
    {
        start += Math.Max(0, count - _length);
        count = Math.Min(count, _length);
        int first = Math.Min(count, _length - _next);
        for (int plane = 0; plane < 2 * channels; plane++)
        {
            int channel = firstChannel + (plane / 2);
            Span<T> values = (plane % 2 == 0 ? block.Re(channel) : block.Im(channel)).Slice(start, count);
            values[..first].CopyTo(_rings.AsSpan((plane * _length) + _next));
            values[first..].CopyTo(_rings.AsSpan(plane * _length));
        }

        _next = (_next + count) % _length;
        _held = Math.Min(_length, _held + count);
    }

    /// <summary>Carries the snapshots over a change of settings.</summary>
    public void TakeOver(RecentSnapshots<T> previous)
    {
        if (previous._rings.Length != _rings.Length) return;
        _rings = previous._rings;
        _next = previous._next;
        _held = previous._held;
    }

    /// <summary>Copies what is held. The function gives one channel of that copy, oldest first, on any thread.</summary>
    public Func<int, Complex[]> Freeze()
    {
        T[] rings = [.. _rings];
        int size = _length;
        int held = _held;
        int oldest = _next + _length - _held;
        double At(int plane, int n) => double.CreateTruncating(rings[(plane * size) + ((oldest + n) % size)]);
        return channel => [.. Enumerable.Range(0, held).Select(n => new Complex(At(2 * channel, n), At((2 * channel) + 1, n)))];
    }
}
