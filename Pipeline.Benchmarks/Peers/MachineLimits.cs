using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;

namespace Pipeline.Benchmarks.Peers;

/// <summary>What one core of this machine can do at best, measured.</summary>
internal sealed unsafe class MachineLimits
{
    private const int Steps = 10000, Chains = 12;

    public MachineLimits()
    {
        int lanes = (int)Lanes.Best / 32;
        float[] kept = new float[1];
        SingleMultiplyAddsPerNs =
            (double)Steps * Chains * lanes / Race.BestNanoseconds(() => Lanes.Run<MultiplyAdds, float>(new(kept), LaneWidth.Best))[0];
    }

    /// <summary>Fused multiply-adds of floats, in registers. Doubles go at half the rate.</summary>
    public double SingleMultiplyAddsPerNs { get; }

    private readonly struct MultiplyAdds(float[] kept) : ILaneKernel<float>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, float>
        {
            // Twelve sums, each with its own start, keep every arithmetic unit busy.
            float* starts = stackalloc float[Chains + Lanes.MaxStep];
            ComplexLanes<TLanes, float> a = ComplexLanes<TLanes, float>.Load(starts, 1),
                b = ComplexLanes<TLanes, float>.Load(starts + 2, 1);
            ComplexLanes<TLanes, float> c = ComplexLanes<TLanes, float>.Load(starts + 4, 1),
                d = ComplexLanes<TLanes, float>.Load(starts + 6, 1);
            ComplexLanes<TLanes, float> e = ComplexLanes<TLanes, float>.Load(starts + 8, 1),
                f = ComplexLanes<TLanes, float>.Load(starts + 10, 1);
            var factor = new ComplexLanes<TLanes, float>(TLanes.All(kept.Length), TLanes.All(kept.Length + 1));
            for (int step = 0; step < Steps; step += 2)
            {
                a.AddProduct(factor, factor);
                b.AddProduct(factor, factor);
                c.AddProduct(factor, factor);
                d.AddProduct(factor, factor);
                e.AddProduct(factor, factor);
                f.AddProduct(factor, factor);
            }

            kept[0] = (float)(a + b + c + d + e + f).Sum().Magnitude;
        }
    }
}
