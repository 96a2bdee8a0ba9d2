using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Beamforming.Forward;
using Pipeline.Core.Settings;
using Pipeline.Core.Simd;

[assembly: Component("forward", typeof(ForwardSettings))]

namespace Pipeline.Core.Beamforming;

/// <summary>
/// Weights from each single snapshot of a uniform line. With N elements it nulls up to (N − 1)/2 interferers,
/// echoes and bursts included. It amplifies noise, and needs an exact bearing and decoupled elements.
/// </summary>
public sealed record ForwardSettings : BeamSettings
{
    /// <summary>
    /// Also holds unit gain this far to each side of the look direction, at the cost of two nulls. Good to about 40 dB SNR.
    /// </summary>
    [Within(0, 45)]
    public double ProtectDeg { get; init; }

    private protected override Beamformer<T> Build<T>(AntennaArray array, double sampleRateHz, LaneWidth width)
    {
        if (!array.IsUniformLine)
            throw new SettingsException(
                "forward needs an evenly spaced line, with its channels in order, and this array is not one. "
                + "Use adaptive or applebaum, which work on any geometry.");
        if (ProtectDeg > 0 && array.ElementCount < 5)
            throw new SettingsException(
                $"protectDeg needs at least 5 elements with forward, and 7 to null anything; "
                + $"the array has {array.ElementCount}. Remove it, or use adaptive.");
        return new ForwardBeamformer<T>(array, ProtectDeg, width);
    }
}
