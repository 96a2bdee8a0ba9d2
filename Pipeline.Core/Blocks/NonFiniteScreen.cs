using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Blocks;

/// <summary>Keeps NaN and infinity out of a pipeline.</summary>
internal static unsafe class NonFiniteScreen
{
    /// <summary>Zeroes every snapshot that holds a non-finite value. Returns how many there were, and the first one's place.</summary>
    public static (int Count, int First) Apply<T>(Block<T> block) where T : unmanaged, IFloatingPointIeee754<T>
    {
        T total;
        Lanes.Run<Total<T>, T>(new(block, &total), LaneWidth.Best);
        if (T.IsFinite(total)) return (0, 0);

        int count = 0, first = 0, planes = 2 * block.Channels;
        for (int n = 0; n < block.Count; n++)
        {
            int plane = 0;
            while (plane < planes && T.IsFinite(block.Plane(plane)[n])) plane++;
            if (plane == planes) continue;
            for (plane = 0; plane < planes; plane++) block.Plane(plane)[n] = T.Zero;
            if (count++ == 0) first = n;
        }

        return (count, first);
    }

    /// <summary>The sum of all values is finite only if each is. Overflow or stale padding merely sends a block the slow way.</summary>
    private readonly struct Total<T>(Block<T> block, T* total) : ILaneKernel<T> where T : unmanaged, IFloatingPointIeee754<T>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, T>
        {
            TLanes a = default, b = default, c = default, d = default;
            int count = block.Count;
            for (int channel = 0; channel < block.Channels; channel++)
            {
                T* re = block.Plane(2 * channel), im = re + block.Stride;
                for (nint n = 0; n < count; n += 2 * TLanes.Count)
                {
                    a += TLanes.Load(re + n);
                    b += TLanes.Load(im + n);
                    c += TLanes.Load(re + n + TLanes.Count);
                    d += TLanes.Load(im + n + TLanes.Count);
                }
            }

            *total = (a + b + c + d).Sum();
        }
    }
}
