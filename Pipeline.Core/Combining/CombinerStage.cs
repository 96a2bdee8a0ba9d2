using Pipeline.Core.Beamforming;
using Pipeline.Core.Beamforming.Warnings;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;

namespace Pipeline.Core.Combining;

/// <summary>Reports a combiner's weights, levels and spectra, and carries what it has learnt over a change of settings.</summary>
internal abstract class CombinerStage<T> : Stage<T>, ISnapshotWatcher<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly CombinerSettings _settings;
    private readonly ICombiner _combiner;
    private readonly StreamFormat _format;
    private readonly ComponentContext _context;
    private readonly BeamMeter<T> _meter;
    private readonly StandingWarning _nothingHeld;

    /// <summary>Weights that pick the reference channel, which the meter takes for a fixed beam.</summary>
    private readonly Complex[] _reference;

    private SpectrumObserver<T>? _spectra;

    protected CombinerStage(CombinerSettings settings, ICombiner combiner, StreamFormat format, ComponentContext context)
    {
        _settings = settings;
        _combiner = combiner;
        _format = format;
        _meter = new(format with { Tags = default });
        _nothingHeld = new("nothing-held", context);
        _reference = new Complex[format.Channels];
        _reference[settings.ReferenceChannel ?? 0] = 1;
        _context = context;
        Output = format.Combined;
    }

    public override StreamFormat Output { get; }

    public override IReadOnlyDictionary<string, double> Summary
    {
        get
        {
            BeamLevels total = _meter.Total;
            var figures = new Dictionary<string, double>();
            if (total.Input == 0) return figures;
            double gainDb = total.MeanDb(total.Output) - InputDb(total);
            if (_settings.ReferenceChannel is null) figures["gainDb"] = gainDb;
            else figures["suppressionDb"] = -gainDb;
            return figures;
        }
    }

    private SpectrumObserver<T>? Spectra => _context.IsObserved ? _spectra ??= new(_format, _settings.ReferenceChannel ?? 0) : null;

    public void Watch(Block<T> input, Block<T> output, int start, int count)
    {
        for (int end = start + count; start < end; start += count)
        {
            long index = input.FirstIndex + start;
            long due = _format.ObservationDue(index);
            count = (int)Math.Min(end - start, due + 1 - index);
            _meter.Measure(input, output, start, count, _reference, default);
            Spectra?.Add(input, output, start, count);
            if (index + count > due) EndWindow(due);
        }
    }

    public override Block<T>? Finish()
    {
        if (_meter.Window.Snapshots > 0) EndWindow(null);
        return null;
    }

    public override void TakeOver(Stage<T> previous)
    {
        if (previous is not CombinerStage<T> old || old._format.Channels != _format.Channels) return;
        if (_settings.HoldsWeights || !_format.IsRetunedFrom(old._format)) _combiner.TakeOver(old._combiner);
        _meter.TakeOver(old._meter);
        if (old._spectra is not null) Spectra?.TakeOver(old._spectra);
    }

    private double InputDb(BeamLevels levels) => levels.MeanDb(_settings.ReferenceChannel is null ? levels.Input : levels.FixedBeam);

    /// <param name="index">The window's last snapshot; null at the end of the stream.</param>
    private void EndWindow(long? index)
    {
        BeamLevels levels = _meter.Window;
        _meter.EndWindow();
        if (index is { } due) WarnIfNothingIsHeld(due);
        if (Spectra is not { } spectra) return;
        Publish(new CombinerObservation(_combiner.Weights(), InputDb(levels), levels.MeanDb(levels.Output)), index);
        Publish(spectra.Observe(), index);
    }

    private void WarnIfNothingIsHeld(long index)
    {
        if (!_settings.HoldsWeights || _combiner.HasLearnt)
        {
            _nothingHeld.End(index);
        }
        else if (!_nothingHeld.IsRaised)
        {
            _nothingHeld.Raise(index, $"{_context.Name} has learnt no weights to hold, so it passes its channel on unchanged. "
                + "Clear hold, and set it while the pipeline runs, once the interference is gone.");
        }
    }

    private void Publish(Observation observation, long? index)
    {
        if (index is { } due) _context.Publish(observation, due);
        else _context.PublishAtEnd(observation);
    }
}
