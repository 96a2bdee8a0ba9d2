using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming.Adaptive;

/// <summary>The snapshots that a beam learns from: the latest ones, or short runs picked by count from a longer stretch.</summary>
/// <remarks>
/// They are kept in double precision, so that noise stays visible 120 dB under a jammer, at any scale. Snapshots of zeros, which
/// is also what non-finite ones have become, are left out.
/// </remarks>
internal sealed unsafe class SnapshotWindow
{
    /// <summary>Doubles in the widest vector. <see cref="Count"/> is a multiple of it, so that no kernel meets stale padding.</summary>
    public const int Step = 8;

    /// <summary>Enough to separate a signal from its interferers by about 45 dB.</summary>
    private const int MostSnapshots = 16384;
    private const int MostValues = 1 << 20;
    private const int RunSnapshots = 32;

    /// <summary>Snapshots from the start of one run to the start of the next.</summary>
    private long _period = RunSnapshots;
    private long _phase;
    private int _next;

    public SnapshotWindow(int channels, int capacity)
    {
        Capacity = Lanes.RoundUp(capacity, Step);
        Samples = Planes<double>.Allocate(channels, Capacity);
    }

    public int Capacity { get; }

    /// <summary>A ring, whose first <see cref="Count"/> snapshots are in use.</summary>
    public Planes<double> Samples { get; }

    /// <summary>How many snapshots it has.</summary>
    public int Held { get; private set; }

    public int Count => Held / Step * Step;

    /// <summary>A large array keeps fewer snapshots, which bounds the memory and the time that an update takes.</summary>
    public static int LargestCapacity(int channels) => Math.Min(MostSnapshots, MostValues / channels);

    /// <summary>From here on, keeps such a share of the stream that a full window covers about so many snapshots.</summary>
    public void Cover(double snapshots)
    {
        // An odd period does not stay in step with pulses whose period is a round number.
        _period = snapshots > Capacity ? (long)(RunSnapshots * snapshots / Capacity) | 1 : RunSnapshots;
        _phase = 0;
    }

    [MethodImpl(Lanes.Hot)]
    public void Add<T>(Planes<T> input, int start, int count) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (_period == RunSnapshots)
        {
            KeepUnlessSilent(input, start, count);
            return;
        }

        for (int end = start + count; start < end;)
        {
            bool isInRun = _phase < RunSnapshots;
            int take = (int)Math.Min(end - start, (isInRun ? RunSnapshots : _period) - _phase);
            if (isInRun) KeepUnlessSilent(input, start, take);
            start += take;
            _phase += take;
            if (_phase == _period) _phase = 0;
        }
    }

    /// <summary>Forgets all but the latest snapshots.</summary>
    public void Shorten(int count)
    {
        if (count >= Held) return;
        int wrapped = Math.Max(0, count - _next);
        for (int plane = 0; plane < 2 * Samples.Channels; plane++)
        {
            // The newest go to the front and any older ones behind them; three reversals then swap the two parts.
            var ring = new Span<double>(Samples.Plane(plane), Capacity);
            ring.Slice(_next - (count - wrapped), count - wrapped).CopyTo(ring);
            if (wrapped == 0) continue;
            ring[^wrapped..].CopyTo(ring[_next..]);
            ring[.._next].Reverse();
            ring[_next..count].Reverse();
            ring[..count].Reverse();
        }

        _next = count;
        Held = count;
    }

    /// <summary>Takes as many of another window's latest snapshots as fit.</summary>
    public void TakeOver(SnapshotWindow previous)
    {
        Keep(previous.Samples, previous._next, previous.Held - previous._next);
        Keep(previous.Samples, 0, previous._next);
    }

    [MethodImpl(Lanes.Hot)]
    private void KeepUnlessSilent<T>(Planes<T> input, int start, int count) where T : unmanaged, IFloatingPointIeee754<T>
    {
        T* first = input.Plane(0);
        int end = start + count;
        for (int n = start; n < end; n++)
        {
            if (first[n] != T.Zero || !input.IsZero(n)) continue;
            Keep(input, start, n - start);
            start = n + 1;
        }

        Keep(input, start, end - start);
    }

    [MethodImpl(Lanes.Hot)]
    private void Keep<T>(Planes<T> input, int start, int count) where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int end = start + count; start < end;)
        {
            int take = Math.Min(end - start, Capacity - _next);
            for (int plane = 0; plane < 2 * Samples.Channels; plane++)
            {
                TensorPrimitives.ConvertTruncating(
                    new ReadOnlySpan<T>(input.Plane(plane) + start, take), new Span<double>(Samples.Plane(plane) + _next, take));
            }

            start += take;
            _next = (_next + take) % Capacity;
            Held = Math.Min(Capacity, Held + take);
        }
    }
}
