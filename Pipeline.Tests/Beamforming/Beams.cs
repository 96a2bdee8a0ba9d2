using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Simd;

namespace Pipeline.Tests.Beamforming;

internal static class Beams
{
    public static BeamSettings Named(string kind, double azimuthDeg) => kind switch
    {
        "fixed" => new FixedSettings { AzimuthDeg = azimuthDeg },
        "forward" => new ForwardSettings { AzimuthDeg = azimuthDeg },
        "adaptive" => new AdaptiveSettings { AzimuthDeg = azimuthDeg },
        _ => new ApplebaumSettings { AzimuthDeg = azimuthDeg, Mode = Enum.Parse<ApplebaumMode>(kind, ignoreCase: true) },
    };

    /// <summary>The beam's outputs on a half-wave line, or on the given array.</summary>
    public static Complex[] Apply(this BeamSettings settings, Complex[,] x, bool isDouble = true, int bits = 0, AntennaArray? array = null)
    {
        var y = new Complex[x.GetLength(0)];
        array ??= AntennaArray.Line(x.GetLength(1));
        if (isDouble) settings.CreateBeamformer<double>(array, 0, (LaneWidth)bits).Process(x.Flat(), y);
        else settings.CreateBeamformer<float>(array, 0, (LaneWidth)bits).Process(x.Flat(), y);
        return y;
    }

    /// <summary>The level of a tone of so many radians per snapshot, in the last <paramref name="count"/> outputs.</summary>
    public static double ToneDb(this Complex[] y, double radians, int count) =>
        20 * Math.Log10(Enumerable.Range(y.Length - count, count)
            .Aggregate(Complex.Zero, (sum, n) => sum + (y[n] * Scene.Cis(-radians * n))).Magnitude / count);
}
