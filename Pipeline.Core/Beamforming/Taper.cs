using Pipeline.Core.Arrays;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Beamforming;

/// <summary>The kinds of amplitude taper.</summary>
public enum TaperType
{
    /// <summary>Equal weights: the narrowest beam, with sidelobes near −13 dB.</summary>
    Uniform,

    /// <summary>Dolph-Chebyshev: every sidelobe at the design level.</summary>
    Chebyshev,

    /// <summary>Taylor: the nearest sidelobes at the design level, and the rest falling away.</summary>
    Taylor,
}

/// <summary>Amplitude weights that lower the sidelobes of a uniform line.</summary>
public sealed record Taper
{
    private const double LeastSidelobeDb = 10;

    /// <summary>The kind of taper.</summary>
    public required TaperType Type { get; init; }

    /// <summary>How far the sidelobes lie below the main beam. Its sign is ignored.</summary>
    [Within(-200, 200)]
    public double SidelobeDb { get; init; } = 30;

    /// <summary>For Taylor: one more than the number of nearly equal sidelobes on each side.</summary>
    [Within(1, 100)]
    public int Nbar { get; init; } = 4;

    /// <summary>The real weights of a line of so many elements, with a sum of 1.</summary>
    public double[] Weights(int elements)
    {
        if (Type != TaperType.Uniform && Math.Abs(SidelobeDb) < LeastSidelobeDb)
        {
            throw new SettingsException(
                $"taper.sidelobeDb is {SidelobeDb}; it must be from {LeastSidelobeDb} to 200, and is usually 30 to 50.");
        }

        double ratio = Math.Pow(10, Math.Abs(SidelobeDb) / 20);
        double middle = (elements - 1) / 2.0;
        Func<double, double> weightAt = (elements > 2 ? Type : TaperType.Uniform) switch
        {
            TaperType.Chebyshev => Chebyshev(elements, ratio),
            TaperType.Taylor => Taylor(elements, ratio),
            _ => _ => 1,
        };
        double[] weights = [.. Enumerable.Range(0, elements).Select(m => weightAt(m - middle))];
        double sum = weights.Sum();
        return [.. weights.Select(weight => weight / sum)];
    }

    /// <summary>The weights for an array: equal ones with no taper.</summary>
    internal static double[] For(Taper? taper, AntennaArray array)
    {
        taper ??= new() { Type = TaperType.Uniform };
        if (taper.Type != TaperType.Uniform && !array.IsUniformLine)
            throw new SettingsException("taper is defined for evenly spaced lines only, and this array is not one; remove it.");
        return taper.Weights(array.ElementCount);
    }

    /// <summary>The inverse transform of the pattern T_{N−1}(x0·cos(ψ/2)), sampled at N points.</summary>
    private static Func<double, double> Chebyshev(int elements, double ratio)
    {
        int order = elements - 1;
        double x0 = Math.Cosh(Math.Acosh(ratio) / order);
        double[] pattern = [.. Enumerable.Range(0, elements)
            .Select(k => Complex.Cos(order * Complex.Acos(x0 * double.CosPi((double)k / elements))).Real)];
        return offset => pattern.Select((value, k) => value * double.CosPi(2 * k * offset / elements)).Sum();
    }

    /// <summary>Taylor's line source, as a cosine series, sampled at the elements.</summary>
    private Func<double, double> Taylor(int elements, double ratio)
    {
        // The pattern's i-th null moves from i to σ·√(A² + (i − ½)²), with σ such that null n̄ stays where it is.
        double aSquared = Math.Pow(Math.Acosh(ratio) / Math.PI, 2);
        double sigmaSquared = Nbar * Nbar / (aSquared + Math.Pow(Nbar - 0.5, 2));
        double Coefficient(int m)
        {
            double product = m % 2 == 1 ? 1 : -1;
            for (int i = 1; i < Nbar; i++)
            {
                double movedNull = 1 - (m * m / sigmaSquared / (aSquared + Math.Pow(i - 0.5, 2)));
                double uniformNull = i == m ? 1 : 1 - ((double)m * m / (i * i));
                product *= movedNull / uniformNull;
            }

            return product;
        }

        double[] series = [1, .. Enumerable.Range(1, Nbar - 1).Select(Coefficient)];
        return offset => series.Select((value, m) => value * double.CosPi(2 * m * offset / elements)).Sum();
    }
}
