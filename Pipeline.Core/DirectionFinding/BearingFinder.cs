using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.DirectionFinding;

/// <summary>From a covariance to judged bearings, at any frequency in the band. Once its grids are made, it allocates nothing.</summary>
/// <remarks>
/// <see cref="Subspace"/> counts the sources, and <see cref="SubspaceSearch"/> finds one wave for each. If those fit badly,
/// <see cref="EchoSearch"/> tries more waves than sources, and <see cref="CrowdSearch"/> many weak ones. If a strong signal still fits
/// nothing, the array is not as described, and <see cref="ChannelOrder"/> looks for swapped cables.
/// </remarks>
internal sealed class BearingFinder
{
    /// <summary>A strong wave that misses by more than this fits no direction: errors of 1 dB and 10° leave a third of it.</summary>
    private const double MismatchMisfit = 0.13;

    /// <summary>A larger array gathers more coupling, and shrugs it off, so it is allowed twice that misfit.</summary>
    private const int SmallArrayElements = 8;

    /// <summary>From this misfit on, a swap of two channels that mends it is a mismatch too.</summary>
    private const double SuspectMisfit = 0.015;

    /// <summary>A signal is strong if its eigenvalue is this many times the noise's.</summary>
    private const double StrongRatio = 10;

    private readonly DoaSettings _settings;
    private readonly Aperture _aperture;
    private readonly Subspace _subspace;
    private readonly ReceiverView? _receiver;
    private readonly SubspaceSearch _independent;
    private readonly EchoSearch _echoes;
    private readonly CrowdSearch _crowd;
    private readonly ChannelOrder _order;
    private readonly BearingList _list;
    private readonly Explanation _explanation, _peaks;
    private readonly SpatialSpectrum _beam;
    private readonly Complex[] _outerProduct;
    private readonly int _channels;

    /// <param name="settings">The method, the sector, and how many sources to look for.</param>
    /// <param name="array">The array at its working frequency.</param>
    /// <param name="isSinglePrecision">Whether the covariances were summed in floats, which limits the weakest source.</param>
    /// <param name="undoneCoupling">What <see cref="ReceiverView.CouplingBefore"/> gives.</param>
    /// <param name="highestOffsetHz">How far above the working frequency the band reaches.</param>
    public BearingFinder(
        DoaSettings settings, AntennaArray array, bool isSinglePrecision, Matrix<Complex>? undoneCoupling = null, double highestOffsetHz = 0)
    {
        double floor = isSinglePrecision ? 1e-6 : 1e-9;
        _aperture = settings.ApertureOf(array);
        int mostWaves = Math.Max(_aperture.Elements + 1, CrowdSearch.MostWaves);
        _settings = settings;
        _channels = array.ElementCount;
        Searches = new(settings, _aperture, highestOffsetHz);
        _subspace = new(_aperture.Elements, floor);
        _receiver = undoneCoupling is null ? null : new(undoneCoupling, floor);

        var basis = new WaveBasis(_aperture, _subspace, mostWaves);
        _independent = new(Searches, _subspace, basis);
        _echoes = new(Searches, _subspace, basis);
        _crowd = new(Searches, _subspace);
        _order = new(Searches, _subspace);
        _list = new(Searches, _subspace, basis, mostWaves);
        _explanation = new(mostWaves);
        _peaks = new(mostWaves);
        _beam = new(_aperture, 1);
        _outerProduct = new Complex[_channels * _channels];
        Estimate = new(mostWaves);
    }

    private enum Verdict
    {
        FewWaves,
        Crowd,
        Mismatch,
        Swapped,
    }

    public Searches Searches { get; }

    /// <summary>The latest result. The next search overwrites it.</summary>
    public BearingEstimate Estimate { get; }

