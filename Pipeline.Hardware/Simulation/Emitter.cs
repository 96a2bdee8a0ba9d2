using Pipeline.Core.Arrays;
using Pipeline.Core.Coupling;
using Pipeline.Core.Kernels;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Simulation;

/// <summary>One emitter's wave, as the antennas deliver it at any time.</summary>
/// <remarks>
/// With no bandwidth it reaches all elements at once, with the phases of the centre frequency. With one, each element also gets it
/// sooner or later, which turns those phases to the ones of each frequency in its band.
/// </remarks>
internal sealed class Emitter
{
    private readonly EmitterSettings _settings;
    private readonly ArrayResponse _array;
    private readonly Polarization _polarization;
    private readonly double _rateHz;
    private readonly Point _firstUnit;

    /// <summary>Null for ideal elements.</summary>
    private readonly CouplingFilter? _coupling;

    // The state of the thread that makes the samples.
    private readonly SymbolStream.Cache _cache;
    private readonly Complex[] _ideal, _coupled, _arrivals;
    private readonly double[] _leadSnapshots;
    private (long Index, double Shift)? _arrivalTime;
    private Complex _signal;

    /// <param name="scene">The whole simulation.</param>
    /// <param name="earlier">The emitters before this one, which is the next in the scene.</param>
    /// <param name="array">The array.</param>
    /// <param name="coupling">Its coupling at the centre frequency, if any.</param>
    public Emitter(SimulatorSettings scene, IReadOnlyList<Emitter> earlier, AntennaArray array, ArrayCoupling? coupling)
    {
        int number = earlier.Count;
        int channels = array.Settings.ChannelCount;
        _settings = scene.Emitters[number];
        if (_settings.EchoOf >= number)
        {
            throw new SettingsException(
                $"source.emitters[{number}].echoOf is {_settings.EchoOf}; it must be an earlier emitter, counted from 0.");
        }

        Transmission = new(scene, number, _settings.EchoOf is { } original ? earlier[original].Transmission : null);
        Amplitude = Math.Pow(10, _settings.PowerDb / 20) * Phasor.OfTurns(_settings.PhaseDeg / 360);
        _array = array.Response;
        _rateHz = scene.SampleRateHz;
        _firstUnit = DirectionAt(0).Unit;
        _polarization = Polarization.Tilted(_settings.PolarizationDeg, _settings.PolarizationPhaseDeg);
        if (Transmission.Band is var (lowHz, highHz) && _array.FollowsFrequency)
        {
            HasTrueDelays = true;
            CarrierOffsetHz = (lowHz + highHz) / 2;
            if (coupling is not null) _coupling = CouplingFilter.Fit(array, _settings.ElevationDeg, lowHz, highHz);
        }
        else if (coupling is not null)
        {
            _coupling = CouplingFilter.Flat(coupling.Matrix(_settings.ElevationDeg));
        }

        _cache = new(PlacesRead(scene.DelaySnapshots ?? [0], array));
        _ideal = new Complex[channels];
        _coupled = new Complex[channels];
        _arrivals = new Complex[channels * (_coupling?.Taps.Length ?? 0)];
        _leadSnapshots = new double[channels];
        TurnTo(DirectionAt(0));
    }

    public Transmission Transmission { get; }

    public Complex Amplitude { get; }

    /// <summary>Whether the time of arrival differs from element to element.</summary>
    public bool HasTrueDelays { get; }

    /// <summary>The offset whose phases its carrier has: 0 without true delays.</summary>
    public double CarrierOffsetHz { get; }

    private bool Moves => _settings.AzimuthRateDegPerSecond != 0;

    /// <summary>The unit vector towards it.</summary>
    public Point UnitAt(long index) => Moves ? DirectionAt(index).Unit : _firstUnit;

    /// <summary>The signal at the origin, <paramref name="shift"/> snapshots after snapshot <paramref name="index"/>.</summary>
    public Complex SignalAt(long index, double shift = 0) => Amplitude * Transmission.At(index, shift);

    /// <summary>The share of the field that a beam towards <paramref name="look"/> can pass.</summary>
    public Complex PolarizationGain(Direction look, long index) => _array.ElementGain(DirectionAt(index), _polarization, look);

