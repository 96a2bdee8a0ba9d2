using Pipeline.Core.Kernels;

namespace Pipeline.Core.Surveying;

/// <summary>Examines one window after another, and keeps what they show. It outlasts gaps, retunes and changes of settings.</summary>
/// <remarks>
/// <see cref="WindowSpectrum"/> counts the emitters in each bin; <see cref="RidgeTracer"/> follows each along frequency by its
/// signature; <see cref="LobeJoiner"/> gathers an emitter's lines and sidelobes; <see cref="EmissionMeter"/> measures it;
/// and <see cref="SignalList"/> follows it through time.
/// </remarks>
internal sealed class Survey(SurveyFindings? findings)
{
    private readonly SignalList _list = new(keepsInterference: findings is { WantsBeams: true });

    private Waterfall? _waterfall;
    private (SurveyGrid Grid, WindowSpectrum Spectrum)? _workspace;

    /// <summary>Whether any window has been examined.</summary>
    public bool HasExamined { get; private set; }

    public bool HasOverflowed => _list.HasOverflowed;

    /// <summary>Whether half or more of the strongest signals fit no direction. A few may be a tangle of echoes.</summary>
    public bool IsArrayMismatched
    {
        get
        {
            const int Strongest = 10;
            SignalTrack[] strongest = [.. _list.All.OrderByDescending(track => track.Snr).Take(Strongest)];
            return strongest.Length > 0 && 2 * strongest.Count(track => track.IsMismatch) >= strongest.Length;
        }
    }

    /// <param name="window">The next one.</param>
    /// <param name="grid">Its grid.</param>
    /// <param name="bearings">Of the array at its frequency, if there is one.</param>
    /// <param name="thresholdDb">The least SNR of a signal; null for what doubles the power in the best beam.</param>
    public void Examine(ISurveyWindow window, SurveyGrid grid, SignalBearings? bearings, double? thresholdDb)
    {
        HasExamined = true;
        if (_workspace?.Grid != grid) _workspace = (grid, new(grid));
        WindowSpectrum spectrum = _workspace.Value.Spectrum;
        Complex[] constant = window.DcOffset();
        bool isDcOffset = grid.Format.IsReal || bearings?.IsWave(constant) != true;
        if (isDcOffset) window.RemoveDcOffset();
        if (!spectrum.Load(window))
        {
            _list.Add([], grid, bearings, leastSnr: 0);
            return;
        }

        List<Emission> emissions = new LobeJoiner(spectrum, RidgeTracer.Trace(spectrum), grid.Bins).Join();
        if (isDcOffset) emissions.RemoveAll(emission => IsWander(emission, constant, spectrum, grid));
        List<Sighting> sightings = new EmissionMeter(grid, window, spectrum, bearings).Measure(emissions);
        double leastSnr = thresholdDb is { } db ? Math.Pow(10, db / 10) : 1.0 / spectrum.Size;
        _list.Add(sightings, grid, bearings, leastSnr);
        if (findings is { WantsWaterfall: true }) (_waterfall ??= new(grid)).Add(window, spectrum, grid);
    }

    /// <summary>The signals of the latest window, each with its latest bearing.</summary>
    public Signal[] OnAir() => Describe(_list.OnAir, isLatest: true);

    /// <summary>All signals, each with its mean bearing.</summary>
    public Signal[] Conclude()
    {
        Signal[] signals = Describe(_list.All, isLatest: false);
        if (findings is null) return signals;
        findings.Signals = signals;
        findings.ResolutionHz = _workspace?.Grid.BinHz ?? 0;
        findings.Waterfall = _waterfall;
        if (findings.WantsBeams) findings.Beams = _list.All.ToDictionary(track => track.Id, track => track.Beam());
        return signals;
    }

    private static Signal[] Describe(IEnumerable<SignalTrack> tracks, bool isLatest) =>
        [.. tracks.Select(track => track.Describe(isLatest)).OrderBy(signal => signal.FrequencyHz ?? signal.OffsetHz)];

    /// <summary>Whether a line at 0 Hz is only the receiver's constant as it wanders, or as it jumps with a change of gain.</summary>
    private static bool IsWander(Emission emission, Complex[] constant, WindowSpectrum spectrum, SurveyGrid grid)
    {
        // A wander is well below the constant. A jump in a window's last slice leaves a mean far below itself, but fills only one bin.
        const double WanderFactor = 3;
        const double JumpFactor = 1.0 / SurveyGrid.WindowSlices;
        const double LeastSimilarity = 0.5;
        Lobe lead = emission.Lead;
        if (grid.Format.IsReal || !lead.IsLine || emission.Body.Count > 1 || lead.PeakBin != grid.ZeroBin) return false;
        Complex[] white = spectrum.Whitener.Whiten(constant, grid.ZeroBin);
        double level = Vectors.Normalize(white) / spectrum.ReceivedNoise(grid.ZeroBin);
        return Signature.Similarity(white, lead.Signature) > LeastSimilarity
            && level > lead.Energy * (lead.Core.Count == 1 ? JumpFactor : WanderFactor);
    }
}
