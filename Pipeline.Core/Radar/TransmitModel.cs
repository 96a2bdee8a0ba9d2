using Pipeline.Core.Arrays;
using Pipeline.Core.Calibration;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Radar;

/// <summary>The direct path from a transmit array that radiates G·s: r[l] = α·Σₖ G[k,l]·exp(−j2π(f0 + Δf_l)·τₖ).</summary>
internal sealed class TransmitModel(Transmitter transmitter) : CalibrationModel(transmitter.Array)
{
    public override bool IsTransmit => true;

    public static SettingsException NoRange() => new(
        "The observations have no rangeMeters. The transmitters are on different frequencies, so their phases depend on the receiver's "
        + "distance; give it in a table headed rangeMeters,azimuthDeg,ch0,ch1,… or rangeMeters,azimuthDeg,path.");

    public override Complex[,] Steering(Direction direction, double? rangeMeters)
    {
        var steering = new Complex[transmitter.Count, transmitter.Count];
        for (int k = 0; k < transmitter.Count; k++)
        {
            for (int l = 0; l < transmitter.Count; l++)
                steering[k, l] = transmitter.Path(k, l, rangeMeters ?? throw NoRange(), direction.Unit);
        }

        return steering;
    }
}
