using Pipeline.Core.FilterBanks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.DirectionFinding.Subbands;

/// <summary>Keeps the signatures of time-frequency cells that one wave has to itself, as talkers and bursts leave many.</summary>
/// <remarks>A window is cut into a fixed number of slots, and each bin keeps its purest cell in each, so that memory is bounded.</remarks>
internal sealed class PureCells<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int FramesPerCell = 4;
    private const int MostSlots = 64;
    private const int MostValues = 1 << 19;

    /// <summary>The least tr S²/(tr S)² of a cell's covariance S: 1 for one wave, and this with a twelfth of the power in others.</summary>
    private const double LeastPurity = 0.85;

    private readonly int _channels;
    private readonly int _bins;
    private readonly BinCovariance<T> _cell;
    private readonly Complex[] _matrix;
    private readonly Complex[] _signatures;
    private readonly double[] _purities;
    private readonly double[] _powerSums;
    private readonly double[] _squaredPowerSums;
    private int _count;

    public PureCells(FilterBank bank, int channels, long windowSnapshots)
    {
        long cellsPerWindow = windowSnapshots / (FramesPerCell * bank.Hop);
        Slots = (int)Math.Clamp(Math.Min(cellsPerWindow, MostValues / (bank.Bins * channels)), 1, MostSlots);
        _channels = channels;
        _bins = bank.Bins;
        _cell = new(bank, channels);
        _matrix = new Complex[channels * channels];
        _signatures = new Complex[_bins * Slots * channels];
        _purities = new double[_bins * Slots];
        _powerSums = new double[_bins];
        _squaredPowerSums = new double[_bins];
    }

    public int Slots { get; }

    /// <param name="frame">The next frame.</param>
    /// <param name="progress">How much of the window has passed, from 0 up to 1.</param>
    public void Add(Planes<T> frame, double progress)
    {
        _cell.Add(frame);
        if (_cell.Frames < FramesPerCell) return;
        for (int bin = 0; bin < _bins; bin++) Examine(bin, (bin * Slots) + (int)(progress * Slots));
        _cell.Clear();
        _count++;
    }

    /// <summary>Whether a bin's power varies from cell to cell far more than steady noise's, whose E[p²]/E[p]² is about 1.4.</summary>
    public bool IsBursty(int bin) => _count * _squaredPowerSums[bin] > 2 * _powerSums[bin] * _powerSums[bin];

    /// <summary>A cell's values per channel, with the power that they had; empty if the slot had no pure cell.</summary>
    public ReadOnlySpan<Complex> Signature(int bin, int slot)
    {
        int place = (bin * Slots) + slot;
        return _purities[place] > 0 ? _signatures.AsSpan(place * _channels, _channels) : [];
    }

    public void Clear()
    {
        _cell.Clear();
        Array.Clear(_purities);
        Array.Clear(_powerSums);
        Array.Clear(_squaredPowerSums);
        _count = 0;
    }

    private void Examine(int bin, int place)
    {
        _cell.Read(bin, _matrix);
        double trace = 0;
        int strongest = 0;
        for (int m = 0; m < _channels; m++)
        {
            trace += Power(m);
            if (Power(m) > Power(strongest)) strongest = m;
        }

        _powerSums[bin] += trace;
        _squaredPowerSums[bin] += trace * trace;
        double purity = Vectors.Power(_matrix) / (trace * trace);
        if (!(purity > Math.Max(LeastPurity, _purities[place]))) return;
        _purities[place] = purity;

        // For one wave x, row k of S is conj(xₖ)·x.
        double scale = 1 / Math.Sqrt(FramesPerCell * Power(strongest));
        for (int m = 0; m < _channels; m++) _signatures[(place * _channels) + m] = scale * _matrix[(strongest * _channels) + m];
    }

    private double Power(int channel) => _matrix[channel * (_channels + 1)].Real;
}
