using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Radar;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Simulation;

namespace Pipeline.Hardware.RadarSimulation;

/// <summary>Makes one whole sweep at a time from its number alone, so the samples are the same however they are read.</summary>
internal sealed class RadarSimulator : Source
{
    private const int MaxTargets = 1024, MaxSweepSamples = 1 << 22;

    private readonly RadarSimulatorSettings _settings;
    private readonly SweepClock _clock;
    private readonly SignalPath[] _paths;
    private readonly PathRenderer _renderer;
    private readonly SeaClutter? _clutter;
    private readonly IndexedRandom _noise;
    private readonly Complex[] _samples;
    private readonly long _firstPacedSweep;
    private long _sweep = -1;

    public RadarSimulator(RadarSimulatorSettings settings, Transmitter transmitter)
    {
        double rateHz = settings.SampleRateHz ?? WaveformRules.AmpleSampleRateHz(transmitter);
        WaveformRules.MaxRangeMeters(transmitter);
        WaveformRules.CheckSampleRate(transmitter, rateHz);
        _settings = settings;
        _clock = new(transmitter.Waveform, rateHz);
        _noise = new(settings.Seed, 0);
        Format = new(1, rateHz, transmitter.CarrierHz);
        if (_clock.SamplesPerSweep > MaxSweepSamples)
        {
            throw new SettingsException(
                $"A sweep would have {_clock.SamplesPerSweep:0} samples; the limit is {MaxSweepSamples}. "
                + "Lower source.sampleRateHz or radar.sweepSeconds.");
        }

        if (settings.Targets.Count > MaxTargets)
            throw new SettingsException($"source.targets has {settings.Targets.Count} entries; the limit is {MaxTargets}.");

        Platform receiver = settings.Receiver ?? new() { PositionMeters = [0, 0] };
        receiver.Check("source.receiver");
        _paths = [.. settings.Targets.Select((target, i) => SignalPath.Of(target, receiver, $"source.targets[{i}]"))];
        if (settings.DirectPathDb is { } directDb)
        {
            if (receiver.At(0).Length == 0)
            {
                throw new SettingsException(
                    "source.directPathDb needs a receiver away from the array; "
                    + "set source.receiver, such as { \"positionMeters\": [20000, 30000] }.");
            }

            _paths = [SignalPath.Direct(directDb, receiver), .. _paths];
        }

        Complex[,] radiation = TransmitChain.Radiation(settings, transmitter).ToArray();
        _renderer = new(transmitter, radiation, rateHz);
        _samples = new Complex[_clock.Longest + 1];
        _clutter = settings.Clutter is { } clutter ? new(clutter, transmitter, radiation, _clock, receiver, settings.Seed) : null;
        _firstPacedSweep = (long)settings.HeadStartDwells * transmitter.Waveform.Sweeps;
        Length = settings.Dwells is { } dwells ? _clock.Start((long)dwells * transmitter.Waveform.Sweeps) : null;
    }

    public override StreamFormat Format { get; }

    public override long? Length { get; }

    public override bool NeedsDouble => true;

    public override bool IsPaced => _settings.RealTime && Math.Max(0, _sweep) >= _firstPacedSweep;

    public override bool Read<T>(Block<T> block, int maxSnapshots, CancellationToken cancellation)
    {
        if (block.FirstIndex >= Length) return false;
        long sweep = _clock.SweepOf(block.FirstIndex);
        long start = _clock.Start(sweep);
        Span<Complex> samples = _samples.AsSpan(0, (int)(_clock.Start(sweep + 1) - start));
        if (sweep != _sweep) Render(sweep, samples);
        _sweep = sweep;
        samples = samples[(int)(block.FirstIndex - start)..];
        block.Count = Math.Min(maxSnapshots, samples.Length);
        Span<T> re = block.Re(0), im = block.Im(0);
        for (int n = 0; n < re.Length; n++)
            (re[n], im[n]) = (T.CreateTruncating(samples[n].Real), T.CreateTruncating(samples[n].Imaginary));
        return true;
    }

    public override TimeAnchor? Seek(long index) => null;

    private void Render(long sweep, Span<Complex> samples)
    {
        long start = _clock.Start(sweep);
        double noiseAmplitude = _settings.NoisePowerDb is { } db ? Math.Pow(10, db / 20) : 0;
        for (int n = 0; n < samples.Length; n++) samples[n] = noiseAmplitude > 0 ? noiseAmplitude * _noise.Gaussian(start + n) : 0;
        foreach (SignalPath path in _paths) _renderer.Add(path, start, samples);
        _clutter?.Add(sweep, samples);
    }
}
