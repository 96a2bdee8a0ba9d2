using Pipeline.Core.Kernels;

namespace Pipeline.Core.Arrays;

/// <summary>A wave's unit field, as its parts along θ̂ and φ̂ of the direction that it comes from.</summary>
internal readonly record struct Polarization(double Theta, Complex Phi)
{
    /// <summary>All along θ̂, which is vertical on the horizon.</summary>
    public static Polarization Vertical => new(1, 0);

    /// <param name="tiltDeg">From θ̂ towards φ̂.</param>
    /// <param name="phaseDeg">How far the φ part leads the θ part.</param>
    public static Polarization Tilted(double tiltDeg, double phaseDeg) =>
        new(double.CosPi(tiltDeg / 180), double.SinPi(tiltDeg / 180) * Phasor.OfTurns(phaseDeg / 360));

    /// <summary>What a short dipole along <paramref name="axis"/> takes of it.</summary>
    public Complex Along(Point axis, Direction from) => (Theta * axis.Dot(from.Theta)) + (Phi * axis.Dot(from.Phi));
}
