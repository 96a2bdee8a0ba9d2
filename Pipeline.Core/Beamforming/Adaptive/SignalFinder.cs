using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming.Adaptive;

/// <summary>Decides which of the sources in a window is the wanted signal.</summary>
/// <remarks>
/// Each source that is not Gaussian is separated from the rest, which shows its true wave, errors and echoes included. What is left of
/// the strong eigenbeams gives one more candidate, a Gaussian one. The candidate whose wave best fits the look direction is the
/// signal. If none fits, the signal is taken to lie under the noise, where it cannot cancel itself.
/// </remarks>
internal sealed class SignalFinder
{
    /// <summary>Just inside the half-power beam. A Gaussian candidate is partly made to fit, and so must fit better.</summary>
    private const double MostMisfit = 0.45;
    private const double MostGaussianMisfit = 0.35;
    private const double GaussianHandicap = 3;

    /// <summary>A fit so good that the search ends.</summary>
    private const double SureMisfit = 0.03;

    /// <summary>The signal of the last update counts as fitting this much better, so that the beam does not flit between two.</summary>
    private const double Loyalty = 0.8;

    /// <summary>
    /// The error power per element that is allowed for: generously in choosing the signal, and as is usual in scaling it.
    /// </summary>
    private const double WorstRoughness = 0.5;
    private const double UsualRoughness = 0.05;

    /// <summary>The misfit of a wave that is wholly hidden by stronger ones.</summary>
    private const double HiddenMisfit = 0.25;

    private const int MostSources = 6;

    /// <summary>The share of a mix that must lie outside the sources already found, for it to be something else.</summary>
    private const double LeastNewShare = 0.5;
    private const double LeastStartShare = 1e-4;

    private readonly Eigenbeams _beams;
    private readonly LookSector _sector;
    private readonly SteeredMixes _steered;
    private readonly SourceExtractor _extractor;
    private readonly OrthonormalBasis _found;
    private readonly Complex[] _start;
    private readonly Complex[] _remainder;
    private readonly Complex[] _wave;
    private Candidate _best;
    private Candidate _trial;

    public SignalFinder(Eigenbeams beams, LookSector sector, SnapshotWindow window, LaneWidth width)
    {
        _beams = beams;
        _sector = sector;
        _steered = new(beams, sector);
        _extractor = new(beams, window, width);
        _found = new(beams.Capacity, MostSources);
        _start = new Complex[beams.Capacity];
        _remainder = new Complex[beams.Capacity];
        _wave = new Complex[window.Samples.Channels];
        _best = new(beams.Capacity);
        _trial = new(beams.Capacity);
    }

    /// <summary>What the last <see cref="Find"/> took the signal to be.</summary>
    public SignalKind Kind { get; private set; }

    private bool IsSearchOver => _best.Misfit < SureMisfit || _found.Count == Math.Min(MostSources, _beams.Count);

    /// <summary>The signal, valid until the next call.</summary>
    /// <param name="lastMix">The beam so far, or nothing if it looked elsewhere.</param>
    public Candidate Find(ReadOnlySpan<Complex> lastMix)
    {
        SignalKind lastKind = lastMix.IsEmpty ? SignalKind.Unseen : Kind;
        _steered.Update();
        SearchSources(lastKind == SignalKind.Separated ? lastMix : []);
        if (_best.Misfit >= SureMisfit && IsGaussianBetter(lastKind == SignalKind.Gaussian ? Loyalty : 1))
        {
            Kind = SignalKind.Gaussian;
            EstimateWave(_trial, UsualRoughness);
            return _trial;
        }

        if (_best.Misfit < MostMisfit)
        {
            Kind = SignalKind.Separated;
            EstimateWave(_best, UsualRoughness);
            _steered.Steady(_best);
            return _best;
        }

        Kind = SignalKind.Unseen;
        _trial.Start(_steered.ForWeak, _beams.Snapshots);
        _steered.LookParts.CopyTo(_trial.Wave, 0);
        return _trial;
    }

    private void SearchSources(ReadOnlySpan<Complex> lastMix)
    {
        _found.Clear();
        _best.Misfit = double.PositiveInfinity;
        if (!lastMix.IsEmpty) TrySourceNear(lastMix, Loyalty);
        SearchFrom(_steered.ForStrong);
        SearchFrom(_steered.ForWeak);

        int foundBySteering = _found.Count;
        for (int i = 0; i < Math.Min(_beams.Strong, MostSources); i++)
        {
            Array.Clear(_start);
            _start[i] = 1;
            if (_found.PowerOutside(_start) > LeastNewShare) TrySourceNear(_start);
        }

        if (_found.Count > foundBySteering) SearchFrom(_steered.ForStrong);
    }

