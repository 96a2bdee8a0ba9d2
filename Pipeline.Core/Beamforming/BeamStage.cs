using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Kernels;
using Pipeline.Core.Observations;

namespace Pipeline.Core.Beamforming;

/// <summary>What a pipeline does with any beam: turns it after a tracked signal, and reports its weights, pattern and levels.</summary>
internal abstract class BeamStage<T>(BeamSettings settings, IBeam beam, StreamFormat format, ComponentContext context)
    : Stage<T>, ISnapshotWatcher<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly BeamMeter<T> _meter = new(format);
    private readonly LossMeter? _loss = LossMeter.For(format);
    private readonly BearingTracker? _tracker = settings.Track is null ? null : new(settings, format, context);
    private BeamObserver<T>? _observer;

    public override IReadOnlyDictionary<string, double> Summary
    {
        get
        {
            BeamLevels total = _meter.Total;
            var figures = new Dictionary<string, double>();
            if (total.Input == 0) return figures;
            figures["suppressionDb"] = total.MeanDb(total.Input) - total.MeanDb(total.Output);
            if (settings is not FixedSettings) figures["belowFixedBeamDb"] = total.MeanDb(total.FixedBeam) - total.MeanDb(total.Output);
            if (total.Wanted > 0) figures["errorDb"] = Phasor.Decibels(total.Error / total.Wanted);
            if (_loss?.LossDb is { } lossDb) figures["lossDb"] = lossDb;
            if (beam.Sinr is { } sinr) figures["sinrDb"] = Phasor.Decibels(sinr);
            if (_tracker is not null) figures["lastAzimuthDeg"] = beam.Look.AzimuthDeg;
            return figures;
        }
    }

    protected bool IsTracking => _tracker is not null;

    /// <summary>The levels of all windows that have ended.</summary>
    protected BeamLevels Total => _meter.Total;

    private BeamObserver<T>? Observer => context.IsObserved ? _observer ??= new(format) : null;

    public void Watch(Block<T> input, Block<T> output, int start, int count)
    {
        for (int end = start + count; start < end; start += count)
        {
            long index = input.FirstIndex + start;
            long due = format.ObservationDue(index);
            count = (int)Math.Min(end - start, due + 1 - index);
            _meter.Measure(input, output, start, count, beam.QuiescentOnInput, beam.Look);
            _loss?.Measure(output, start, count, beam.Look);
            Observer?.Add(input, output, start, count);
            if (index + count > due) EndWindow(due);
        }
    }

    public override Block<T>? Finish()
    {
        if (_meter.Window.Snapshots > 0) EndWindow(null);
        _loss?.Finish();
        return null;
    }

    public override void TakeOver(Stage<T> previous)
    {
        if (previous is not BeamStage<T> old) return;
        _tracker?.TakeOver(old._tracker);
        TurnToSignal();
        _meter.TakeOver(old._meter);
        if (old._observer is not null) Observer?.TakeOver(old._observer);
    }

    /// <summary>
    /// Points the beam as it must be for snapshot <paramref name="index"/>, and returns the snapshot of its next known turn.
    /// </summary>
    protected long Track(long index)
    {
        long next = _tracker?.Advance(index) ?? long.MaxValue;
        TurnToSignal();
        return next;
    }

    protected virtual void OnWindowEnded(BeamLevels levels)
    {
    }

    private void TurnToSignal()
    {
        if (_tracker is not null && _tracker.Look != beam.Look) beam.Steer(_tracker.Look);
    }

    /// <param name="index">The window's last snapshot; null at the end of the stream.</param>
    private void EndWindow(long? index)
    {
        BeamLevels levels = _meter.Window;
        _meter.EndWindow();
        OnWindowEnded(levels);
        foreach (Observation observation in Observer?.Observe(beam, levels) ?? [])
        {
            if (index is { } due) context.Publish(observation, due);
            else context.PublishAtEnd(observation);
        }
    }
}
