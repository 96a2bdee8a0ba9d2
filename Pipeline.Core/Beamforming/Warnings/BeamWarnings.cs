using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming.Adaptive;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Core.Beamforming.Warnings;

/// <summary>
/// Raises <c>signal-cancelled</c>, <c>worse-than-fixed</c>, <c>noise-amplified</c> and <c>needs-subbands</c>, while a beam runs and at
/// its end.
/// </summary>
internal sealed class BeamWarnings<T>(BeamSettings settings, Beamformer<T> beamformer, ComponentContext context)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const string UseAdaptive = "Use \"type\": \"adaptive\", which needs neither an exact bearing nor an exact array.";

    /// <summary>A loss of SINR against the fixed beam that is neither chance nor too small to matter.</summary>
    private const double WorseDb = 2;

    /// <summary>An adaptive beam whose output is this much above a fixed beam's is adding noise, not removing interference.</summary>
    private const double NoisyDb = 1;

    /// <summary>The same for one stretch of a stream, whose levels scatter more than the whole run's.</summary>
    private const double NoisyStretchDb = 3;
    private const int FirstStretchSnapshots = 2048;
    private const int StretchSnapshots = 32768;

    private readonly BeamAudit<T>? _audit =
        settings is not FixedSettings && beamformer.Array.ElementCount is > 1 and <= BeamAudit<T>.MostElements ? new(beamformer) : null;

    private readonly SubbandAdvisor<T>? _advisor = settings is AdaptiveSettings
        ? SubbandAdvisor<T>.For(beamformer.Array.ElementCount, new LeastPowerGoal(beamformer.Quiescent, isRough: true), context)
        : null;

    private readonly StandingWarning _cancelled = new("signal-cancelled", context);
    private readonly StandingWarning _worse = new("worse-than-fixed", context);
    private bool _watchesNoise = settings is ForwardSettings;
    private long _lastIndex;
    private BeamLevels _stretch;

    public void Watch(Block<T> input, Block<T> output, int start, int count)
    {
        _advisor?.Watch(input, output, start, count);
        for (int end = start + count; _audit is not null && start < end;)
        {
            start += _audit.Watch(input, output, start, end - start);
            _lastIndex = input.FirstIndex + start - 1;
            if (_audit.IsDue) Audit();
        }
    }

    public void EndWindow(BeamLevels window, BeamLevels total)
    {
        if (total.Snapshots >= FirstStretchSnapshots) WarnIfNoisy(total, total.Snapshots < StretchSnapshots ? NoisyStretchDb : NoisyDb);
        _stretch += window;
        if (_stretch.Snapshots < StretchSnapshots) return;
        WarnIfNoisy(_stretch, NoisyStretchDb);
        _stretch = default;
    }

    public void Finish(BeamLevels total)
    {
        Audit();
        WarnIfNoisy(total, NoisyDb);
    }

    private void Audit()
    {
        if (_audit?.Judge() is not { } verdict) return;
        if (verdict is { Signal: { } from, CancelledDb: > 0 } && IsTrusted(from))
        {
            if (!_cancelled.IsRaised) _cancelled.Raise(_lastIndex, DescribeCancelling(from, verdict.CancelledDb));
        }
        else if (verdict.WorseDb > WorseDb)
        {
            // What adaptive loses, it loses to chosen nulls, or while it settles.
            if (settings is AdaptiveSettings || _cancelled.IsRaised || _worse.IsRaised) return;
            _worse.Raise(_lastIndex, FormattableString.Invariant(
                $"{context.Name} gives a signal from its look direction about {verdict.WorseDb:0} dB less SINR than a fixed beam would. ")
                + UseAdaptive);
        }
        else if (verdict.Signal is not null && verdict.WorseDb < WorseDb / 2)
        {
            _cancelled.End(_lastIndex);
            _worse.End(_lastIndex);
        }
    }

    /// <summary>Within its slack, adaptive judges from far more snapshots than the audit does.</summary>
    private bool IsTrusted(Direction from) => settings is not AdaptiveSettings || from.DegreesTo(beamformer.Look) > LookSector.SlackDeg;

    private string DescribeCancelling(Direction from, double lossDb) =>
        FormattableString.Invariant($"{context.Name} is cancelling its own signal: a wave from about {from.AzimuthDeg:0.#}°, ")
        + FormattableString.Invariant($"{from.DegreesTo(beamformer.Look):0.#}° off its look direction, ")
        + FormattableString.Invariant($"loses {Math.Floor(lossDb)} dB or more. ")
        + (settings is AdaptiveSettings ? "If that is the signal and no interferer, correct azimuthDeg." : UseAdaptive);

    private void WarnIfNoisy(BeamLevels levels, double limitDb)
    {
        if (!_watchesNoise || levels.Input == 0) return;
        double excessDb = levels.MeanDb(levels.Output) - levels.MeanDb(levels.FixedBeam);
        if (excessDb <= limitDb) return;
        _watchesNoise = false;
        context.Warn("noise-amplified", FormattableString.Invariant(
            $"The output of {context.Name} is {excessDb:0.0} dB stronger than a fixed beam's: ")
            + "its weights amplify noise or uncorrected coupling. Put decouple before it, or use adaptive when the signal is weak.");
    }
}
