using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Kernels;
using Pipeline.Core.Observations;

namespace Pipeline.Core.Beamforming;

/// <summary>Runs any beamformer in a pipeline, turns it after a tracked signal, and reports its weights, pattern and levels.</summary>
internal sealed class BeamStage<T>(BeamSettings settings, Beamformer<T> beamformer, StreamFormat format, ComponentContext context)
    : Stage<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Block<T> _output = new(format with
    {
        Channels = 1,
        IsReal = false,
        Tags = default,
        UndoneCoupling = null,
        PendingMixing = null,
    });

    private readonly BeamMeter<T> _meter = new(format);
    private readonly LossMeter? _loss = LossMeter.For(format);
    private readonly BeamWarnings<T> _warnings = new(settings, beamformer, context);
    private readonly BeamSettings _settings = settings;
    private readonly Beamformer<T> _beamformer = beamformer;
    private readonly BearingTracker? _tracker = settings.Track is null ? null : new(settings, format, context);
    private readonly long _interval = format.ObservationInterval;
    private BeamObserver<T>? _observer;

    public override StreamFormat Output => _output.Format;

    public override StageMemory? Memory =>
        _beamformer.IsMemoryless && _tracker is null ? new StageMemory(History: _interval, Alignment: 1) : null;

    public override IReadOnlyDictionary<string, double> Summary
    {
        get
        {
            BeamLevels total = _meter.Total;
            var figures = new Dictionary<string, double>();
            if (total.Input == 0) return figures;
            figures["suppressionDb"] = total.MeanDb(total.Input) - total.MeanDb(total.Output);
            if (_settings is not FixedSettings) figures["belowFixedBeamDb"] = total.MeanDb(total.FixedBeam) - total.MeanDb(total.Output);
            if (total.Wanted > 0) figures["errorDb"] = Phasor.Decibels(total.Error / total.Wanted);
            if (_loss?.LossDb is { } lossDb) figures["lossDb"] = lossDb;
            if (_tracker is not null) figures["lastAzimuthDeg"] = _beamformer.Look.AzimuthDeg;
            return figures;
        }
    }

    private BeamObserver<T>? Observer => context.IsObserved ? _observer ??= new(format) : null;

    public override Block<T> Process(Block<T> input)
    {
        _output.Follow(input);
        for (int start = 0, count; start < input.Count; start += count)
        {
            // A piece ends with a snapshot whose index is a multiple of the interval, before a turn, or with the block.
            long index = input.FirstIndex + start, due = (index + _interval - 1) / _interval * _interval;
            count = (int)Math.Min(input.Count - start, Math.Min(due + 1, Track(index)) - index);
            _beamformer.Process(input, start, count, _output);
            _meter.Measure(input, _output, start, count, _beamformer.QuiescentOnInput, _beamformer.Look);
            _loss?.Measure(_output, start, count, _beamformer.Look);
            _warnings.Watch(input, _output, start, count);
            Observer?.Add(input, _output, start, count);
            if (index + count > due) EndWindow(due);
        }

        return _output;
    }

    public override Block<T>? Finish()
    {
        if (_meter.Window.Snapshots > 0) EndWindow(null);
        _loss?.Finish();
        _warnings.Finish(_meter.Total);
        return null;
    }

    public override void TakeOver(Stage<T> previous)
    {
        if (previous is not BeamStage<T> old) return;
        _tracker?.TakeOver(old._tracker);
        TurnToSignal();
        _beamformer.TakeOver(old._beamformer);
        _meter.TakeOver(old._meter);
        if (old._observer is not null) Observer?.TakeOver(old._observer);
    }

    /// <summary>
    /// Points the beam as it must be for snapshot <paramref name="index"/>, and returns the snapshot of its next known turn.
    /// </summary>
    private long Track(long index)
    {
        long next = _tracker?.Advance(index) ?? long.MaxValue;
        TurnToSignal();
        return next;
    }

    private void TurnToSignal()
    {
        if (_tracker is not null && _tracker.Look != _beamformer.Look) _beamformer.Steer(_tracker.Look);
    }

    /// <param name="index">The window's last snapshot; null at the end of the stream.</param>
    private void EndWindow(long? index)
    {
        BeamLevels levels = _meter.Window;
        _meter.EndWindow();
        _warnings.EndWindow(levels, _meter.Total);
        foreach (Observation observation in Observer?.Observe(_beamformer, levels) ?? [])
        {
            if (index is { } due) context.Publish(observation, due);
            else context.PublishAtEnd(observation);
        }
    }
}
