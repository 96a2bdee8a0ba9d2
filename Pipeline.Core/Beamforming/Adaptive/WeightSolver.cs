using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming.Adaptive;

/// <summary>Finds the weights that give the best SINR over a window of snapshots. Nothing is allocated.</summary>
internal sealed class WeightSolver
{
    /// <summary>
    /// The output's level is carried on from the last weights once it rests on so many snapshots, unless it is this far out.
    /// </summary>
    private const int SettledSnapshots = 64;
    private const double MostLevelError = 0.2;

    /// <summary>How far an update may correct that level, as a share of the amplitude of the output's noise.</summary>
    private const double LevelStep = 0.15;
    private const double LevelStepPerChange = 4;

    /// <summary>What the SINR may be when the floor itself could be a source.</summary>
    private const double CleanSinr = 1000;

    /// <summary>Weights were stale if they let through this much more noise than the new ones, beyond what chance explains.</summary>
    private const double StaleExcess = 0.05;
    private const double ChanceMargin = 6;

    /// <summary>An estimate under −20 dB is chance.</summary>
    private const double LeastSinr = 0.01;

    private readonly SnapshotWindow _window;
    private readonly LookSector _sector;
    private readonly SignalFinder _finder;
    private readonly Complex[] _lastMix;
    private readonly Complex[] _wave;

    /// <param name="array">The array.</param>
    /// <param name="nulled">From <see cref="ChosenNulls.Waves"/>.</param>
    /// <param name="window">The snapshots, which the caller keeps filled.</param>
    /// <param name="width">The vector width.</param>
    public WeightSolver(AntennaArray array, Complex[][] nulled, SnapshotWindow window, LaneWidth width)
    {
        _window = window;
        _sector = new(array);
        Beams = new(array.ElementCount, nulled, width);
        _finder = new(Beams, _sector, window, width);
        _lastMix = new Complex[Beams.Capacity];
        _wave = new Complex[array.ElementCount];
    }

    public Eigenbeams Beams { get; }

    /// <summary>How the signal showed at the last update.</summary>
    public SignalKind Kind => _finder.Kind;

    /// <summary>The signal's wave as last estimated, at the scale for which the weights have unit gain.</summary>
    public ReadOnlySpan<Complex> SignalWave => _wave;

    /// <summary>An estimate of the output's signal over its interference and noise, as a power ratio.</summary>
    public double Sinr { get; private set; }

    /// <summary>Whether any dimension but the signal's own shows the noise. If not, <see cref="Sinr"/> is only a lower bound.</summary>
    public bool IsNoiseSeen { get; private set; }

    /// <summary>Whether the weights that were last replaced had fallen behind the scene.</summary>
    public bool WereStale { get; private set; }

    public void Aim(Direction look) => _sector.Aim(look);

    /// <summary>Replaces the weights, unless the window holds nothing to learn from.</summary>
    /// <param name="weights">w, with y = wᵀx.</param>
    /// <param name="isSameSignal">Whether they were for the signal that is wanted now.</param>
    public bool TrySolve(Span<Complex> weights, bool isSameSignal)
    {
        if (_window.Count == 0 || !Beams.Decompose(_window, _sector.Wave)) return false;
        Beams.MixOf(weights, _lastMix);
        Candidate signal = _finder.Find(isSameSignal ? _lastMix : []);
        Sinr = Math.Max(EstimateSinr(signal), LeastSinr);
        Complex level = UnitGainLevel(signal);
        if (!Complex.IsFinite(level)) return false;

        // The last output is this one times lastLevel, plus other things whose power is `change` times as much.
        Complex lastLevel = Phasor.ConjugateDot(signal.Mix, _lastMix);
        double change = (Vectors.Power(_lastMix) / lastLevel.Power()) - 1;
        double chance = signal.TotalVariance + ((Beams.Strong + 1.0) / Beams.Snapshots / (1 + signal.Information));
        WereStale = (change - (ChanceMargin * chance)) * (1 + Sinr) > StaleExcess;

        Beams.WeightsOf(signal.Mix, weights);
        Vectors.Scale(isSameSignal && Beams.Snapshots >= SettledSnapshots ? Approach(lastLevel, level, change) : level, weights);
        return true;
    }

    /// <summary>
    /// The factor on the mix that gives the signal its mean amplitude per element, and the phase that a fixed beam gives it.
    /// </summary>
    private Complex UnitGainLevel(Candidate signal)
    {
        Beams.Synthesize(signal.Wave, _wave);
        ReadOnlySpan<Complex> reference = _sector.ReferenceFor(_wave, Beams.Excluded);
        Complex scale = Complex.FromPolarCoordinates(
            Math.Sqrt(Beams.Excluded.PowerOutside(reference) / Vectors.Power(_wave)), Phasor.ConjugateDot(_wave, reference).Phase);
        Vectors.Scale(scale, _wave);
        return Beams.Unit / (Complex.Conjugate(scale) * Beams.Gain(signal.Mix, signal.Wave));
    }

    /// <summary>
    /// The wave's estimate jitters more than a clean signal can bear, and each change of level would be a click. So the level goes on
    /// from the last one, and nears the right one in steps that are hidden by the noise, or by what else the update changes.
    /// </summary>
    private Complex Approach(Complex lastLevel, Complex level, double change)
    {
        double error = ((lastLevel / level) - 1).Magnitude;
        double sinr = Beams.IsFull ? Math.Max(Sinr, CleanSinr) : Sinr;
        double step = Math.Max(LevelStep / Math.Sqrt(1 + sinr), LevelStepPerChange * change);
        return error > step && error < MostLevelError ? lastLevel + ((level - lastLevel) * (step / error)) : level;
    }

    /// <summary>The output has unit power, and what is not noise or the leak of an uncertain mix is the signal.</summary>
    private double EstimateSinr(Candidate signal)
    {
        double noiseGain = Beams.NoiseGain(signal.Mix);
        double floorPower = Vectors.Power(signal.Mix.AsSpan(Beams.Strong));
        double floorGain = 0;
        for (int i = Beams.Strong; i < Beams.Count; i++) floorGain += signal.Mix[i].Power() / Beams.Powers[i];

        // A weak signal is part of the floor, so the beam's own direction is left out of it. With nothing else, only the waveform tells.
        double floorDimensions = Beams.Dimensions - Beams.Strong;
        double otherDimensions = floorDimensions - (floorGain / noiseGain);
        IsNoiseSeen = otherDimensions >= 0.5;
        if (!IsNoiseSeen) return signal.Information;
        double noise = ((Beams.Floor * floorDimensions) - (floorPower / noiseGain)) / otherDimensions;
        double leak = Kind == SignalKind.Gaussian ? (Beams.Strong - 1.0) / Beams.Snapshots : signal.TotalVariance;
        return Math.Max(signal.Information, (1 / ((noise * noiseGain) + leak)) - 1);
    }
}
