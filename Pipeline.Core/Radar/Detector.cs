namespace Pipeline.Core.Radar;

/// <summary>Finds the echoes of a dwell, strongest first. Each is removed from the cube before the next is looked for.</summary>
internal sealed class Detector
{
    public const int MaxEchoes = 256;

    /// <summary>The nearest bin and beam of the search have at least this part of a peak's power.</summary>
    private const double Scalloping = 0.7;

    /// <summary>Echoes within this distance bias each other.</summary>
    private const double NeighbourCells = 5;

    /// <summary>Within this one, an echo may be a mere distortion of the other.</summary>
    private const double SameCells = 1.5;

    /// <summary>Nothing is looked for further than this under the strongest bin.</summary>
    private const double DynamicRange = 1e-10;

    /// <summary>Two echoes that correlate more than this are all but alike.</summary>
    private const double TwinLikeness = 0.9;

    /// <summary>How far an echo may lie before zero range, and beyond the longest, and still be reported.</summary>
    private const double NearSlackCells = 0.25, FarSlackCells = 0.025;

    private readonly DwellGrid _grid;
    private readonly BearingScan _scan;
    private readonly DwellCube _residual;
    private readonly EchoFitter _fitter;
    private readonly Leakage _leakage;
    private readonly NoiseMeter _meter;
    private readonly Cfar _cfar;
    private readonly double[] _beams;
    private readonly PriorityQueue<int, double> _peaks = new();
    private readonly List<Echo> _echoes = [];
    private readonly List<Echo> _before = [];
    private readonly List<Echo> _found = [];
    private readonly List<int> _group = [];

    public Detector(DwellGrid grid, BearingScan scan, double falseAlarmsPerDwell)
    {
        _grid = grid;
        _scan = scan;
        _residual = new(grid);
        _meter = new(grid);
        _beams = new double[grid.BeatBins * grid.DopplerBins];
        _fitter = new(grid, scan, _residual);
        _leakage = new(grid);
        _cfar = new(grid, scan, _meter, falseAlarmsPerDwell);
    }

    /// <summary>The last dwell's noise power in one channel of one bin.</summary>
    public double Noise => _meter.Noise;

    /// <summary>The last dwell, less its echoes.</summary>
    public DwellCube Residual => _residual;

    /// <summary>See <see cref="Leakage.FoldedHarmonicDb"/>.</summary>
    public double FoldedHarmonicDb => _leakage.FoldedHarmonicDb;

    /// <summary>Whether the last dwell had more echoes than <see cref="MaxEchoes"/>.</summary>
    public bool IsFull => _echoes.Count >= MaxEchoes;

    /// <summary>The echoes within the longest range, strongest first. The list is valid until the next call.</summary>
    public List<Echo> Detect(DwellCube cube, double lostFraction)
    {
        _echoes.Clear();
        _found.Clear();
        _peaks.Clear();
        _meter.Measure(cube);
        if (!double.IsNormal(_meter.Noise)) return _found;
        cube.Values.CopyTo(_residual.Values);
        Search((0, _grid.BeatBins - 1, 0, _grid.DopplerBins - 1));
        while (!IsFull && _peaks.TryDequeue(out int cell, out double negativePower))
        {
            (int doppler, int beat) = Math.DivRem(cell, _grid.BeatBins);
            bool isOutdated = -negativePower != _beams[cell];
            if (isOutdated || !IsPeak(beat, doppler)) continue;
            Echo echo = _fitter.Find(beat, doppler);
            echo = echo with { Background = _cfar.Background(_residual, beat, doppler, echo.AzimuthDeg) };
            if (IsTarget(echo, lostFraction)) Admit(echo);
        }

        foreach (Echo echo in _echoes)
        {
            if (IsInRange(echo) && IsTarget(echo, lostFraction)) _found.Add(echo);
        }

        _found.Sort((a, b) => b.Amplitude.Magnitude.CompareTo(a.Amplitude.Magnitude));
        return _found;
    }

    /// <summary>The greatest correlation of one of the last dwell's echoes with another.</summary>
    public double GreatestLikeness(Echo echo)
    {
        double greatest = 0;
        foreach (Echo other in _echoes)
        {
            if (other != echo && echo.CellsTo(other, _grid) < NeighbourCells) greatest = Math.Max(greatest, _fitter.Likeness(echo, other));
        }

        return greatest;
    }

    private bool IsInRange(Echo echo) =>
        echo.RangeMeters > -NearSlackCells * _grid.Transmitter.CellMeters
        && echo.RangeMeters <= _grid.MaxRangeMeters + (FarSlackCells * _grid.Transmitter.CellMeters);

    /// <summary>Whether it is more than noise and the leakage of stronger echoes.</summary>
    private bool IsTarget(Echo echo, double lostFraction) =>
        double.IsFinite(echo.Amplitude.Magnitude)
        && !_leakage.Explains(echo, _echoes, Math.Sqrt(_cfar.Threshold * echo.Background / _grid.Channels), lostFraction);

