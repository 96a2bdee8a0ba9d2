using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Coupling;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Simulation;

[assembly: Component("simulator", typeof(SimulatorSettings))]

namespace Pipeline.Hardware.Simulation;

/// <summary>Plane waves on the array, through its coupling, plus receiver noise. Endless without "snapshots".</summary>
public sealed record SimulatorSettings : SourceSettings
{
    private const int MaxEmitters = 1024;

    /// <summary>Snapshots per second.</summary>
    [Within(1e-3, 1e12)]
    public double SampleRateHz { get; init; } = 1e6;

    /// <summary>White noise in each channel, added after the coupling; 0 dB is a power of 1. No noise if left out.</summary>
    [Within(-400, 300)]
    public double? NoisePowerDb { get; init; }

    /// <summary>Holds the stream to its sample rate, as a receiver would.</summary>
    public bool RealTime { get; init; }

    /// <summary>The same seed gives the same samples.</summary>
    public long Seed { get; init; } = 1;

    /// <summary>The wanted signal and the interferers. A beam's error is measured against the emitter nearest its look direction.</summary>
    public IReadOnlyList<EmitterSettings> Emitters { get; init; } = [];

    /// <inheritdoc/>
    protected internal override Source Create(ComponentContext context)
    {
        if (Emitters.Count > MaxEmitters)
            throw new SettingsException($"source.emitters has {Emitters.Count} entries; the limit is {MaxEmitters}.");
        ArraySettings array = context.Plan.Array
            ?? throw new SettingsException("The simulator needs the \"array\" section, to know where its waves arrive.");
        return new Simulator(this, array.Build());
    }
}

internal sealed class Simulator : Source, ISceneTruth
{
    /// <summary>A beam further than this from every emitter is taken to be after none.</summary>
    private const double WantedWithinDeg = 5;

    private readonly SimulatorSettings _settings;
    private readonly List<Emitter> _emitters = [];
    private readonly IndexedRandom _noise;
    private readonly Complex[] _snapshot;

    public Simulator(SimulatorSettings settings, AntennaArray array, bool coupled = true)
    {
        (_settings, _noise, _snapshot) = (settings, new(settings.Seed, 0), new Complex[array.Settings.ChannelCount]);
        ArrayCoupling? coupling = coupled ? ArrayCoupling.Of(array) : null;
        while (_emitters.Count < settings.Emitters.Count) _emitters.Add(new(settings, _emitters, array, coupling));
        Format = new(_snapshot.Length, settings.SampleRateHz, array.FrequencyHz) { Tags = default(StreamTags).With<ISceneTruth>(this) };
    }

    public override StreamFormat Format { get; }

    public override bool NeedsDouble => true;

    public override bool IsPaced => _settings.RealTime;

    public IReadOnlyList<Emitter> Emitters => _emitters;

    public override bool Read<T>(Block<T> block, int maxSnapshots, CancellationToken cancellation)
    {
        block.Count = maxSnapshots;
        double noiseAmplitude = _settings.NoisePowerDb is { } db ? Math.Pow(10, db / 20) : 0;
        for (int n = 0; n < block.Count; n++)
        {
            long index = block.FirstIndex + n;
            for (int channel = 0; channel < _snapshot.Length; channel++)
                _snapshot[channel] = noiseAmplitude > 0 ? noiseAmplitude * _noise.Gaussian((index * _snapshot.Length) + channel) : 0;
            foreach (Emitter emitter in _emitters)
            {
                Complex signal = emitter.SignalAt(index);
                ReadOnlySpan<Complex> response = emitter.ResponseAt(index);
                for (int channel = 0; channel < _snapshot.Length; channel++) _snapshot[channel] += signal * response[channel];
            }

            for (int channel = 0; channel < _snapshot.Length; channel++) block[n, channel] = _snapshot[channel];
        }

        return true;
    }

    public Complex? Wanted(Direction look, long index)
    {
        (Emitter? nearest, double nearestDeg) = (null, WantedWithinDeg);
        foreach (Emitter emitter in _emitters)
        {
            double apartDeg = emitter.DirectionAt(index).DegreesTo(look);
            if (apartDeg < nearestDeg) (nearest, nearestDeg) = (emitter, apartDeg);
        }

        return nearest?.SignalAt(index) * nearest?.PolarizationGain(look, index);
    }

    internal override TimeAnchor? Seek(long index) => null;
}
