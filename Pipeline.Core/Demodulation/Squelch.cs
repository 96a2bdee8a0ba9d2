using MathNet.Numerics.Distributions;
using Pipeline.Core.Blocks;
using Pipeline.Core.FilterBanks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;
using Pipeline.Core.Tuning;

namespace Pipeline.Core.Demodulation;

/// <summary>Tells for each snapshot of a channel whether its signal stands far enough over the noise to be heard.</summary>
/// <remarks>
/// The noise is read from the quietest bins in and beside the channel, so it is known from the start, under a carrier that never
/// stops, and right after a receiver changes its gain.
/// </remarks>
internal sealed class Squelch<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Bins = 32;

    /// <summary>How many frames the signal's power and the noise's are the means of. A frame takes 1 or 2 ms for speech.</summary>
    private const int SignalFrames = 8, NoiseFrames = 32;

    /// <summary>The share of the bins that must be free of signals.</summary>
    private const double QuietShare = 0.2;

    /// <summary>Once open, it stays so down to 2 dB under its threshold.</summary>
    private const double Hysteresis = 0.63;

    /// <summary>Receivers, and the tune stage, are flat up to this share of their rate on each side of the centre.</summary>
    private const double Flat = 0.4;

    /// <summary>By the number of frames, where the quiet share of bins lies in noise of power 1.</summary>
    private static readonly double[] QuietLevels =
        [.. Enumerable.Range(0, NoiseFrames + 1).Select(frames => frames == 0 ? 0 : Gamma.InvCDF(frames, frames, QuietShare))];

    private readonly double _threshold;
    private readonly Downconverter<T> _surroundings;
    private readonly int[] _channelBins;
    private readonly int[] _noiseBins;
    private readonly double[] _sorted;
    private readonly bool[] _isOpenAt;
    private BankAnalysis<T> _analysis = new(new(Bins), channels: 1);
    private double[,] _powers = new double[NoiseFrames, Bins];
    private long _frames;
    private bool _isOpen;

    /// <param name="thresholdDb">The least SNR in the channel.</param>
    /// <param name="channel">The demodulator's own channel, whose snapshots this one keeps in step with.</param>
    /// <param name="input">The stream that both take.</param>
    public Squelch(double thresholdDb, ChannelPlan channel, StreamFormat input)
    {
        int decimation = channel.Decimation;
        LowPass? filter = decimation > 1 ? new(Flat / decimation, 0.5 / decimation) : null;
        _threshold = Math.Pow(10, thresholdDb / 10);
        _surroundings = new(new(channel.Middle, decimation, filter), input, LaneWidth.Best);
        _isOpenAt = new bool[_surroundings.Output.BlockCapacity];

        // In cycles per input snapshot, from the channel's middle.
        double Offset(int bin) => _analysis.Bank.Frequency(bin) / decimation;
        bool IsFlatInInput(double frequency) => input.IsReal ? frequency is > 0 and < Flat : Math.Abs(frequency) <= Flat;
        int[] passed = [.. Enumerable.Range(0, Bins).Where(bin => Math.Abs(Offset(bin)) <= (filter?.Pass ?? 0.5))];
        int[] flat = [.. passed.Where(bin => IsFlatInInput(channel.Middle + Offset(bin)))];
        _channelBins = [.. passed.Where(bin => Math.Abs(Offset(bin)) <= (channel.Filter?.Pass ?? Flat))];
        _noiseBins = flat.Length >= Bins / 4 ? flat : passed;
        _sorted = new double[_noiseBins.Length];
    }

    /// <summary>Whether it is open at each snapshot that the block gives the channel. Valid until the next call.</summary>
    public ReadOnlySpan<bool> Process(Block<T> input)
    {
        Block<T> band = _surroundings.Process(input);
        for (int start = 0, count; start < band.Count; start += count)
        {
            count = _analysis.Take(band.Planes, start, band.Count - start);
            _isOpenAt.AsSpan(start, count).Fill(_isOpen);
            if (_analysis.IsIndependentFrameDue) Judge(_analysis.Transform());
        }

        return _isOpenAt.AsSpan(0, band.Count);
    }

    public void Continue(Squelch<T> previous)
    {
        _surroundings.Continue(previous._surroundings);
        _analysis = previous._analysis;
        _powers = previous._powers;
        _frames = previous._frames;
        _isOpen = previous._isOpen;
    }

    private void Judge(Planes<T> frame)
    {
        for (int bin = 0; bin < Bins; bin++) _powers[_frames % NoiseFrames, bin] = frame[bin, 0].Power();
        if (++_frames < SignalFrames) return;

        int frames = (int)Math.Min(_frames, NoiseFrames);
        for (int i = 0; i < _noiseBins.Length; i++) _sorted[i] = MeanPower(_noiseBins[i], frames);
        Array.Sort(_sorted);
        double noise = _sorted[(int)(QuietShare * _sorted.Length)] / QuietLevels[frames];
        double power = 0;
        foreach (int bin in _channelBins) power += MeanPower(bin, SignalFrames) / _channelBins.Length;
        _isOpen = power - noise > noise * _threshold * (_isOpen ? Hysteresis : 1);
    }

    private double MeanPower(int bin, int frames)
    {
        double sum = 0;
        for (long frame = _frames - frames; frame < _frames; frame++) sum += _powers[frame % NoiseFrames, bin];
        return sum / frames;
    }
}
