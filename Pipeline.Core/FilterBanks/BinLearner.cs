using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;

namespace Pipeline.Core.FilterBanks;

/// <summary>Keeps a fading covariance in every bin for weights that adapt, and says when each bin's weights are due to be solved.</summary>
/// <remarks>
/// Solving a bin costs as much as a hundred of its frames. So a bin is solved often only at first, and after its output has risen well
/// over what its weights promised; the waits then double. Each bin has a ration of solutions, which bounds the cost of a restless band.
/// Frames are counted as they are learnt, which every second one is: those between would add little.
/// </remarks>
internal sealed class BinLearner<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Beyond this, single precision could not tell the share that is kept from 1.</summary>
    private const int LongestMemoryFrames = 16384;

    /// <summary>Unless a memory is given, it is the longer of these.</summary>
    private const int UsualMemoryFrames = 512, UsualMemoryFramesPerInput = 32;

    private const int LongestWaitFrames = 256;

    /// <summary>Output over this multiple of the promised power counts as excess.</summary>
    private const double ToleratedRise = 4;

    /// <summary>Noise alone builds up this much excess once in about ten million frames.</summary>
    private const double AlarmingExcess = 12;

    /// <summary>A bin earns one solution in so many frames, and may spend a few before they are earned.</summary>
    private const int FramesPerRation = 32;
    private const int MostRations = 8;

    private readonly FilterBank _bank;
    private readonly double _memoryFrames;
    private readonly int _steadyWait;
    private readonly int[] _due;
    private Bin[] _bins;
    private long _frame;

    /// <param name="bank">The bins.</param>
    /// <param name="inputs">The values in each bin of a frame.</param>
    /// <param name="memorySnapshots">The time in which the past fades to 1/e; null for a time that suits most uses.</param>
    public BinLearner(FilterBank bank, int inputs, double? memorySnapshots)
    {
        _bank = bank;
        Covariance = new(bank, inputs);
        double frames = (memorySnapshots / bank.Bins) ?? Math.Max(UsualMemoryFrames, UsualMemoryFramesPerInput * inputs);
        _memoryFrames = Math.Clamp(frames, LeastFrames(inputs), LongestMemoryFrames);
        _steadyWait = Math.Clamp((int)(_memoryFrames / 2), 1, LongestWaitFrames);
        _due = new int[bank.Bins];
        _bins = new Bin[bank.Bins];
        Forget();
    }

    public BinCovariance<T> Covariance { get; private set; }

    /// <summary>Whether enough has been learnt to solve from.</summary>
    public bool IsReady { get; private set; }

    /// <summary>A bound on how far rounding moves the covariance's eigenvalues, relative to its diagonal.</summary>
    public double RoundingLevel => double.CreateTruncating(Lanes.Epsilon<T>()) * Math.Sqrt(Covariance.Channels * _memoryFrames) / 2;

    /// <summary>Learns from a frame if it is one to learn from, and returns the bins whose weights are to be solved.</summary>
    /// <param name="analysis">Where the frame is due.</param>
    /// <param name="inputs">The frame.</param>
    /// <param name="output">What the present weights made of it.</param>
    public ReadOnlySpan<int> Learn(BankAnalysis<T> analysis, Planes<T> inputs, Planes<T> output)
    {
        bool isSilent = !output.Re(0)[.._bank.Bins].ContainsAnyExcept(T.Zero);
        if (!analysis.IsIndependentFrameDue || isSilent) return [];
        Covariance.Add(inputs, kept: 1 - (1 / (_memoryFrames + 1)));

        ReadOnlySpan<int> due = _due.AsSpan(0, FindDue(output));
        foreach (int bin in due)
        {
            if (double.IsFinite(Covariance.Trace(bin))) continue;
            Forget();
            return [];
        }

        IsReady |= !due.IsEmpty;
        return due;
    }

    /// <summary>Notes wᴴ·S·w for a bin's new weights.</summary>
    public void Promise(int bin, double outputSum) => _bins[bin].InversePromise = T.CreateTruncating(Covariance.Frames / outputSum);

    /// <summary>Has every bin solved as soon as its ration allows.</summary>
    public void RequestAll()
    {
        if (!IsReady) return;
        foreach (ref Bin bin in _bins.AsSpan()) bin.DueAt = 0;
    }

    /// <summary>Goes on from what a learner of the same bins and inputs has learnt.</summary>
    public void TakeOver(BinLearner<T> previous)
    {
        Covariance = previous.Covariance;
        IsReady = previous.IsReady;
        _bins = previous._bins;
        _frame = previous._frame;
    }

    /// <summary>With fewer frames than this, weights would add more noise than there is.</summary>
    private static int LeastFrames(int inputs) => 2 * inputs;

    private void Forget()
    {
        Covariance.Clear();
        IsReady = false;
        _frame = 0;
        Array.Fill(_bins, new Bin { DueAt = LeastFrames(Covariance.Channels) });
    }

    [MethodImpl(Lanes.Hot)]
    private int FindDue(Planes<T> output)
    {
        Span<Bin> bins = _bins;
        ReadOnlySpan<T> re = output.Re(0)[..bins.Length];
        ReadOnlySpan<T> im = output.Im(0)[..bins.Length];
        long now = ++_frame;
        int rationFrames = Math.Min(FramesPerRation, _steadyWait);
        int count = 0;
        for (int index = 0; index < bins.Length; index++)
        {
            ref Bin bin = ref bins[index];
            T rise = ((re[index] * re[index]) + (im[index] * im[index])) * bin.InversePromise;
            T excess = bin.Excess + rise - T.CreateTruncating(ToleratedRise);
            bin.Excess = excess > T.Zero ? excess : T.Zero;
            bool hasRisen = excess > T.CreateTruncating(AlarmingExcess);
            if (now < bin.DueAt && !hasRisen) continue;
            if (bin.RationsSpentUntil >= now + (MostRations * rationFrames)) continue;

            if (hasRisen) bin.RoseAt = now;
            bin.DueAt = now + Math.Clamp(now - bin.RoseAt, 1, _steadyWait);
            bin.RationsSpentUntil = Math.Max(bin.RationsSpentUntil, now) + rationFrames;
            bin.Excess = T.Zero;
            _due[count++] = index;
        }

        return count;
    }

    private struct Bin
    {
        /// <summary>One over the output's mean power, as its weights foresaw it; 0 until there are any.</summary>
        public T InversePromise;

        /// <summary>A running sum of the output's power over what is tolerated, in units of the promised power.</summary>
        public T Excess;

        /// <summary>The frame of the last rise.</summary>
        public long RoseAt;

        /// <summary>The frame of the next solution.</summary>
        public long DueAt;

        /// <summary>The frame by which its solutions so far will have been earned. It may run a few rations ahead.</summary>
        public long RationsSpentUntil;
    }
}
