using Pipeline.Core.Arrays;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Calibration;

/// <summary>
/// How pilots depend on the unknown G. A receiver measures x[l] = α·Σₖ G[l,k]·A[k,l], where every column of A is the steering
/// vector. A transmitter is heard as r[l] = α·Σₖ G[k,l]·A[k,l], where column l is for the frequency of channel l.
/// </summary>
internal abstract class CalibrationModel(AntennaArray array)
{
    public AntennaArray Array { get; } = array;

    /// <summary>Whether channels are the columns of G, and not its rows.</summary>
    public abstract bool IsTransmit { get; }

    /// <summary>A[k, l], of unit magnitude: the ideal path between the source and element k, as channel l sees it.</summary>
    /// <exception cref="SettingsException">The model needs a range, and has none.</exception>
    public abstract Complex[,] Steering(Direction direction, double? rangeMeters);
}

/// <summary>x = α·G·a(u), for plane waves.</summary>
internal sealed class ReceiveModel(AntennaArray array) : CalibrationModel(array)
{
    public override bool IsTransmit => false;

    public override Complex[,] Steering(Direction direction, double? rangeMeters)
    {
        if (Array.Settings.Element.Type == ElementType.Tridipole)
        {
            throw new SettingsException(
                "Pilots at a bearing cannot calibrate tri-dipoles, since their polarisation is unknown; use a common source.");
        }

        Complex[] vector = Array.Steering(direction);
        var steering = new Complex[vector.Length, vector.Length];
        for (int k = 0; k < vector.Length; k++)
        {
            for (int l = 0; l < vector.Length; l++) steering[k, l] = vector[k];
        }

        return steering;
    }
}