    /// <summary>A start that leads to an interferer is tried again without it.</summary>
    private void SearchFrom(ReadOnlySpan<Complex> start)
    {
        bool isFruitful = true;
        while (isFruitful) isFruitful = TrySourceNear(start) && _best.Misfit >= MostMisfit;
    }

    private bool TrySourceNear(ReadOnlySpan<Complex> start, double loyalty = 1)
    {
        if (IsSearchOver || !TryStart(start) || !_extractor.TryExtract(_trial)) return false;
        if (_found.PowerOutside(_trial.Mix) < LeastNewShare) return false;
        _found.TryAdd(_trial.Mix);
        _trial.Misfit = loyalty * MisfitOf(_trial);
        if (_trial.Misfit < _best.Misfit) (_best, _trial) = (_trial, _best);
        return true;
    }

    /// <summary>Starts the trial from what the sources already found leave of a mix.</summary>
    private bool TryStart(ReadOnlySpan<Complex> mix)
    {
        mix.CopyTo(_remainder);
        _found.RemoveFrom(_remainder);
        bool isLeft = Vectors.Normalize(_remainder) > LeastStartShare * Vectors.Power(mix);
        _trial.Start(_remainder, _beams.Snapshots);
        return isLeft;
    }

    /// <summary>Puts the Gaussian candidate on trial.</summary>
    private bool IsGaussianBetter(double loyalty)
    {
        double gaussians = _beams.Strong;
        for (int k = 0; k < _found.Count; k++) gaussians -= Vectors.Power(_found[k][.._beams.Strong]);
        if (gaussians < 0.5 || !TryStart(_steered.ForStrong)) return false;

        // The more Gaussian sources there are, the better some blend of them fits any wave.
        double freedom = (_beams.Dimensions - 1) / (_beams.Dimensions - Math.Max(1, gaussians));
        double misfit = loyalty * freedom * MisfitOf(_trial);
        return misfit < MostGaussianMisfit && (_best.Misfit >= MostMisfit || (GaussianHandicap * misfit) + SureMisfit < _best.Misfit);
    }

    private double MisfitOf(Candidate source)
    {
        double hiddenShare = EstimateWave(source, WorstRoughness);
        _beams.Synthesize(source.Wave, _wave);
        double misfit = _sector.Misfit(_wave, _beams.Excluded);

        // What is hidden fits by construction. So the rest must fit as well by itself, and a wave that is seen whole is preferred.
        return Math.Max(misfit / (1 - hiddenShare), misfit + (HiddenMisfit * hiddenShare));
    }

    /// <summary>Fills in a candidate's wave, and returns the share of the look direction's that stands in it unmeasured.</summary>
    /// <remarks>
    /// The wave is the source's correlation with the elements, √λᵢ·uᵢ. Along a much stronger source that is mostly chance, and there
    /// the look direction's wave stands in for it.
    /// </remarks>
    private double EstimateWave(Candidate source, double roughness)
    {
        ReadOnlySpan<Complex> look = _steered.LookParts;
        Complex lookGain = Complex.Conjugate(_beams.Gain(source.Mix, look));

        // Scaled so that the mix has the same gain for both waves.
        double hiddenPower = 0;
        for (int i = 0; i < _beams.Count; i++)
        {
            Complex measured = lookGain * Math.Sqrt(_beams.Powers[i]) * source.Mix[i];
            double variance = lookGain.Power() * _beams.Powers[i] * (source.MixVariance[i] + source.ChanceVariance[i]);
            double doubt = variance / (variance + roughness);
            source.Wave[i] = measured + (doubt * (look[i] - measured));
            hiddenPower += doubt * look[i].Power();
        }

        return hiddenPower / Vectors.Power(look);
    }
}

/// <summary>How the wanted signal shows in a window.</summary>
internal enum SignalKind
{
    /// <summary>It is absent, or too weak to tell from noise.</summary>
    Unseen,

    /// <summary>It is strong, and known by its direction alone.</summary>
    Gaussian,

    /// <summary>Its waveform sets it apart.</summary>
    Separated,
}
