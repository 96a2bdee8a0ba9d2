using Pipeline.Core.FilterBanks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Combining;

/// <summary>Maximal-ratio combining in every bin of a filter bank, for fading that differs across the band.</summary>
/// <remarks>
/// A bin's new weights are turned to agree in phase with its old ones, and a little with its neighbours'. Without the neighbours,
/// the bins' phases would wander apart, and smear a signal that spans several.
/// </remarks>
internal sealed class SubbandDiversity<T> : ISubbandCombiner<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int FramesPerWindow = 4;
    private const double NeighbourShare = 0.25;

    /// <summary>The channels' noise is learnt from one window in this many, since all bins add to it.</summary>
    private const int NoiseStride = 4;

    private readonly FilterBank _bank;
    private readonly int _channels;
    private readonly bool _isReal;
    private readonly BinMixer<T> _mixer;
    private readonly StrongestSignal[] _signals;
    private readonly Complex[] _matrix;
    private readonly Complex[] _turns;
    private BinCovariance<T> _window;
    private ChannelNoise _noise;
    private long _windows;

    /// <summary>Bin after bin.</summary>
    private Complex[] _weights;

    public SubbandDiversity(FilterBank bank, int channels, double? memorySnapshots, bool isReal)
    {
        double? memoryWindows = memorySnapshots / (FramesPerWindow * bank.Hop);
        _bank = bank;
        _channels = channels;
        _isReal = isReal;
        _mixer = new(bank, 1, channels);
        _mixer.Matrices.Re(0)[..bank.Bins].Fill(T.One);
        _signals = [.. Enumerable.Range(0, bank.Bins).Select(_ => new StrongestSignal(channels, memoryWindows))];
        _matrix = new Complex[channels * channels];
        _turns = new Complex[bank.Bins];
        _window = new(bank, channels);
        _noise = new(channels);
        _weights = new Complex[bank.Bins * channels];
        for (int bin = 0; bin < bank.Bins; bin++) WeightsOf(bin)[0] = 1;
    }

    public bool HasLearnt => _windows > 0;

    public Complex[] Weights() => [.. WeightsOf(_bank.Bins / 2)];

    public void Process(BankAnalysis<T> analysis, Planes<T> output)
    {
        Planes<T> frame = analysis.Transform();
        _mixer.Apply(frame, output);
        if (!analysis.IsFrameWhole) return;
        _window.Add(frame);
        if (_window.Frames < FramesPerWindow) return;

        Learn();
        _window.Clear();
        for (int bin = 0; bin < _bank.Bins; bin++) _turns[bin] = TurnOf(bin);
        for (int bin = _bank.Bins - 1; bin >= 0; bin--) Renew(bin);
    }

    public void TakeOver(ICombiner previous)
    {
        if (previous is not SubbandDiversity<T> old || old._bank.Bins != _bank.Bins) return;
        _mixer.CopyFrom(old._mixer);
        for (int bin = 0; bin < _bank.Bins; bin++) _signals[bin].TakeOver(old._signals[bin]);
        _window = old._window;
        _noise = old._noise;
        _windows = old._windows;
        _weights = old._weights;
    }

    private Span<Complex> WeightsOf(int bin) => _weights.AsSpan(bin * _channels, _channels);

    private void Learn()
    {
        for (int bin = 0; bin < _bank.Bins; bin++)
        {
            _window.Read(bin, _matrix);
            if (!HermitianMatrix.HasPower(_matrix, _channels)) continue;
            _signals[bin].Add(_matrix, _noise.Powers);
            if (_windows % NoiseStride == 0) _noise.Add(_matrix, _signals[bin].Weights);
        }

        if (++_windows % ChannelNoise.WindowsPerUpdate == 0) _noise.Update();
    }

    private Complex TurnOf(int bin)
    {
        StrongestSignal own = _signals[bin];
        Complex agreement = _noise.Overlap(own.Weights, WeightsOf(bin));
        for (int side = -1; side <= 1 && own.Power > 0; side += 2)
        {
            // A bin that holds only noise must not drag a signal's phase about.
            int neighbour = (bin + side + _bank.Bins) % _bank.Bins;
            double share = NeighbourShare * Math.Min(1, _signals[neighbour].Power / own.Power);
            agreement += share * _noise.Overlap(own.Weights, WeightsOf(neighbour));
        }

        return Phasor.Unit(agreement);
    }

    /// <summary>
    /// For real samples, a negative frequency's weights mirror those of the positive one, which has been renewed already.
    /// </summary>
    private void Renew(int bin)
    {
        Span<Complex> weights = WeightsOf(bin);
        bool isMirrored = _isReal && bin > 0 && bin < _bank.Bins / 2;
        for (int m = 0; m < _channels; m++)
            weights[m] = isMirrored ? Complex.Conjugate(WeightsOf(_bank.Bins - bin)[m]) : _signals[bin].Weights[m] * _turns[bin];
        _mixer.SetRow(bin, 0, weights);
    }
}
