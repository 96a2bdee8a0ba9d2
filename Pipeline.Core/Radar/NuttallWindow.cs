namespace Pipeline.Core.Radar;

/// <summary>
/// The window of both transforms: Nuttall's four cosines with a continuous first derivative. Its sidelobes are at −93 dB, and it
/// falls to zero at the ends of a sweep, where the echo still belongs to the sweep before.
/// </summary>
internal static class NuttallWindow
{
    /// <summary>From the peak of the response to its first null.</summary>
    public const int MainLobeCells = 4;

    /// <summary>The noise bandwidth: one cell in so many is an independent sample.</summary>
    public const double NoiseCells = 2.02;

    /// <summary>The deviation of time under the squared window, as a fraction of its length.</summary>
    public const double Spread = 0.1004;

    /// <summary>The RMS phase by which a shift of one cell turns the windowed signal.</summary>
    public const double RadiansPerCell = Math.Tau * Spread;

    public const double Mean = 0.355768;

    private static readonly double[] Terms = [Mean, 0.487396, 0.144232, 0.012604];

    /// <summary>The window at <paramref name="x"/> of its length from its middle, over its mean.</summary>
    public static double At(double x)
    {
        // cos 2θ = 2c² − 1 and cos 3θ = c·(4c² − 3), with c = cos θ.
        double c = double.CosPi(2 * x);
        return (Terms[0] + (Terms[1] * c) + (Terms[2] * ((2 * c * c) - 1)) + (Terms[3] * c * ((4 * c * c) - 3))) / Mean;
    }

    /// <summary>The transform of <paramref name="points"/> samples, about their middle, at so many cells from a unit tone.</summary>
    public static double Response(double cells, int points)
    {
        double sum = 0;
        for (int i = 1 - Terms.Length; i < Terms.Length; i++)
        {
            double x = cells - i;
            double below = points * double.SinPi(x / points);

            // Each cosine gives a shifted Dirichlet kernel. Where that is 0/0, its limit is taken.
            const double NearZero = 1e-7;
            double dirichlet = Math.Abs(below) > NearZero ? double.SinPi(x) / below : double.CosPi(x) / double.CosPi(x / points);
            sum += Terms[Math.Abs(i)] * (i == 0 ? 1 : 0.5) * dirichlet;
        }

        return sum / Mean;
    }

    /// <summary>A Gaussian that bounds the main lobe's power from above; zero outside it.</summary>
    public static double LobePower(double cells)
    {
        const double Decay = 0.75;
        if (cells <= 0) return 1;
        return cells < MainLobeCells ? Math.Exp(-Decay * cells * cells) : 0;
    }
}
