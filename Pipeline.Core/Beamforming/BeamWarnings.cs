using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Core.Beamforming;

/// <summary>Raises <c>signal-cancelled</c> and <c>noise-amplified</c>, while a beam runs and at its end.</summary>
internal sealed class BeamWarnings<T>(BeamSettings settings, Beamformer<T> beamformer, ComponentContext context)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>An adaptive beam whose output is this much above a fixed beam's is adding noise, not removing interference.</summary>
    private const double NoisyDb = 1;

    /// <summary>The same for one stretch of a stream, whose levels scatter more than the whole run's.</summary>
    private const double NoisyStretchDb = 3;
    private const int FirstStretchSnapshots = 2048, StretchSnapshots = 32768;

    private CancellationCheck<T>? _check =
        settings is ForwardSettings or ApplebaumSettings && beamformer.Array.ElementCount is > 1 and <= CancellationCheck<T>.MostElements
            ? new(beamformer.Array)
            : null;

    private bool _watchesNoise = settings is ForwardSettings;
    private BeamLevels _stretch;

    public void Watch(Block<T> input, Block<T> output, int start, int count)
    {
        _check?.Watch(input, output, start, count, beamformer.Look);
        WarnIfCancelled();
    }

    public void EndWindow(BeamLevels window, BeamLevels total)
    {
        if (total.Snapshots >= FirstStretchSnapshots) WarnIfNoisy(total, total.Snapshots < StretchSnapshots ? NoisyStretchDb : NoisyDb);
        if ((_stretch += window).Snapshots < StretchSnapshots) return;
        WarnIfNoisy(_stretch, NoisyStretchDb);
        _stretch = default;
    }

    public void Finish(BeamLevels total)
    {
        _check?.Examine();
        WarnIfCancelled();
        WarnIfNoisy(total, NoisyDb);
    }

    private void WarnIfCancelled()
    {
        if (_check?.Found is not { } found) return;
        _check = null;
        context.Warn("signal-cancelled", FormattableString.Invariant(
            $"{context.Name} is cancelling its own signal: a wave from about {found.AzimuthDeg:0.#}°, ")
            + FormattableString.Invariant($"{found.OffDeg:0.#}° off its look direction, ")
            + FormattableString.Invariant($"loses {Math.Floor(found.LossDb)} dB or more. ")
            + FormattableString.Invariant($"Set protectDeg to {Math.Ceiling(found.OffDeg + 0.5)} or more, ")
            + "or correct azimuthDeg. If the bearing is right, decouple or calibrate the array.");
    }

    private void WarnIfNoisy(BeamLevels levels, double limitDb)
    {
        if (!_watchesNoise || levels.Input == 0) return;
        double excessDb = levels.MeanDb(levels.Output) - levels.MeanDb(levels.FixedBeam);
        if (excessDb <= limitDb) return;
        _watchesNoise = false;
        context.Warn("noise-amplified", FormattableString.Invariant(
            $"The output of {context.Name} is {excessDb:0.0} dB stronger than a fixed beam's: ")
            + "its weights amplify noise or uncorrected coupling. Put decouple before it, or use applebaum when the signal is weak.");
    }
}
