using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Core.Beamforming;

/// <summary>Runs any beamformer in a pipeline, and reports its weights, pattern and levels.</summary>
internal sealed class BeamStage<T>(BeamSettings settings, Beamformer<T> beamformer, StreamFormat format, ComponentContext context) : Stage<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>An adaptive beam whose output is this much above a fixed beam's is adding noise, not removing interference.</summary>
    private const double NoisyDb = 1;

    private readonly Block<T> _output = new(format with { Channels = 1, IsReal = false, Truth = null, ElementLook = null });
    private readonly BeamMeter<T> _meter = new(format);
    private readonly SpectrumTap<T> _spectra = new(format);
    private readonly Beamformer<T> _beamformer = beamformer;
    private readonly long _interval = format.ObservationInterval;

    public override StreamFormat Output => _output.Format;

    internal override StageMemory? Memory => _beamformer.IsMemoryless ? new StageMemory(History: _interval, Alignment: 1) : null;

    internal override IReadOnlyDictionary<string, double> Summary
    {
        get
        {
            BeamLevels total = _meter.Total;
            var figures = new Dictionary<string, double>();
            if (total.Input == 0) return figures;
            figures["suppressionDb"] = total.MeanDb(total.Input) - total.MeanDb(total.Output);
            if (settings is not FixedSettings) figures["belowFixedBeamDb"] = total.MeanDb(total.FixedBeam) - total.MeanDb(total.Output);
            if (total.Wanted > 0) figures["errorDb"] = Phasor.Decibels(total.Error / total.Wanted);
            return figures;
        }
    }

    public override Block<T> Process(Block<T> input)
    {
        _output.Follow(input);
        for (int start = 0, count; start < input.Count; start += count)
        {
            // A piece ends with a snapshot whose index is a multiple of the interval, or with the block.
            long index = input.FirstIndex + start, due = (index + _interval - 1) / _interval * _interval;
            count = (int)Math.Min(input.Count - start, due + 1 - index);
            _beamformer.Process(input, start, count, _output);
            _meter.Measure(input, _output, start, count, _beamformer.Quiescent, _beamformer.Look);
            if (context.IsObserved) _spectra.Add(input, _output, start, count);
            if (index + count > due) EndWindow(due);
        }

        return _output;
    }

    public override Block<T>? Finish()
    {
        if (_meter.Window.Snapshots > 0) EndWindow(null);
        BeamLevels total = _meter.Total;
        double excessDb = total.MeanDb(total.Output) - total.MeanDb(total.FixedBeam);
        if (settings is ForwardSettings && total.Input > 0 && excessDb > NoisyDb)
        {
            context.Warn("noise-amplified", $"The output of {context.Name} is {excessDb:0.0} dB stronger than a fixed beam's: its weights amplify noise or "
                + "uncorrected coupling. Put decouple before it, or use applebaum when the signal is weak.");
        }

        return null;
    }

    public override void TakeOver(Stage<T> previous)
    {
        if (previous is not BeamStage<T> old) return;
        _beamformer.TakeOver(old._beamformer);
        _meter.TakeOver(old._meter);
        _spectra.TakeOver(old._spectra);
    }

    /// <param name="index">The window's last snapshot; null at the end of the stream.</param>
    private void EndWindow(long? index)
    {
        BeamLevels levels = _meter.Window;
        _meter.EndWindow();
        if (!context.IsObserved) return;
        (Direction look, Complex[] weights) = (_beamformer.Look, _beamformer.Weights());
        Observations.Observation[] observations =
        [
            new WeightsObservation(look.AzimuthDeg, look.ElevationDeg, weights, levels.MeanDb(levels.Input), levels.MeanDb(levels.FixedBeam), levels.MeanDb(levels.Output)),
            new PatternObservation(_beamformer.Array, format.ElementLook, look, weights, [.. _beamformer.Quiescent]),
            _spectra.Observe(),
        ];
        foreach (Observations.Observation observation in observations)
        {
            if (index is { } due) context.Publish(observation, due);
            else context.PublishAtEnd(observation);
        }
    }
}
