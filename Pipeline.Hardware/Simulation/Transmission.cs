using Pipeline.Core.Kernels;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Simulation;

/// <summary>What an emitter sends, at unit power. It can be read between snapshots too, which is what makes true delays possible.</summary>
internal sealed class Transmission
{
    private const double ToneDepth = 0.8;

    /// <summary>The rms depth of AM by a programme, which then seldom passes 100%.</summary>
    private const double ProgrammeDepth = 0.3;

    /// <summary>FM by a programme a quarter as wide as the band, at this rms phase, keeps about 99% of its power in the band.</summary>
    private const double FmProgrammeShare = 0.25, FmProgrammeRadians = 2;

    private readonly EmitterSettings _settings;
    private readonly Transmission? _original;
    private readonly Waveform _waveform;
    private readonly SymbolStream _symbols;
    private readonly double _rateHz, _offsetTurns, _symbolsPerSnapshot = 1, _symbolGain = 1;

    /// <param name="scene">The whole simulation.</param>
    /// <param name="number">The emitter's place in it.</param>
    /// <param name="original">What it is an echo of, if anything.</param>
    public Transmission(SimulatorSettings scene, int number, Transmission? original)
    {
        _settings = scene.Emitters[number];
        _rateHz = scene.SampleRateHz;
        _original = original;
        CheckBand($"source.emitters[{number}]");
        _waveform = _settings is { Waveform: Waveform.Tone, BandwidthHz: not null } ? Waveform.Noise : _settings.Waveform;
        _offsetTurns = _settings.OffsetHz / _rateHz ?? (_waveform == Waveform.Tone ? OwnToneTurns(number) : 0);

        var random = new IndexedRandom(scene.Seed, 1 + number);
        _symbols = new(_waveform switch
        {
            Waveform.Qpsk => index => Phasor.OfTurns((Math.Ceiling(4 * random.Uniform(index)) + 0.5) / 4),
            Waveform.Bpsk => index => random.Uniform(index) > 0.5 ? 1 : -1,
            _ => random.Gaussian,
        });
        if (_settings.BandwidthHz is not { } bandwidthHz) return;
        _symbolsPerSnapshot = bandwidthHz / _rateHz * (_waveform == Waveform.Fm ? FmProgrammeShare : 1);

        // At one symbol a snapshot, the snapshots fall on the symbols and have their power.
        if (_symbolsPerSnapshot != 1) _symbolGain = 1 / Math.Sqrt(SymbolStream.MeanPower);
    }

    /// <summary>The transmission that this one is an echo of, at any remove; or itself.</summary>
    public Transmission Root => _original?.Root ?? this;

    /// <summary>How far it lags its <see cref="Root"/>.</summary>
    public long DelaySnapshots => _original is null ? 0 : _original.DelaySnapshots + _settings.DelaySnapshots;

    /// <summary>The band that it fills, as offsets from the centre frequency; null if it has no stated bandwidth.</summary>
    public (double LowHz, double HighHz)? Band => Root._settings is { BandwidthHz: { } widthHz } root
        ? ((root.OffsetHz ?? 0) - (widthHz / 2), (root.OffsetHz ?? 0) + (widthHz / 2))
        : null;

    /// <summary>Whether it is on the air <paramref name="shift"/> snapshots after snapshot <paramref name="index"/>.</summary>
    public bool IsOn(long index, double shift = 0)
    {
        double seconds = (index + shift) / _rateHz;
        double sinceStart = seconds - _settings.StartSeconds;

        // One that is on when the stream starts is heard from the start by late channels too.
        bool hasStarted = _settings.StartSeconds == 0 ? index >= 0 : sinceStart >= 0;
        bool isBlinkedOff = sinceStart / _settings.BlinkSeconds is { } blinks && blinks - Math.Floor(blinks) >= _settings.BlinkDuty;
        bool hasStopped = seconds >= _settings.StopSeconds;
        return hasStarted && !hasStopped && !isBlinkedOff && (_original?.IsOn(index - _settings.DelaySnapshots, shift) ?? true);
    }

    /// <summary>The signal <paramref name="shift"/> snapshots after snapshot <paramref name="index"/>.</summary>
    public Complex At(long index, double shift = 0, SymbolStream.Cache? cache = null) =>
        IsOn(index, shift) ? Root.Sent(index - DelaySnapshots + shift, cache) : 0;

    /// <summary>Golden-ratio steps spread any number of tones over the band, so that they are uncorrelated unless asked to be.</summary>
    private static double OwnToneTurns(int number)
    {
        const double First = 0.5137, GoldenStep = 0.381966, ShareOfBand = 0.8;
        return ShareOfBand * (((First + (number * GoldenStep)) % 1) - 0.5);
    }

    private Complex Sent(double time, SymbolStream.Cache? cache)
    {
        bool hasProgramme = _settings.BandwidthHz is not null;
        return Phasor.OfTurns(_offsetTurns * time) * _waveform switch
        {
            Waveform.Tone => Complex.One,
            Waveform.Am when hasProgramme => (1 + (ProgrammeDepth * Programme())) / Math.Sqrt(1 + (ProgrammeDepth * ProgrammeDepth)),
            Waveform.Am => (1 + (ToneDepth * AudioTone().Real)) / Math.Sqrt(1 + (ToneDepth * ToneDepth / 2)),
            Waveform.Fm when hasProgramme => Phasor.OfTurns(FmProgrammeRadians * Programme() / Math.Tau),
            Waveform.Fm => Phasor.OfTurns(_settings.DeviationHz / _settings.AudioHz * AudioTone().Imaginary / Math.Tau),
            _ => Symbols(),
        };

        Complex Symbols() => _symbols.At(time * _symbolsPerSnapshot, cache) * _symbolGain;
        double Programme() => Math.Sqrt(2) * Symbols().Real;
        Complex AudioTone() => Phasor.OfTurns(_settings.AudioHz * (time / _rateHz));
    }

    private void CheckBand(string key)
    {
        double offsetHz = _settings.OffsetHz ?? 0;
        double edgeHz = _rateHz / 2;
        if (Math.Abs(offsetHz) > edgeHz)
            throw new SettingsException($"{key}.offsetHz is {offsetHz}; at this sampleRateHz it must be from {-edgeHz} to {edgeHz}.");

        // The slack lets a band that was worked out to end exactly at the edge do so.
        double widestHz = 2 * (edgeHz - Math.Abs(offsetHz));
        if (_settings.BandwidthHz > widestHz + (1e-9 * _rateHz))
        {
            throw new SettingsException(
                $"{key}.bandwidthHz is {_settings.BandwidthHz}, which reaches past the edge of the sampled band; "
                + $"at this offsetHz and sampleRateHz it can be up to {widestHz}.");
        }
    }
}
