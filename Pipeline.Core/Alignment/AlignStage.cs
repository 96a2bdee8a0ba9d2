using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Health;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Alignment;

/// <summary>Holds the stream back while it measures, and then gives it aligned: output n belongs to channel 0's snapshot n.</summary>
/// <remarks>Gaps cut the snapshots to be measured into pieces. Each is given up at its gap, and the longest that fits decides.</remarks>
internal sealed class AlignStage<T>(
    AlignSettings settings, ChannelOffset[] paths, StreamFormat format, ComponentContext context, LaneWidth width) : Stage<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const string FailedCode = "not-aligned";
    private const string StaleCode = "stale-alignment";

    /// <summary>With more channels, their delays would swamp the summary.</summary>
    private const int MostListedChannels = 8;

    private readonly AlignSettings _settings = settings;
    private readonly Block<T> _output = new(format);
    private Aligner<T> _aligner = new(format.Channels, width);
    private Measurement? _measurement = new(format.Channels, settings.Snapshots);
    private DelayWatch<T> _slips = new(format, context);
    private AlignmentObservation? _result;
    private long _concludedAt;
    private bool _startsRun = true;
    private bool _isDraining;
    private bool _isStale;

    public override StreamFormat Output => format;

    public override long LatencySnapshots => _settings.Snapshots;

    public override IReadOnlyDictionary<string, double> Summary
    {
        get
        {
            var figures = new Dictionary<string, double>();
            if (_result is not { Channels: var channels }) return figures;
            for (int channel = 1; channel < channels.Count && channels.Count <= MostListedChannels; channel++)
            {
                if (channels[channel].Coherence is not null) figures[$"delay{channel}Snapshots"] = channels[channel].DelaySnapshots;
            }

            if (channels.Max(channel => channel.ResidualDb) is { } residualDb) figures["residualDb"] = residualDb;
            int unmeasured = channels.Count(channel => channel.Coherence is null);
            if (unmeasured > 0) figures["unmeasuredChannels"] = unmeasured;
            figures["blankSnapshots"] = _aligner.BlankSnapshots;
            return figures;
        }
    }

    public override Block<T>? Process(Block<T> input)
    {
        if (_startsRun || input.GapBefore) StartRun(input);
        _isDraining = false;
        _aligner.Append(input, history: _settings.Reach + (2 * Aligner<T>.HalfTaps));
        _measurement?.Add(input.FirstIndex, input.Count);
        if (_measurement is { SnapshotsLeft: 0 } measurement)
        {
            MeasurePiece(measurement);
            Conclude(measurement);
        }

        if (context.IsObserved) RepeatResult(input);
        return NextOutput();
    }

    public override Block<T>? Drain()
    {
        if (_measurement is not null) MeasurePiece(_measurement);
        _isDraining = true;
        return NextOutput();
    }

    public override Block<T>? More()
    {
        // The block before carried the gap, if there was one.
        _output.GapBefore = false;
        _output.LostSnapshots = 0;
        return NextOutput();
    }

    public override Block<T>? Finish()
    {
        if (_measurement is { HasStarted: true }) Conclude(_measurement);
        _slips.Finish();
        return null;
    }

    public override void TakeOver(Stage<T> previous)
    {
        if (previous is not AlignStage<T> old || old._aligner.Channels != format.Channels) return;
        bool isRetuned = format.IsRetunedFrom(old.Output);
        bool isPatched = !ReferenceEquals(old._settings, _settings) || old.Output == format;
        if (old._measurement is { } unfinished) old.MeasurePiece(unfinished);
        _aligner = old._aligner;
        _slips = old._slips;
        _result = old._result;
        _startsRun = old._startsRun || isRetuned;
        _output.GapBefore = old._output.GapBefore;
        _output.LostSnapshots = old._output.LostSnapshots;
        if (isPatched || (isRetuned && _settings.AfterRetune)) return;
        _measurement = old._measurement;
        _isStale = isRetuned && _aligner.IsCorrecting;
    }

    private void StartRun(Block<T> input)
    {
        _aligner.StartRun(input.FirstIndex);
        _output.GapBefore = input.GapBefore;
        _output.LostSnapshots = input.LostSnapshots;
        if (_isStale)
        {
            context.WarnAt(input.FirstIndex, StaleCode,
                $"The stream was retuned, and {context.Name} keeps the correction from before. Separate receivers take new phases at a "
                + "retune: set afterRetune if the common signal returns then, or patch the stage while that signal is on.");
        }

        _startsRun = false;
        _isStale = false;
    }

    private Block<T>? NextOutput()
    {
        _aligner.Read(_output, isRunOver: _isDraining, heldFrom: _measurement?.PieceStart ?? long.MaxValue);
        if (_output.Count == 0) return null;
        _slips.Watch(_output);
        return _output;
    }

    private void MeasurePiece(Measurement measurement)
    {
        if (measurement.EndPiece() is not (long first, int count)) return;
        ChannelFit[] fits = _aligner.Meter(first, count, format.IsReal).Measure(_settings.MaxDelaySnapshots);
        for (int channel = 0; channel < fits.Length; channel++)
        {
            bool isFitted = fits[channel].Outcome == FitOutcome.Fitted;
            if (isFitted && channel > 0) _aligner.Correct(channel, fits[channel].Offset.Without(paths[channel]));
            if (isFitted || measurement.Fits[channel].Outcome != FitOutcome.Fitted) measurement.Fits[channel] = fits[channel];
        }

        if (Array.TrueForAll(fits, fit => fit.Outcome == FitOutcome.Fitted)) context.EndWarning(measurement.End - 1, StaleCode);
    }

    private void Conclude(Measurement measurement)
    {
        long index = measurement.End - 1;
        _concludedAt = index;
        _measurement = null;
        _result = new([.. measurement.Fits.Select(Describe)]);
        context.Publish(_result, index);
        context.EndWarning(index, FailedCode);
        if (measurement.Failure(_settings.Reach) is { } failure) context.WarnAt(index, FailedCode, failure);
    }

    private void RepeatResult(Block<T> input)
    {
        if (_result is null) return;
        long interval = format.ObservationInterval;
        long first = Math.Max(input.FirstIndex, _concludedAt);
        long firstDue = (((first / interval) + 1) * interval) - 1;
        for (long index = firstDue; index < input.FirstIndex + input.Count; index += interval)
            context.Publish(new HeldAlignmentObservation(_result.Channels), index);
    }

    private ChannelAlignment Describe(ChannelFit fit, int channel)
    {
        (double delay, Complex gain) = _aligner.OffsetOf(channel);
        bool isFitted = fit.Outcome == FitOutcome.Fitted;
        return new(
            delay,
            GainDb: Phasor.Decibels(gain.Power()),
            PhaseDeg: double.RadiansToDegrees(gain.Phase),
            Coherence: isFitted ? fit.Coherence : null,
            ResidualDb: isFitted && channel > 0 ? fit.ResidualDb : null);
    }
}
