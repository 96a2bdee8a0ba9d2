using Pipeline.Core.Arrays;
using Pipeline.Core.Coupling;
using Pipeline.Core.Kernels;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Simulation;

/// <summary>One emitter's signal, and the array's response to it, at any snapshot.</summary>
internal sealed class Emitter
{
    private readonly EmitterSettings _settings;
    private readonly AntennaArray _array;
    private readonly Complex[,]? _coupling;
    private readonly Emitter? _original;
    private readonly IndexedRandom _random;
    private readonly double _rateHz, _offsetTurns;
    private readonly Complex _amplitude;
    private readonly Polarization _polarization;
    private readonly Complex[] _ideal, _response;

    /// <param name="scene">The whole simulation.</param>
    /// <param name="earlier">The emitters before this one, which is the next in the scene.</param>
    /// <param name="array">The array.</param>
    /// <param name="coupling">Its coupling, if any.</param>
    public Emitter(SimulatorSettings scene, IReadOnlyList<Emitter> earlier, AntennaArray array, ArrayCoupling? coupling)
    {
        int number = earlier.Count, channels = array.Settings.ChannelCount;
        (_settings, _array, _rateHz, _random) = (scene.Emitters[number], array, scene.SampleRateHz, new(scene.Seed, 1 + number));
        if (_settings.EchoOf >= number)
        {
            throw new SettingsException(
                $"source.emitters[{number}].echoOf is {_settings.EchoOf}; it must be an earlier emitter, counted from 0.");
        }

        if (Math.Abs(_settings.OffsetHz ?? 0) > _rateHz / 2)
        {
            throw new SettingsException(
                $"source.emitters[{number}].offsetHz is {_settings.OffsetHz}; "
                + $"at this sampleRateHz it must be from {-_rateHz / 2} to {_rateHz / 2}.");
        }

        _original = _settings.EchoOf is { } original ? earlier[original] : null;

        // Golden-ratio steps spread any number of tones over the band, so that they are uncorrelated unless asked to be.
        _offsetTurns = _settings.OffsetHz / _rateHz
            ?? (_settings.Waveform == Waveform.Tone ? 0.8 * (((0.5137 + (number * 0.381966)) % 1) - 0.5) : 0);
        _amplitude = Math.Pow(10, _settings.PowerDb / 20) * Phasor.OfTurns(_settings.PhaseDeg / 360);
        _polarization = Polarization.Tilted(_settings.PolarizationDeg, _settings.PolarizationPhaseDeg);
        _coupling = coupling?.Matrix(_settings.ElevationDeg).ToArray();
        (_ideal, _response) = (new Complex[channels], new Complex[channels]);
        Respond(DirectionAt(0));
    }

    public Direction DirectionAt(long index) =>
        new(_settings.AzimuthDeg + (_settings.AzimuthRateDegPerSecond * index / _rateHz), _settings.ElevationDeg);

    /// <summary>The signal at the origin.</summary>
    public Complex SignalAt(long index) => _amplitude * UnitSignalAt(index);

    /// <summary>What each channel gets from a unit signal, coupling included. Valid until the next call.</summary>
    public ReadOnlySpan<Complex> ResponseAt(long index)
    {
        if (_settings.AzimuthRateDegPerSecond != 0) Respond(DirectionAt(index));
        return _response;
    }

    /// <summary>
    /// The share of the field that a beam towards <paramref name="look"/> can pass: tri-dipoles take its part along θ̂ there.
    /// </summary>
    public Complex PolarizationGain(Direction look, long index) => _array.Response.ElementGain(DirectionAt(index), _polarization, look);

    private Complex UnitSignalAt(long index)
    {
        double seconds = index / _rateHz, sinceStart = seconds - _settings.StartSeconds;
        if (sinceStart < 0 || seconds >= _settings.StopSeconds || sinceStart / _settings.BlinkSeconds % 1 >= _settings.BlinkDuty) return 0;
        if (_original is not null) return _original.UnitSignalAt(index - _settings.DelaySnapshots);
        return Phasor.OfTurns(_offsetTurns * index) * _settings.Waveform switch
        {
            Waveform.Noise => _random.Gaussian(index),
            Waveform.Qpsk => Phasor.OfTurns((Math.Ceiling(4 * _random.Uniform(index)) + 0.5) / 4),
            Waveform.Am => (1 + (0.8 * Audio(seconds).Real)) / Math.Sqrt(1 + (0.8 * 0.8 / 2)),
            Waveform.Fm => Phasor.OfTurns(_settings.DeviationHz / _settings.AudioHz * Audio(seconds).Imaginary / Math.Tau),
            _ => Complex.One,
        };
    }

    private Complex Audio(double seconds) => Phasor.OfTurns(_settings.AudioHz * seconds);

    private void Respond(Direction direction)
    {
        _array.Response.OfChannels(direction, _polarization, _ideal);
        for (int channel = 0; channel < _ideal.Length; channel++)
        {
            _response[channel] = _coupling is null ? _ideal[channel] : 0;
            for (int other = 0; _coupling is not null && other < _ideal.Length; other++)
                _response[channel] += _coupling[channel, other] * _ideal[other];
        }
    }
}