    /// <param name="sum">Σ conj(xᵢ)·xⱼ by rows, as <see cref="Covariance{T}"/> gives it.</param>
    /// <param name="snapshots">How many snapshots it sums.</param>
    /// <param name="offsetHz">The signal's distance from the array's working frequency.</param>
    /// <param name="sources">How many bearings to give, in place of the setting.</param>
    /// <returns><see cref="Estimate"/>.</returns>
    public BearingEstimate Find(ReadOnlySpan<Complex> sum, double snapshots, double offsetHz = 0, int? sources = null)
    {
        Estimate.Clear();
        _aperture.OffsetHz = offsetHz;
        sources ??= _settings.Sources;
        double scale = 0;
        for (int m = 0; m < _channels; m++) scale += sum[m * (_channels + 1)].Real / _channels;
        if (!double.IsNormal(scale)) return Estimate;

        Decompose(sum, scale, snapshots);
        Estimate.EstimatedSources = _subspace.Sources;
        if ((sources ?? _subspace.Sources) == 0 || _subspace.Live < 2) return Estimate;

        Verdict verdict = Explain();
        bool isCrowd = verdict == Verdict.Crowd;
        Explanation shown = NeedsPeaks(sources, isCrowd) ? FindPeaks(sources) : _explanation;
        _list.Fill(Estimate, shown, isCrowd && shown == _explanation, scale / snapshots, sources);
        if (verdict is Verdict.Mismatch or Verdict.Swapped) NoteMismatch(verdict);
        else Estimate.IsComplete = isCrowd || _explanation.Settles(_subspace.Sources);
        return Estimate;
    }

    /// <summary>The same for one spatial signature, such as an eigenvector: its wave, and any echoes in it.</summary>
    /// <param name="signature">A value per channel, in proportion to the samples x themselves.</param>
    /// <param name="snr">Its power per element over the noise's.</param>
    /// <param name="snapshots">How many snapshots it was found from.</param>
    /// <param name="offsetHz">The signal's distance from the array's working frequency.</param>
    public BearingEstimate FindSignature(ReadOnlySpan<Complex> signature, double snr, double snapshots, double offsetHz = 0)
    {
        double noise = Phasor.ConjugateDot(signature, signature).Real / (_channels * snr);
        for (int i = 0; i < _channels; i++)
        {
            for (int j = 0; j < _channels; j++)
                _outerProduct[(i * _channels) + j] = snapshots * ((Complex.Conjugate(signature[i]) * signature[j]) + (i == j ? noise : 0));
        }

        return Find(_outerProduct, snapshots, offsetHz);
    }

    /// <summary>The one direction in the sector that fits a signature best, quickly and unjudged. Its score is 1 less its misfit.</summary>
    public Peak? Locate(ReadOnlySpan<Complex> signature, double offsetHz)
    {
        const double FinestStepRad = 2e-3, LiftRad = 0.3;
        signature = signature[.._aperture.Elements];
        _aperture.OffsetHz = offsetHz;
        _beam.Clear();
        _beam.Add(signature, 1 / (signature.Length * Phasor.ConjugateDot(signature, signature).Real));
        Searches.First.Grid.Scan(_beam);
        Point start = Searches.First.Grid.Top.Unit;
        Peak peak = Searches.Raised?.Climb(_beam, start.Moved(axis: 1, LiftRad), FinestStepRad)
            ?? Searches.First.Climb(_beam, start, FinestStepRad);
        return Searches.Sector.Admit(peak.Unit) is { } unit ? peak with { Unit = unit } : null;
    }

    /// <summary>After a mismatch, the channel orders that would fit the latest covariance, the best first. This allocates.</summary>
    public int[][] FittingOrders() => _settings.Smoothing ? [] : _order.Fitting(_explanation);

    private void Decompose(ReadOnlySpan<Complex> sum, double scale, double snapshots)
    {
        // Overlapping subarrays raise the rank of a short window, but add little that is independent.
        int size = _aperture.Elements;
        int subarrays = _channels - size + 1;
        double looks = _settings.Smoothing ? Math.Max(snapshots * _channels / size, Math.Min(size, snapshots * subarrays)) : snapshots;
        Load(sum, scale);
        _subspace.Solve(looks);
        if (_subspace.Sources == 0 || _receiver?.Count(sum, scale, snapshots) is not { } received) return;

        // Unsmoothed, the receiver's view counts coherent sources as one, and can count nothing in a few snapshots.
        if (!_settings.Smoothing || (received == 0 && snapshots > _channels)) _subspace.Sources = Math.Min(_subspace.Sources, received);
    }