    /// <summary>What each channel gets from a unit signal at one frequency, coupling included.</summary>
    public Complex[] ResponseAt(long index, double offsetHz)
    {
        var ideal = new Complex[_ideal.Length];
        _array.OfChannels(DirectionAt(index), _polarization, ideal, HasTrueDelays ? offsetHz : 0);

        // The filter is fitted within the emitter's band alone.
        if (Transmission.Band is var (lowHz, highHz)) offsetHz = Math.Clamp(offsetHz, lowHz, highHz);
        return _coupling is null ? ideal : [.. Enumerable.Range(0, ideal.Length).Select(port => _coupling.Couple(port, ideal, offsetHz))];
    }

    /// <summary>Adds the wave at one snapshot to every channel. For one thread only.</summary>
    public void AddTo(Span<Complex> snapshot, long index, SimulatedReceivers receivers)
    {
        if (Moves) TurnTo(DirectionAt(index));
        for (int channel = 0; channel < snapshot.Length; channel++)
        {
            double shift = -receivers.DelaySnapshots(channel);
            snapshot[channel] += AtAntenna(channel, index, shift);
        }

        if (receivers.Reflections is not { } reflections) return;
        for (int channel = 0; channel < snapshot.Length; channel++)
        {
            double shift = -receivers.DelaySnapshots(channel) - reflections[channel].DelaySnapshots;
            snapshot[channel] += reflections[channel].Gain * AtAntenna(channel, index, shift);
        }
    }

    private Direction DirectionAt(long index) =>
        new(_settings.AzimuthDeg + (_settings.AzimuthRateDegPerSecond * index / _rateHz), _settings.ElevationDeg);

    /// <summary>How many pages of symbols the channels can be spread over, by their delays and by the width of the array.</summary>
    private int PlacesRead(IReadOnlyList<double> delaySnapshots, AntennaArray array)
    {
        int delayed = delaySnapshots.DistinctBy(delay => Math.Floor(delay / SymbolStream.Page.Symbols)).Count();
        double widthSnapshots = HasTrueDelays ? array.WidthWavelengths / array.FrequencyHz * _rateHz : 0;
        return (int)Math.Min(array.Settings.ChannelCount, delayed * (1 + Math.Ceiling(widthSnapshots / SymbolStream.Page.Symbols)));
    }

    private Complex AtAntenna(int channel, long index, double shift)
    {
        if (HasTrueDelays && _coupling is null) return Arrival(channel, index, shift);

        // Channels that are sampled at one time share the work.
        bool isNewTime = _arrivalTime != (index, shift);
        _arrivalTime = (index, shift);
        if (!HasTrueDelays)
        {
            if (isNewTime) _signal = Amplitude * Transmission.At(index, shift, _cache);
            return _signal * _coupled[channel];
        }

        Complex sum = 0;
        Span<Complex> unused = _arrivals;
        foreach (CouplingFilter.Tap tap in _coupling!.Taps)
        {
            Span<Complex> atTap = unused[.._ideal.Length];
            unused = unused[_ideal.Length..];
            for (int port = 0; isNewTime && port < atTap.Length; port++)
                atTap[port] = Arrival(port, index, shift - (tap.DelaySeconds * _rateHz));
            sum += tap.Couple(channel, atTap);
        }

        return sum;
    }

    /// <summary>The wave at one port, before coupling.</summary>
    private Complex Arrival(int channel, long index, double shift) =>
        Amplitude * Transmission.At(index, shift + _leadSnapshots[channel], _cache) * _ideal[channel];

    private void TurnTo(Direction direction)
    {
        _array.OfChannels(direction, _polarization, _ideal);
        Point unit = direction.Unit;
        int portsPerElement = _ideal.Length / _array.Positions.Count;
        for (int channel = 0; channel < _ideal.Length; channel++)
        {
            if (!HasTrueDelays) _coupled[channel] = _coupling?.Taps[0].Couple(channel, _ideal) ?? _ideal[channel];
            _leadSnapshots[channel] = _array.LeadSeconds(channel / portsPerElement, unit) * _rateHz;
        }
    }
}
