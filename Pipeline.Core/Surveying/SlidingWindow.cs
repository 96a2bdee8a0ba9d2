using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Pipeline.Core.FilterBanks;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Surveying;

/// <summary>Turns snapshots into slices of covariances, and keeps the latest window of them in a ring.</summary>
internal sealed class SlidingWindow<T> : ISurveyWindow where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A constant reaches this many bins on each side of 0 Hz.</summary>
    private const int DcReach = 1;

    /// <summary>A frame's middle lies this far before its end, in units of the number of bins.</summary>
    private const double FrameDelay = 2;

    private readonly SurveyGrid _grid;
    private readonly BankAnalysis<T> _analysis;
    private readonly Slice[] _ring;
    private readonly BinCovariance<T> _total;
    private readonly BinRange _dcBins;

    /// <summary>The mean of the window's frames in those bins, by bin and channel.</summary>
    private readonly Complex[,] _means;

    /// <summary>The part of that which is a constant's.</summary>
    private readonly Complex[,] _dc;

    private long _filled;
    private long _filledAtRestart;
    private long _reported;
    private double _secondsAtZero;
    private bool _isFirstFrame;
    private bool _removesDc;

    public SlidingWindow(SurveyGrid grid, LaneWidth width)
    {
        var bank = new FilterBank(grid.Bins, width);
        _grid = grid;
        _analysis = new(bank, grid.Channels);
        _total = new(bank, grid.Channels);
        _dcBins = new(Math.Max(0, grid.ZeroBin - DcReach), Math.Min(grid.Bins - 1, grid.ZeroBin + DcReach));
        _means = new Complex[_dcBins.Count, grid.Channels];
        _dc = new Complex[_dcBins.Count, grid.Channels];

        // One more than a window: the slice that is being filled.
        _ring = new Slice[SurveyGrid.WindowSlices + 1];
        for (int i = 0; i < _ring.Length; i++) _ring[i] = new(new(bank, grid.Channels), new Complex[_dcBins.Count, grid.Channels]);
    }

    public int Slices => (int)Math.Min(_filled, SurveyGrid.WindowSlices);

    public Range OwnSlices { get; private set; }

    /// <summary>Whether enough slices have come for <see cref="Advance"/>.</summary>
    public bool IsDue => _filled - _reported >= SurveyGrid.OwnSlices + SurveyGrid.MarginSlices;

    private double NowSeconds => _secondsAtZero + (_analysis.Position / _grid.RateHz);

    private bool HasFilledSinceRestart => _filled > _filledAtRestart;

    /// <summary>Starts the stream, or a part of it after a gap, at a stated time.</summary>
    /// <remarks>
    /// No slice's time spans a gap, so one that the gap cut short is dropped. Where gaps come too often for any to fill, it keeps its
    /// frames instead, and is dated from the latest gap.
    /// </remarks>
    public void Restart(double seconds)
    {
        if (HasFilledSinceRestart) StartSlice();
        _filledAtRestart = _filled;
        _analysis.Restart(0);
        _secondsAtZero = seconds;
        _isFirstFrame = true;
    }

    /// <summary>Takes snapshots up to the end of the next frame at most, and returns how many.</summary>
    public int Take(Planes<T> input, int start, int count)
    {
        int taken = _analysis.Take(input, start, count);
        if (_analysis.IsIndependentFrameDue) Add(_analysis.Transform());
        return taken;
    }

    /// <summary>Makes the latest slices the window.</summary>
    /// <param name="isLast">Whether no more will come, so that it reports on all of them, up to the stream's end.</param>
    public ISurveyWindow Advance(bool isLast)
    {
        long first = _filled - Slices;
        long end = isLast ? _filled : _filled - SurveyGrid.MarginSlices;
        OwnSlices = (int)(_reported - first)..(int)(end - first);
        _reported = end;
        if (isLast && HasFilledSinceRestart) At(Slices - 1).StopSeconds = NowSeconds;

        _removesDc = false;
        _total.Clear();
        Array.Clear(_means);
        for (int slice = 0; slice < Slices; slice++) AddToTotal(At(slice));
        FindDc();
        return this;
    }

    public Interval TimeOf(int slice) => new(At(slice).StartSeconds, At(slice).StopSeconds);

    [MethodImpl(Lanes.Hot)]
    public void Read(int bin, Span<Complex> covariance)
    {
        _total.Read(bin, covariance);
        double perFrame = 1.0 / (Slices * _grid.FramesPerSlice);
        foreach (ref Complex entry in covariance) entry = Complex.Conjugate(entry) * perFrame;
        if (_removesDc && _dcBins.Contains(bin)) RemoveDc(bin, _means, covariance);
    }

    [MethodImpl(Lanes.Hot)]
    public void Read(int slice, BinRange bins, Span<Complex> covariance)
    {
        int channels = _grid.Channels;
        Planes<T> sums = At(slice).Covariance.Sums;
        double Mean(ReadOnlySpan<T> values) =>
            double.CreateTruncating(TensorPrimitives.Sum(values.Slice(bins.First, bins.Count))) / _grid.FramesPerSlice;
        for (int row = 0; row < channels; row++)
        {
            for (int column = 0; column <= row; column++)
            {
                int entry = BinCovariance<T>.Entry(row, column);
                var value = new Complex(Mean(sums.Re(entry)), Mean(sums.Im(entry)));
                covariance[(column * channels) + row] = value;
                covariance[(row * channels) + column] = Complex.Conjugate(value);
            }
        }

        if (!_removesDc) return;
        for (int bin = Math.Max(bins.First, _dcBins.First); bin <= Math.Min(bins.Last, _dcBins.Last); bin++)
            RemoveDc(bin, At(slice).Means, covariance);
    }

    public void ReadPowers(int slice, Span<double> powers)
    {
        powers.Clear();
        double share = 1.0 / (_grid.Channels * _grid.FramesPerSlice);
        for (int channel = 0; channel < _grid.Channels; channel++)
        {
            ReadOnlySpan<T> sums = At(slice).Covariance.Powers(channel);
            for (int bin = 0; bin < sums.Length; bin++) powers[bin] += share * double.CreateTruncating(sums[bin]);
        }
    }

    public Complex[] DcOffset() => [.. Enumerable.Range(0, _grid.Channels).Select(channel => _dc[_grid.ZeroBin - _dcBins.First, channel])];

    public void RemoveDcOffset() => _removesDc = true;

    private Slice At(int slice) => _ring[(_filled - Slices + slice) % _ring.Length];

    private void Add(Planes<T> frame)
    {
        Slice slice = _ring[_filled % _ring.Length];
        double frameSeconds = _grid.Bins / _grid.RateHz;
        double middleSeconds = NowSeconds - (FrameDelay * frameSeconds);
        if (_isFirstFrame) slice.StartSeconds = _secondsAtZero;
        else if (slice.Covariance.Frames == 0) slice.StartSeconds = middleSeconds - (frameSeconds / 2);
        _isFirstFrame = false;
        slice.StopSeconds = middleSeconds + (frameSeconds / 2);
        slice.Covariance.Add(frame);
        for (int i = 0; i < _dcBins.Count; i++)
        {
            for (int channel = 0; channel < _grid.Channels; channel++)
                slice.Means[i, channel] += frame[_dcBins.First + i, channel] / _grid.FramesPerSlice;
        }

        if (slice.Covariance.Frames < _grid.FramesPerSlice) return;

        _filled++;
        StartSlice();
    }

    private void StartSlice()
    {
        Slice next = _ring[_filled % _ring.Length];
        next.Covariance.Clear();
        Array.Clear(next.Means);
    }

    private void AddToTotal(Slice slice)
    {
        for (int entry = 0; entry < _total.Sums.Channels; entry++)
        {
            TensorPrimitives.Add(_total.Sums.Re(entry), slice.Covariance.Sums.Re(entry), _total.Sums.Re(entry));
            TensorPrimitives.Add(_total.Sums.Im(entry), slice.Covariance.Sums.Im(entry), _total.Sums.Im(entry));
        }

        for (int i = 0; i < _dcBins.Count; i++)
        {
            for (int channel = 0; channel < _grid.Channels; channel++) _means[i, channel] += slice.Means[i, channel] / Slices;
        }
    }

    /// <summary>Only the bin at 0 Hz tells the constant. A tone in the middle of another bin is the same in every frame too.</summary>
    private void FindDc()
    {
        int zero = _grid.ZeroBin - _dcBins.First;
        for (int i = 0; i < _dcBins.Count; i++)
        {
            Complex response = _analysis.Bank.ResponseToConstant(i - zero);
            for (int channel = 0; channel < _grid.Channels; channel++) _dc[i, channel] = response * _means[zero, channel];
        }
    }

    /// <summary>E[(x − d)·(x − d)ᴴ] = R − d·mᴴ − m·dᴴ + d·dᴴ, for the window's constant d, and the mean m of the frames in R.</summary>
    private void RemoveDc(int bin, Complex[,] means, Span<Complex> covariance)
    {
        int i = bin - _dcBins.First;
        int channels = _grid.Channels;
        for (int row = 0; row < channels; row++)
        {
            for (int column = 0; column < channels; column++)
            {
                covariance[(row * channels) + column] -= (_dc[i, row] * Complex.Conjugate(means[i, column] - _dc[i, column]))
                    + (means[i, row] * Complex.Conjugate(_dc[i, column]));
            }
        }
    }

    /// <param name="Covariance">The sums over its frames.</param>
    /// <param name="Means">The mean of its frames in the bins about 0 Hz, by bin and channel.</param>
    private sealed record Slice(BinCovariance<T> Covariance, Complex[,] Means)
    {
        public double StartSeconds { get; set; }

        public double StopSeconds { get; set; }
    }
}