    /// <summary>Queues the bins whose strongest beam may cross the threshold. Most are ruled out by their power alone.</summary>
    private void Search((int FirstBeat, int LastBeat, int FirstDoppler, int LastDoppler) area)
    {
        double least = Scalloping * Math.Max(_cfar.Threshold * _meter.Noise, DynamicRange * _meter.Peak);
        for (int row = area.FirstDoppler; row <= area.LastDoppler; row++)
        {
            int doppler = _grid.Wrap(row);
            for (int beat = area.FirstBeat; beat <= area.LastBeat; beat++)
            {
                int cell = (doppler * _grid.BeatBins) + beat;
                _beams[cell] = 0;
                if (_residual.Power(beat, doppler) < least) continue;
                _scan.Load(_residual[beat, doppler], _grid.Range(DwellGrid.Beat(beat), _grid.Doppler(doppler)));
                _beams[cell] = _scan.CoarsePeak();
                if (_beams[cell] >= least && beat >= DwellGrid.FirstSearchedBin && beat <= _grid.LastSearchedBin)
                    _peaks.Enqueue(cell, -_beams[cell]);
            }
        }
    }

    private bool IsPeak(int beat, int doppler)
    {
        double power = _beams[(doppler * _grid.BeatBins) + beat];
        for (int row = doppler - 1; row <= doppler + 1; row++)
        {
            foreach (double neighbour in _beams.AsSpan((_grid.Wrap(row) * _grid.BeatBins) + beat - 1, 3))
            {
                if (neighbour > power) return false;
            }
        }

        return true;
    }

    /// <summary>
    /// Fits a new echo together with its neighbours. If it shares a cell with one, its host, and the two do not explain that cell,
    /// it is taken for the host's distortion instead.
    /// </summary>
    private void Admit(Echo echo)
    {
        _before.Clear();
        _before.AddRange(_echoes);
        _group.Clear();
        int host = -1;
        for (int i = 0; i < _echoes.Count; i++)
        {
            double cells = echo.CellsTo(_echoes[i], _grid);
            if (cells < NeighbourCells) _group.Add(i);
            if (cells < SameCells && host < 0) host = i;
        }

        Join(echo);
        if ((host >= 0 && !Resolves(_before[host], echo)) || HasTwins())
        {
            UndoJoining();
            if (host < 0 || _echoes[host].IsDistorted) return;
            _fitter.RemoveRest(_echoes[host]);
            _echoes[host] = _echoes[host] with { IsDistorted = true };
        }

        foreach (int i in _group) Search(_fitter.Footprint(_echoes[i]));
    }

    private void UndoJoining()
    {
        foreach (int i in _group) _fitter.Restore(_echoes[i]);
        _echoes.Clear();
        _echoes.AddRange(_before);
        _group.RemoveAll(i => i >= _echoes.Count);
        foreach (int i in _group) _fitter.Remove(_echoes[i]);
    }

    /// <summary>Two echoes that are all but alike can cancel each other, and so grow without meaning anything.</summary>
    private bool HasTwins()
    {
        for (int added = _before.Count; added < _echoes.Count; added++)
        {
            foreach (int other in _group)
            {
                if (other < added && _fitter.Likeness(_echoes[added], _echoes[other]) > TwinLikeness) return true;
            }
        }

        return false;
    }

    private void Join(Echo echo)
    {
        _fitter.Remove(echo);
        _group.Add(_echoes.Count);
        _echoes.Add(echo);
        _fitter.Relax(_echoes, _group);
    }

    /// <summary>
    /// Whether a few plane waves account for all that is in a shared cell. They do if it holds several targets. The errors of an
    /// array spread one target over every bearing, and much is then left however the waves are placed.
    /// </summary>
    private bool Resolves(Echo host, Echo second)
    {
        // With few channels, bearing alone cannot part two echoes.
        const int FewChannels = 4;
        const double CoincidentCells = 0.5;

        // What may be left: the noise with a margin of so many deviations, and this share of the last wave that was added.
        const double NoiseDeviations = 4;
        const double LeftShare = 0.03;
        const int MostWaves = 4;

        int channels = _grid.Channels;
        if (host.IsDistorted || (channels < FewChannels && second.CellsTo(host, _grid) < CoincidentCells)) return false;
        (int beat, int doppler) = _fitter.Nearest(second);
        for (int waves = 2; ; waves++)
        {
            double free = Math.Max(1, channels - (Echo.ValuesUsed * waves));
            double noise = second.Background * (free + (NoiseDeviations * Math.Sqrt(free)));
            double remnant = host.BeamPower(channels) * Math.Pow(_leakage.Remnant(host, second), 2);
            if (_residual.Power(beat, doppler) < noise + remnant + (LeftShare * _echoes[^1].BeamPower(channels))) return true;
            if (waves >= Math.Min(MostWaves, (channels + 1) / 3)) return false;
            Join(_fitter.Find(beat, doppler) with { Background = second.Background });
        }
    }
}
