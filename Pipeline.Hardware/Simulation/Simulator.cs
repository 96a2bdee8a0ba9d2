using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Coupling;
using Pipeline.Core.Engine;

namespace Pipeline.Hardware.Simulation;

/// <summary>Makes a scene's snapshots. Each is a function of its index alone, so the stream can start anywhere.</summary>
internal sealed class Simulator : Source
{
    private readonly SimulatorSettings _settings;
    private readonly List<Emitter> _emitters = [];
    private readonly Complex[] _snapshot;

    /// <param name="settings">The scene.</param>
    /// <param name="array">The array.</param>
    /// <param name="coupled">False for ideal elements, whatever the array's are.</param>
    public Simulator(SimulatorSettings settings, AntennaArray array, bool coupled = true)
    {
        _settings = settings;
        _snapshot = new Complex[array.Settings.ChannelCount];
        Receivers = new(settings, _snapshot.Length);

        ArrayCoupling? coupling = coupled ? ArrayCoupling.Of(array) : null;
        while (_emitters.Count < settings.Emitters.Count) _emitters.Add(new(settings, _emitters, array, coupling));

        var truth = new SceneTruth(settings, _emitters, Receivers);
        Format = new(_snapshot.Length, settings.SampleRateHz, array.FrequencyHz) { Tags = default(StreamTags).With<ISceneTruth>(truth) };
    }

    public override StreamFormat Format { get; }

    public override bool NeedsDouble => true;

    public override bool IsPaced => _settings.RealTime;

    public IReadOnlyList<Emitter> Emitters => _emitters;

    public SimulatedReceivers Receivers { get; }

    public override bool Read<T>(Block<T> block, int maxSnapshots, CancellationToken cancellation)
    {
        block.Count = maxSnapshots;
        for (int n = 0; n < block.Count; n++)
        {
            long index = block.FirstIndex + n;
            Receivers.FillWithNoise(_snapshot, index);
            foreach (Emitter emitter in _emitters) emitter.AddTo(_snapshot, index, Receivers);
            for (int channel = 0; channel < _snapshot.Length; channel++) block[n, channel] = Receivers.Sample(channel, _snapshot[channel]);
        }

        return true;
    }

    public override TimeAnchor? Seek(long index) => null;
}
