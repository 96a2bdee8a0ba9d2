using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.Beamforming.Warnings;

/// <summary>Where a wave comes from, and the share of its power that no plane wave from there explains.</summary>
internal readonly record struct Arrival(Direction From, double UnexplainedShare);

/// <summary>Tells a signal that is a little off the look direction from an interferer beside or above it.</summary>
internal sealed class NearBearings(AntennaArray array)
{
    /// <summary>A wave from further off is an interferer, however wide the beam.</summary>
    private const double NearDeg = 12;
    private const double NearStepDeg = 0.25;
    private const double FarDeg = 48;
    private const double FarStepDeg = 2;
    private const double ElevationStepDeg = 16;

    /// <summary>Errors and echoes let a far direction fit a little better by chance, but not by this factor.</summary>
    private const double ClearlyBetter = 3;
    private const double GridShare = 0.002;

    private readonly Complex[] _steering = new Complex[array.ElementCount];

    /// <summary>The bearing near the look direction that fits a wave best; null if a far one fits clearly better.</summary>
    /// <param name="wave">The conjugate of the array's response.</param>
    /// <param name="look">The look direction.</param>
    public Arrival? Place(ReadOnlySpan<Complex> wave, Direction look)
    {
        Arrival near = Scan(wave, look, NearDeg, NearStepDeg);
        if (near.UnexplainedShare < ClearlyBetter * GridShare) return near;
        for (double raisedDeg = -FarDeg; raisedDeg <= FarDeg; raisedDeg += ElevationStepDeg)
        {
            Arrival far = Scan(wave, look with { ElevationDeg = look.ElevationDeg + raisedDeg }, FarDeg, FarStepDeg);
            if (ClearlyBetter * (far.UnexplainedShare + GridShare) < near.UnexplainedShare) return null;
        }

        return near;
    }

    private Arrival Scan(ReadOnlySpan<Complex> wave, Direction middle, double reachDeg, double stepDeg)
    {
        double perfectMatch = Vectors.Power(wave) * wave.Length;
        var best = new Arrival(middle, 1);
        for (double offDeg = -reachDeg; offDeg <= reachDeg; offDeg += stepDeg)
        {
            Direction from = middle with { AzimuthDeg = Direction.Wrap(middle.AzimuthDeg + offDeg) };
            array.Steering(from, _steering);
            double unexplained = Math.Max(0, 1 - (Phasor.Dot(_steering, wave).Power() / perfectMatch));
            if (unexplained < best.UnexplainedShare) best = new(from, unexplained);
        }

        return best;
    }
}
