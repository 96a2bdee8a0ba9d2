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

    private const int LongestWaitFrames = 128;

    /// <summary>Output over this multiple of the promised power counts as excess.</summary>
    private const double ToleratedRise = 4;

    /// <summary>Noise alone builds up this much excess once in about ten million frames.</summary>
    private const double AlarmingExcess = 12;

    private const int FramesPerRation = 32;
    private const int MostRations = 8;

    private readonly FilterBank _bank;
    private readonly double _memoryFrames;
    private readonly int _steadyWait;
    private readonly int[] _due;
    private Bin[] _bins;

    /// <param name="bank">The bins.</param>
    /// <param name="inputs">The values in each bin of a frame.</param>
    /// <param name="memorySnapshots">The time in which the past fades to 1/e; null for a time that suits most uses.</param>
    public BinLearner(FilterBank bank, int inputs, double? memorySnapshots)
    {
        _bank = bank;
        Covariance = new(bank, inputs);
        double frames = memorySnapshots / bank.Bins ?? Math.Max(512, 32 * inputs);
        _memoryFrames = Math.Clamp(frames, LeastFrames(inputs), LongestMemoryFrames);
        _steadyWait = Math.Clamp((int)(_memoryFrames / 4), 1, LongestWaitFrames);
        _due = new int[bank.Bins];
        _bins = new Bin[bank.Bins];
        Forget();
    }

    public BinCovariance<T> Covariance { get; private set; }

    /// <summary>Whether enough has been learnt to solve from.</summary>
    public bool IsReady { get; private set; }

    /// <summary>A bound on how far rounding moves the covariance's eigenvalues, relative to its diagonal.</summary>
    public double RoundingLevel => double.CreateTruncating(Lanes.Epsilon<T>()) * Math.Sqrt(Covariance.Channels * _memoryFrames) / 2;

    /// <summary>With fewer frames than this, weights would add more noise than there is.</summary>
    public static int LeastFrames(int inputs) => 2 * inputs;

    /// <summary>Learns from a frame if it is one to learn from, and returns the bins whose weights are to be solved.</summary>
    /// <param name="analysis">Where the frame is due.</param>
    /// <param name="inputs">The frame.</param>
    /// <param name="output">What the present weights made of it.</param>
    public ReadOnlySpan<int> Learn(BankAnalysis<T> analysis, Planes<T> inputs, Planes<T> output)
    {
        bool isSilent = !output.Re(0)[.._bank.Bins].ContainsAnyExcept(T.Zero);
        if (!analysis.IsFrameWhole || analysis.Position % _bank.Bins != 0 || isSilent) return [];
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
    public void Promise(int bin, double outputSum) => _bins[bin].PromisedPower = outputSum / Covariance.Frames;

    /// <summary>Has every bin solved as soon as its ration allows.</summary>
    public void RequestAll()
    {
        if (!IsReady) return;
        foreach (ref Bin bin in _bins.AsSpan()) bin.Wait = 0;
    }

    /// <summary>Goes on from what a learner of the same bins and inputs has learnt.</summary>
    public void TakeOver(BinLearner<T> previous)
    {
        Covariance = previous.Covariance;
        IsReady = previous.IsReady;
        _bins = previous._bins;
    }

    private void Forget()
    {
        Covariance.Clear();
        IsReady = false;
        int wait = LeastFrames(Covariance.Channels);
        Array.Fill(_bins, new Bin { Wait = wait, Credit = MostRations * FramesPerRation, PromisedPower = double.PositiveInfinity });
    }

    [MethodImpl(Lanes.Hot)]
    private int FindDue(Planes<T> output)
    {
        ReadOnlySpan<T> re = output.Re(0), im = output.Im(0);
        int count = 0;
        int earning = Math.Max(1, FramesPerRation / _steadyWait);
        for (int index = 0; index < _bins.Length; index++)
        {
            ref Bin bin = ref _bins[index];
            double x = double.CreateTruncating(re[index]), y = double.CreateTruncating(im[index]);
            double excess = bin.Excess + (((x * x) + (y * y)) / bin.PromisedPower) - ToleratedRise;
            bin.Excess = excess > 0 ? excess : 0;
            bin.Credit = Math.Min(bin.Credit + earning, MostRations * FramesPerRation);
            bin.Age = Math.Min(bin.Age + 1, _steadyWait);
            bin.Wait--;

            bool hasRisen = bin.Excess > AlarmingExcess;
            if ((bin.Wait > 0 && !hasRisen) || bin.Credit < FramesPerRation) continue;
            if (hasRisen) bin.Age = 1;
            bin.Wait = bin.Age;
            bin.Excess = 0;
            bin.Credit -= FramesPerRation;
            _due[count++] = index;
        }

        return count;
    }

    private struct Bin
    {
        /// <summary>The output's mean power, as its weights foresaw it.</summary>
        public double PromisedPower;

        /// <summary>A running sum of the output's power over what is tolerated, in units of the promised power.</summary>
        public double Excess;

        /// <summary>Frames since the start or the last rise, up to the steady wait.</summary>
        public int Age;

        /// <summary>Frames until the next solution.</summary>
        public int Wait;

        /// <summary>Frames saved up towards rations.</summary>
        public int Credit;
    }
}