    /// <summary>R = E[x·xᴴ] with a mean power of 1; with smoothing, averaged over the subarrays, forwards and backwards.</summary>
    private void Load(ReadOnlySpan<Complex> sum, double scale)
    {
        int size = _aperture.Elements;
        int subarrays = _channels - size + 1;
        int last = _channels - 1;
        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < size; j++)
            {
                Complex entry = 0;
                for (int s = 0; s < subarrays; s++)
                {
                    Complex forward = Complex.Conjugate(sum[((s + i) * _channels) + s + j]);
                    entry += _settings.Smoothing ? (forward + sum[((last - s - i) * _channels) + last - s - j]) / 2 : forward;
                }

                _subspace.Input[(i * size) + j] = entry / scale / subarrays;
            }
        }
    }

    /// <summary>Finds the best explanation, whatever the settings ask for.</summary>
    private Verdict Explain()
    {
        _explanation.Clear();
        if (_subspace.Sources == 0) return Verdict.FewWaves;
        _independent.Explain(_explanation);
        bool isStrong = _subspace.Values[0] > StrongRatio * _subspace.Noise(_explanation.Rank);
        if (!_settings.Smoothing)
        {
            bool isSuspect = isStrong && !_explanation.IsExact && _explanation.MeanMisfit > SuspectMisfit;
            if (isSuspect && _order.IsSwapLikely(_explanation)) return Verdict.Swapped;
            if (_echoes.TryImprove(_explanation)) return Verdict.FewWaves;
            if (_crowd.TryImprove(_explanation)) return Verdict.Crowd;
        }

        double mostMisfit = _subspace.Live > SmallArrayElements ? 2 * MismatchMisfit : MismatchMisfit;
        return isStrong && _explanation.LeadingMisfit > mostMisfit ? Verdict.Mismatch : Verdict.FewWaves;
    }

    private void NoteMismatch(Verdict verdict)
    {
        // A large array has so many elements to go by that a wave which fits badly is still beyond chance, and its bearing holds.
        const double BeyondChance = 0.999;
        Estimate.Mismatch = _explanation.LeadingMisfit;
        Estimate.Ambiguity = null;
        if (verdict == Verdict.Swapped || _explanation.Waves is not [{ Presence: > BeyondChance }, ..]) Estimate.Doubt();
    }

    /// <summary>Whether to give a spectrum's peaks instead: for another method, or if the explanation cannot give the number asked.</summary>
    private bool NeedsPeaks(int? sources, bool isCrowd)
    {
        if (_settings.Method != DoaMethod.Music) return true;
        if (sources is not { } wanted) return false;
        List<Wave> waves = _explanation.Waves;
        int inside = waves.Count - CountOutside();
        if (inside < wanted) return true;
        if (isCrowd || (inside == wanted && waves.Count == _explanation.Rank)) return false;

        // More waves than the user expects may be one source that is spread, or reverberation. Only a clear case overrules the user.
        return !_explanation.Settles(_explanation.Rank > 1 ? _subspace.Sources : 1) || _explanation.HasTwins(_aperture);
    }

    private int CountOutside()
    {
        int outside = 0;
        foreach (Wave wave in _explanation.Waves) outside += Searches.Sector.Admit(wave.Unit) is null ? 1 : 0;
        return outside;
    }

    /// <summary>The method's own peaks. Each is believed as far as the explanation has a wave there.</summary>
    private Explanation FindPeaks(int? sources)
    {
        int most = _subspace.Live - 1;
        int count = Math.Min(most, (sources + CountOutside()) ?? _explanation.Waves.Count);
        int rank = _settings.Method == DoaMethod.Music ? count : Math.Max(1, _explanation.Rank);
        _independent.FindPeaks(_settings.Method, rank, Math.Max(1, count), _peaks);
        for (int k = _peaks.Waves.Count - 1; k >= 0 && _explanation.Waves.Count > 0; k--)
        {
            Wave peak = _peaks.Waves[k];
            Wave nearest = _explanation.Waves[0];
            foreach (Wave wave in _explanation.Waves)
            {
                if (wave.Unit.DegreesTo(peak.Unit) < nearest.Unit.DegreesTo(peak.Unit)) nearest = wave;
            }

            if (nearest.Unit.DegreesTo(peak.Unit) <= Wave.ToleranceDeg) _peaks.Waves[k] = nearest with { Unit = peak.Unit };
            else if (sources is null && _aperture.Likeness(nearest.Unit, peak.Unit) < Wave.TwinLikeness) _peaks.Waves.RemoveAt(k);
            else _peaks.Waves[k] = peak with { Presence = Wave.DoubtedShare * peak.Presence };
        }

        return _peaks;
    }
}
