using Pipeline.Core.Blocks;
using Pipeline.Core.DirectionFinding.Scanning;
using Pipeline.Core.FilterBanks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.DirectionFinding.Subbands;

/// <summary>A window of a wide band: each sub-band is searched at its own frequency, and votes.</summary>
/// <remarks>
/// A sub-band that is well explained votes for its bearings. One that is not, as when talkers take turns in a room, lets its
/// <see cref="PureCells{T}"/> vote too. Those that show nothing are pooled with their neighbours, to find signals that are weak and wide.
/// </remarks>
internal sealed class SubbandWindow<T> : IBearingWindow<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A sub-band this far below the strongest may hold only that one's leakage, which has the wrong frequency.</summary>
    private const double LeakageShare = 1e-6;

    /// <summary>The weight that is left to the bearings of a sub-band that is not well explained. Its cells share the rest.</summary>
    private const double UnexplainedWeight = 0.2;

    /// <summary>They have all of that if so many of the slots hold one. Noise fills a few by chance.</summary>
    private const double FullVoteShare = 0.1;

    /// <summary>A cell's vote falls to 1/e at this misfit.</summary>
    private const double CellMisfit = 0.05;

    /// <summary>Sub-bands are pooled while the array's width changes by less than this across them.</summary>
    private const double PoolWavelengths = 0.2;

    private readonly FilterBank _bank;
    private readonly double _rateHz;
    private readonly long _length;
    private readonly int? _sources;
    private readonly int _channels;
    private readonly int _lowestBin;
    private readonly int _poolBins;
    private readonly Ballot _ballot;
    private readonly BearingEstimate _estimate = new(2 * Ballot.MostSources);
    private readonly Complex[] _matrix;
    private readonly Complex[] _pool;
    private BankAnalysis<T> _analysis;
    private BinCovariance<T> _covariance;
    private PureCells<T> _cells;
    private Doubts _doubts;

    /// <param name="settings">The stage.</param>
    /// <param name="finder">One that estimates the number of sources.</param>
    /// <param name="input">The stream.</param>
    /// <param name="frequencyHz">The array's working frequency, which the middle of the band has; or 0.</param>
    public SubbandWindow(DoaSettings settings, BearingFinder finder, StreamFormat input, double frequencyHz)
    {
        Finder = finder;
        _bank = new(settings.Subbands);
        _rateHz = input.SampleRateHz;
        _length = settings.Snapshots;
        _sources = settings.Sources;
        _channels = input.Channels;
        _analysis = new(_bank, _channels);
        _covariance = new(_bank, _channels);
        _cells = new(_bank, _channels, _length);
        _ballot = new(finder.Searches, settings.Elevation, _bank.Bins * (_cells.Slots + 2));
        _matrix = new Complex[_channels * _channels];
        _pool = new Complex[_channels * _channels];
        _lowestBin = frequencyHz > 0 ? Enumerable.Range(0, _bank.Bins).Count(bin => frequencyHz + OffsetHz(bin) <= 0) : 0;

        Aperture aperture = finder.Searches.Aperture;
        double wavelengthsPerBin = aperture.WidthAt(_rateHz / _bank.Bins) - aperture.WidthAt(0);
        _poolBins = (int)Math.Clamp(PoolWavelengths / wavelengthsPerBin, 1, _bank.Bins);
    }

    public BearingFinder Finder { get; }

    public int LeadInSnapshots => _bank.Length;

    public void Add(Block<T> input, int start, int count)
    {
        long index = input.FirstIndex + start;
        if (index != _analysis.Position || (start == 0 && input.GapBefore)) _analysis.Restart(index);
        for (int end = start + count; start < end;)
        {
            start += _analysis.Take(input.Planes, start, end - start);
            if (!_analysis.IsWholeFrameDue) continue;
            Planes<T> frame = _analysis.Transform();
            _covariance.Add(frame);
            _cells.Add(frame, progress: (double)((_analysis.Position - 1) % _length) / _length);
        }
    }

    public BearingEstimate Estimate(long snapshots)
    {
        _ballot.Clear();
        _estimate.Clear();
        _doubts = default;
        double strongest = 0;
        for (int bin = 0; bin < _bank.Bins; bin++) strongest = Math.Max(strongest, Power(bin));
        int slots = (int)Math.Ceiling((double)_cells.Slots * snapshots / _length);
        for (int first = _lowestBin; first < _bank.Bins; first += _poolBins)
            Poll(first, Math.Min(_bank.Bins, first + _poolBins), LeakageShare * strongest, slots);
        _ballot.Count(_estimate, _sources);

        if (2 * _doubts.Ambiguous > _doubts.Heard) _estimate.Ambiguity = _doubts.Ambiguity;
        if (2 * _doubts.Mismatched > _doubts.Heard)
        {
            _estimate.Mismatch = Search(_doubts.MismatchedBin).Mismatch;
            _estimate.Doubt();
        }

        return _estimate;
    }

    /// <summary>The strongest sub-band in each of a few equal parts of the band; fewer parts for a large array.</summary>
    public CovarianceSlice[] Slices(long snapshots)
    {
        const int MostParts = 16;
        const int MostPartsTimesChannels = 128;
        int parts = Math.Clamp(MostPartsTimesChannels / _channels, 1, MostParts);
        int[] bins = [.. Enumerable.Range(_lowestBin, _bank.Bins - _lowestBin)];
        return
        [
            .. bins.Chunk((bins.Length + parts - 1) / parts).Select(part => part.MaxBy(Power)).SelectMany(bin =>
            {
                _covariance.Read(bin, _matrix);
                return Finder.Slice(_matrix, _covariance.Frames, OffsetHz(bin), sources: null);
            }),
        ];
    }

    public void Clear()
    {
        _covariance.Clear();
        _cells.Clear();
    }

    public bool TryTakeOver(IBearingWindow<T> previous)
    {
        if (previous is not SubbandWindow<T> old || old._bank.Bins != _bank.Bins || old._rateHz != _rateHz) return false;
        _analysis = old._analysis;
        _covariance = old._covariance;
        if (old._cells.Slots == _cells.Slots) _cells = old._cells;
        return true;
    }

    private double OffsetHz(int bin) => _bank.Frequency(bin) * _rateHz;

    private double Power(int bin) => _covariance.Trace(bin);

    private BearingEstimate Search(int bin)
    {
        _covariance.Read(bin, _matrix);
        return Finder.Find(_matrix, _covariance.Frames, OffsetHz(bin));
    }

    /// <summary>Takes the votes of neighbouring sub-bands: each one's own, and then those of the silent ones together.</summary>
    private void Poll(int firstBin, int endBin, double leastPower, int slots)
    {
        Array.Clear(_pool);
        int pooled = 0;
        double pooledOffsetsHz = 0;
        for (int bin = firstBin; bin < endBin; bin++)
        {
            if (!(Power(bin) > leastPower)) continue;
            BearingEstimate found = Search(bin);
            if (found.EstimatedSources > 0)
            {
                _doubts.Note(found, bin);
                bool takesTurns = found.EstimatedSources > 1 && _cells.IsBursty(bin);
                double trust = takesTurns ? 0 : Trust(found);
                VoteFor(found, trust, OffsetHz(bin), bins: 1);
                if (trust < 1) VoteByCells(bin, slots, 1 - trust);
                continue;
            }

            for (int i = 0; i < _pool.Length; i++) _pool[i] += _matrix[i];
            pooledOffsetsHz += OffsetHz(bin);
            pooled++;
        }

        // Neighbouring sub-bands overlap, and a filter's skirts leave some with little to add.
        const double IndependentShare = 0.5;
        if (pooled < 2) return;
        double offsetHz = pooledOffsetsHz / pooled;
        BearingEstimate together = Finder.Find(_pool, IndependentShare * pooled * _covariance.Frames, offsetHz);
        VoteFor(together, Trust(together), offsetHz, IndependentShare * pooled);
    }

    private static double Trust(BearingEstimate found) => found.IsComplete ? 1 : UnexplainedWeight;

    private void VoteFor(BearingEstimate found, double trust, double offsetHz, double bins)
    {
        foreach (Bearing bearing in found.Bearings)
        {
            double weight = bearing.Confidence * trust;
            double power = Math.Pow(10, bearing.PowerDb / 10) * bins / _bank.Bins;
            _ballot.Add(new(bearing.Unit, weight, power, offsetHz, EchoOfDeg: bearing.EchoOfDeg));
        }
    }

    private void VoteByCells(int bin, int slots, double trust)
    {
        // Where the array is under half a wavelength wide, the same errors of phase move a bearing further.
        double sharpness = Math.Min(1, Math.Pow(2 * Finder.Searches.Aperture.WidthAt(OffsetHz(bin)), 2));
        int pure = 0;
        for (int slot = 0; slot < _cells.Slots; slot++) pure += _cells.Signature(bin, slot).IsEmpty ? 0 : 1;
        double share = trust * sharpness / Math.Max(pure, FullVoteShare * slots);
        for (int slot = 0; slot < _cells.Slots; slot++)
        {
            ReadOnlySpan<Complex> signature = _cells.Signature(bin, slot);
            if (signature.IsEmpty || Finder.Locate(signature, OffsetHz(bin)) is not { } peak) continue;
            double weight = share * Math.Exp((peak.Score - 1) / CellMisfit);
            double power = Vectors.Power(signature) / _channels / slots / _bank.Bins;
            _ballot.Add(new(peak.Unit, weight, power, OffsetHz(bin), IsCell: true));
        }
    }

    /// <summary>How many sub-bands hold a signal, and how many of those have each doubt, with an example.</summary>
    private struct Doubts
    {
        public int Heard;
        public int Mismatched;
        public int MismatchedBin;
        public int Ambiguous;
        public (double, double)? Ambiguity;
        private double _worstMismatch;

        public void Note(BearingEstimate found, int bin)
        {
            Heard++;
            if (found.Ambiguity is not null) Ambiguous++;
            Ambiguity ??= found.Ambiguity;
            if (found.Mismatch is not { } misfit) return;
            Mismatched++;
            if (misfit < _worstMismatch) return;
            _worstMismatch = misfit;
            MismatchedBin = bin;
        }
    }
}
