using System.Runtime.CompilerServices;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Combining;

/// <summary>
/// Follows the weights that give the strongest signal its best SNR: the principal solution of S·w = λ·Ψ·w, for the channels' noise
/// powers Ψ. It takes one power step, w ← Ψ⁻¹·S·w, for each window of snapshots.
/// </summary>
/// <remarks>
/// Fast fading needs a short memory, and a weak signal a long one. So several run side by side, each is scored by the power that its
/// weights then draw from the next window, and the best is used. All weights pass the same noise, wᴴ·Ψ·w = 1, so power ranks SNR.
/// </remarks>
internal sealed class StrongestSignal
{
    /// <summary>Scores look back 64 windows.</summary>
    private const double ScoreKept = 1 - (1.0 / 64);

    private static readonly double[] DefaultMemoryWindows = [1.5, 6, 24, 128];

    private readonly Memory[] _memories;
    private readonly Complex[] _product;
    private Memory _best;

    /// <param name="channels">The size of a covariance.</param>
    /// <param name="memoryWindows">The time in which the past fades to 1/e; null to choose.</param>
    public StrongestSignal(int channels, double? memoryWindows)
    {
        double[] lengths = memoryWindows is { } given ? [given] : DefaultMemoryWindows;
        _memories = [.. lengths.Select(windows => new Memory(channels, Math.Exp(-1 / windows)))];
        _product = new Complex[channels];
        _best = _memories[0];
    }

    /// <summary>The best weights. Their common phase means nothing.</summary>
    public ReadOnlySpan<Complex> Weights => _best.Weights;

    /// <summary>The power that they have drawn of late, in proportion.</summary>
    public double Power => _best.Score;

    /// <param name="window">S = Σ x*·xᵀ, by rows; finite, and not zero.</param>
    /// <param name="noise">Ψ's diagonal.</param>
    [MethodImpl(Lanes.Hot)]
    public void Add(ReadOnlySpan<Complex> window, ReadOnlySpan<double> noise)
    {
        foreach (Memory memory in _memories)
        {
            memory.Score = (ScoreKept * memory.Score) + HermitianMatrix.Multiply(window, memory.Weights, _product);
            HermitianMatrix.Fade(memory.Covariance, memory.Kept, window);
            Step(memory, noise);
        }

        foreach (Memory memory in _memories)
        {
            if (memory.Score > _best.Score) _best = memory;
        }
    }

    /// <summary>Starts from another's best weights, and from its covariance of the most similar memory.</summary>
    public void TakeOver(StrongestSignal previous)
    {
        foreach (Memory memory in _memories)
        {
            Memory nearest = previous._memories.MinBy(old => Math.Abs(old.Kept - memory.Kept))!;
            nearest.Covariance.CopyTo(memory.Covariance, 0);
            nearest.Weights.CopyTo(memory.Weights, 0);
            memory.Score = nearest.Score;
        }

        _best = _memories.MaxBy(memory => memory.Score)!;
    }

    [MethodImpl(Lanes.Inline)]
    private static void Normalize(Span<Complex> weights, ReadOnlySpan<double> noise)
    {
        double passed = 0;
        for (int m = 0; m < weights.Length; m++) passed += noise[m] * weights[m].Power();
        double factor = 1 / Math.Sqrt(passed);
        foreach (ref Complex weight in weights) weight = weight.Times(factor);
    }

    [MethodImpl(Lanes.Hot)]
    private void Step(Memory memory, ReadOnlySpan<double> noise)
    {
        Span<Complex> weights = memory.Weights;
        double power = HermitianMatrix.Multiply(memory.Covariance, weights, _product);
        if (double.IsNormal(power) && power > 0)
        {
            for (int m = 0; m < weights.Length; m++) weights[m] = _product[m].Times(1 / (power * noise[m]));
        }
        else
        {
            // These weights hear nothing, as when they pick a dead channel, and no step would lead away from them.
            for (int m = 0; m < weights.Length; m++) weights[m] += m + 1;
        }

        Normalize(weights, noise);
    }

    private sealed class Memory(int channels, double kept)
    {
        public double Kept => kept;

        public Complex[] Covariance { get; } = new Complex[channels * channels];

        public Complex[] Weights { get; } = [1, .. new Complex[channels - 1]];

        public double Score { get; set; }
    }
}
