using System.Numerics.Tensors;
using Pipeline.Core.FilterBanks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Combining;

/// <summary>The sidelobe canceller in every bin of a filter bank.</summary>
/// <remarks>
/// Each channel that listens has two weights in a bin: one for its value, and one for its slope across the bin. With the first alone,
/// an interferer leaks as far as its response varies within a bin: by 2 dB over the noise, for two of 40 dB through 6 taps in 256 bins.
/// </remarks>
internal sealed class SubbandCanceller<T> : ISubbandCombiner<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>An input with less than this share of its whole power in a bin has only the transform's rounding there.</summary>
    private const double RoundingShare = 1e-12;

    private readonly int _bins;
    private readonly int _channels;
    private readonly int _kept;

    /// <summary>Every channel, and then the slopes of all but the kept one.</summary>
    private readonly Planes<T> _inputs;

    private readonly BinMixer<T> _mixer;
    private readonly BinLearner<T> _learner;
    private readonly LeastPower _leastPower;
    private readonly Complex[] _covariance;
    private readonly Complex[] _weights;
    private readonly double[] _roundingPowers;

    public SubbandCanceller(FilterBank bank, int channels, int kept, double? memorySnapshots)
    {
        int inputs = (2 * channels) - 1;
        _bins = bank.Bins;
        _channels = channels;
        _kept = kept;
        _inputs = Planes<T>.Allocate(inputs, bank.Bins);
        _mixer = new(bank, 1, inputs);
        _mixer.Matrices.Re(kept)[..bank.Bins].Fill(T.One);
        _learner = new(bank, inputs, memorySnapshots);
        _leastPower = new(inputs, kept);
        _covariance = new Complex[inputs * inputs];
        _weights = new Complex[inputs];
        _roundingPowers = new double[inputs];
    }

    public bool IsHeld { get; init; }

    public bool HasLearnt { get; private set; }

    public Complex[] Weights() => _mixer.Row(_bins / 2, 0)[.._channels];

    public void Process(BankAnalysis<T> analysis, Planes<T> output)
    {
        int nextSlope = _channels;
        for (int channel = 0; channel < _channels; channel++)
        {
            analysis.Transform(channel, _inputs, channel);
            if (channel != _kept) analysis.TransformSlope(channel, _inputs, nextSlope++);
        }

        _mixer.Apply(_inputs, output);
        if (IsHeld) return;

        ReadOnlySpan<int> due = _learner.Learn(analysis, _inputs, output);
        if (!due.IsEmpty) MeasureRounding();
        foreach (int bin in due)
        {
            _learner.Covariance.Read(bin, _covariance);
            LeaveOutRounding();
            _learner.Promise(bin, _leastPower.Solve(_covariance, _learner.RoundingLevel, _weights));
            _mixer.SetRow(bin, 0, _weights);
            HasLearnt = true;
        }
    }

    public void TakeOver(ICombiner previous)
    {
        if (previous is not SubbandCanceller<T> old || old._bins != _bins || old._kept != _kept) return;
        _mixer.CopyFrom(old._mixer);
        _learner.TakeOver(old._learner);
        HasLearnt = old.HasLearnt;
    }

    private void MeasureRounding()
    {
        for (int input = 0; input < _roundingPowers.Length; input++)
            _roundingPowers[input] = RoundingShare * double.CreateTruncating(TensorPrimitives.Sum(_learner.Covariance.Powers(input)));
    }

    /// <summary>
    /// A channel that is stuck at one value has only rounding in most bins. Weights that made use of that would be huge, and would
    /// give a burst as soon as the channel changed, or the stream ended.
    /// </summary>
    private void LeaveOutRounding()
    {
        int inputs = _roundingPowers.Length;
        for (int input = 0; input < inputs; input++)
        {
            bool isRounding = _covariance[input * (inputs + 1)].Real <= _roundingPowers[input];
            if (isRounding && input != _kept) HermitianMatrix.ClearChannel(_covariance, inputs, input);
        }
    }
}
