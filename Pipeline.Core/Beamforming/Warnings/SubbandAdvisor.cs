using System.Numerics.Tensors;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.FilterBanks;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.Beamforming.Warnings;

/// <summary>
/// Raises <c>needs-subbands</c> for a stage with one weight per channel, when weights that vary across the band would do far better.
/// </summary>
/// <remarks>
/// Now and then it measures the covariance in each bin of a filter bank, and works out the stage's result both for all bins as one band
/// and for narrower bands. Both come from the same snapshots, so a jammer that starts or moves is no reason to warn.
/// </remarks>
internal sealed class SubbandAdvisor<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Bins = 256;

    /// <summary>The work grows with the cube of the channels, and so many have nulls to spare.</summary>
    private const int MostChannels = 32;

    /// <summary>After the first round, each waits for the stream to grow eightfold, or for the longest pause.</summary>
    private const long FirstRound = 2048;
    private const long RoundGrowth = 8;
    private const long LongestPause = 1 << 23;
    private const int FramesPerChannel = 6;
    private const int LeastFrames = 32;

    /// <summary>The advice is four times the fewest bands that come this near the best, since the measurement saturates.</summary>
    private const double NearBestDb = 1;
    private const int FewestBands = 16;
    private const int BandsFactor = 4;
    private const int MostAdvised = 512;

    private readonly ComponentContext _context;
    private readonly StandingWarning _warning;
    private readonly ISubbandGoal _goal;
    private readonly BankAnalysis<T> _input;
    private readonly BankAnalysis<T> _output;
    private readonly BinCovariance<T> _covariance;
    private readonly BinCovariance<T> _outputPower;
    private readonly Complex[] _bin;
    private readonly Complex[] _band;
    private readonly int _frames;
    private long _roundStart = FirstRound;
    private long _seen;

    private SubbandAdvisor(int channels, ISubbandGoal goal, ComponentContext context)
    {
        var bank = new FilterBank(Bins);
        _context = context;
        _warning = new("needs-subbands", context);
        _goal = goal;
        _input = new(bank, channels);
        _output = new(bank, 1);
        _covariance = new(bank, channels);
        _outputPower = new(bank, 1);
        _bin = new Complex[channels * channels];
        _band = new Complex[channels * channels];
        _frames = Math.Max(LeastFrames, FramesPerChannel * channels);
    }

    /// <summary>Null if the stream has one channel, or too many.</summary>
    public static SubbandAdvisor<T>? For(int channels, ISubbandGoal goal, ComponentContext context) =>
        channels is > 1 and <= MostChannels ? new(channels, goal, context) : null;

    /// <summary>Takes a range of the stage's input, and the same range of its output.</summary>
    public void Watch(Block<T> input, Block<T> output, int start, int count)
    {
        for (int end = start + count; start < end;)
        {
            int take = _seen < _roundStart ? (int)Math.Min(end - start, _roundStart - _seen) : Take(input, output, start, end - start);
            start += take;
            _seen += take;
            if (_covariance.Frames == _frames) EndRound(input.FirstIndex + start - 1);
        }
    }

    private int Take(Block<T> input, Block<T> output, int start, int count)
    {
        // A frame across a gap would smear every signal over the band.
        if (_seen == _roundStart || (start == 0 && input.GapBefore))
        {
            _input.Restart(0);
            _output.Restart(0);
        }

        count = _input.Take(input.Planes, start, count);
        _output.Take(output.Planes, start, count);
        if (_input.IsIndependentFrameDue)
        {
            _covariance.Add(_input.Transform());
            _outputPower.Add(_output.Transform());
        }

        return count;
    }

    private void EndRound(long index)
    {
        BandResult whole = ResultOf(bands: 1);
        double gainDb = _goal.GainDb(whole, ResultOf(Bins));
        if (gainDb >= _goal.WorthwhileDb && !_warning.IsRaised)
        {
            int bands = FewestBands;
            while (bands < Bins && _goal.GainDb(whole, ResultOf(bands)) < gainDb - NearBestDb) bands *= BandsFactor;
            int advised = Math.Min(BandsFactor * bands, MostAdvised);
            _warning.Raise(index, FormattableString.Invariant(
                $"{_context.Name} has one weight per channel for the whole band, and would gain {gainDb:0} dB or more from sub-bands: ")
                + "echoes, unequal channels or many stations make the best weights vary with frequency. "
                + FormattableString.Invariant($"Try \"subbands\": {advised}, or tune to a narrower band first."));
        }
        else if (gainDb < _goal.WorthwhileDb / 2)
        {
            _warning.End(index);
        }

        _covariance.Clear();
        _outputPower.Clear();
        _roundStart = _seen + Math.Min((RoundGrowth - 1) * _seen, LongestPause);
    }

    private BandResult ResultOf(int bands)
    {
        int width = Bins / bands;
        BandResult total = default;
        for (int first = 0; first < Bins; first += width)
        {
            Array.Clear(_band);
            for (int bin = first; bin < first + width; bin++)
            {
                _covariance.Read(bin, _bin);
                Vectors.AddScaled(1, _bin, _band);
            }

            double outputPower = double.CreateTruncating(TensorPrimitives.Sum(_outputPower.Powers(0).Slice(first, width)));
            total += _goal.ResultOf(_band, outputPower);
        }

        return total;
    }
}
