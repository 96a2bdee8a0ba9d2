using MathNet.Numerics;
using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.Analysis;

/// <summary>The conventional beam of a uniform ring as a series of Bessel functions.</summary>
internal static class RingSeries
{
    /// <summary>
    /// J0(kρ) + 2·Σ j^(Mn)·J_Mn(kρ)·cos(M·n·ξ), where ρ and ξ are the length and the azimuth of radius·(u − u0) in the ring's plane.
    /// The first term is a continuous ring's pattern; the others come from there being only M elements.
    /// </summary>
    public static Complex ArrayFactor(int elements, double radiusWavelengths, Direction look, Direction from)
    {
        Point turn = from.Unit - look.Unit;
        double argument = Math.Tau * radiusWavelengths * double.Hypot(turn.X, turn.Y);
        double xi = Math.Atan2(turn.Y, turn.X);
        Complex sum = SpecialFunctions.BesselJ(0, argument);

        // Past order x + 12·∛x + 12, J(x) is below rounding error.
        for (int order = elements; order < argument + (12 * Math.Cbrt(argument)) + 12; order += elements)
            sum += 2 * Phasor.OfTurns(order / 4.0) * SpecialFunctions.BesselJ(order, argument) * Math.Cos(order * xi);
        return sum;
    }
}
