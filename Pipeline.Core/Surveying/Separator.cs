using Pipeline.Core.Kernels;

namespace Pipeline.Core.Surveying;

/// <summary>One emitter's share of a signal space. All vectors are whitened, and powers are in units of the noise.</summary>
/// <param name="Signature">The best that is to be had, for its bearing.</param>
/// <param name="Wave">What it gives each channel, at its mean power.</param>
/// <param name="Beam">Weights w that shut out the other emitters, with wᴴ·<paramref name="Wave"/> = 1.</param>
/// <param name="Others">Waves that together stand for the other emitters.</param>
internal sealed record Separation(Complex[] Signature, Complex[] Wave, Complex[] Beam, Complex[][] Others);

/// <summary>Tells one emission from the others in its band.</summary>
/// <remarks>
/// Once a signal space is scaled to unit power along each axis, uncorrelated emitters lie at right angles in it. That parts them
/// far more deeply than a rough array's geometry could, which only has to say which of them is which.
/// </remarks>
/// <param name="space">Of the band.</param>
/// <param name="bins">The band.</param>
/// <param name="planeWaves">The signatures in the space that fit a direction; none without an array.</param>
internal sealed class Separator(SignalSpace space, BinRange bins, List<Complex[]> planeWaves)
{
    /// <summary>A signature that was taken at this level or more is surer than any array's geometry.</summary>
    private const double SureLevel = 30;

    /// <summary>An emitter that moves, or a receiver's phase noise, leaves a second dimension this far down, 25 dB, or further.</summary>
    private const double ShadowFactor = 300;

    /// <summary>The share of a plane wave that an array's errors turn towards another emitter.</summary>
    private const double GeometryError = 0.005;

    private bool IsResolved => planeWaves.Count == space.Rank;

    /// <summary>Two carriers on one frequency are coherent, and make a dominant axis that is neither's.</summary>
    private bool HasBlendedAxis => IsResolved && space.HasDominant && !planeWaves.Any(wave => space.IsDominatedBy(wave));

    /// <summary>Null if the emission is only another's shadow.</summary>
    public Separation? Separate(Emission emission, Emission[] others)
    {
        double energy = emission.EnergyIn(bins);
        if (space.HasDominant && !HasBlendedAxis && others.All(other => other.EnergyIn(bins) <= energy))
            return AlongAxis(space.Axes[0], space.Coordinates(space.Axes[0]));
        if (space.Rank == 1) return null;

        Complex[] blind = emission.Signature;
        bool isAlone = emission.Lead.Ridge.Kind == SeedKind.Alone;
        if (Identify(blind, others) is not { } wave)
        {
            bool isShadow = others.Any(other => other.EnergyIn(bins) > ShadowFactor * energy && other.Core.GapTo(emission.Core) < 0);
            return isShadow ? null : AlongAxis(space.Project(blind), space.Coordinates(blind, exponent: isAlone ? -0.5 : 0.5));
        }

        Complex[][] rivals = [.. planeWaves.Where(other => other != wave)];
        if (IsResolved && (HasBlendedAxis || rivals.Any(rival => AreCorrelated(wave, rival)))) return ByGeometry(wave, rivals);
        if (isAlone && emission.Lead.Ridge.SeedLevel >= SureLevel && Signature.Match(wave, blind)) return AlongAxis(wave, Scaled(blind));

        // The scaling shrinks the error in a weak emitter's plane wave and swells that in a strong one's, so the weaker are trusted.
        Complex[] axis = Scaled(wave);
        Complex[][] weaker = [.. rivals.Select(Scaled).Where(rival => Vectors.Power(rival) > Vectors.Power(axis))];
        return AlongAxis(wave, Signature.Without(axis, weaker));
    }

    private Complex[] Scaled(Complex[] signature) => space.Coordinates(signature, exponent: -0.5);

    /// <summary>Whether two waves are further from a right angle than the array's errors explain.</summary>
    private bool AreCorrelated(Complex[] a, Complex[] b) =>
        Signature.Similarity(Signature.Normalize(Scaled(a)), Signature.Normalize(Scaled(b)))
            > GeometryError * space.Levels[0] / space.Levels[^1];

    /// <summary>The plane wave that is most like a signature, apart from those that other emissions are known to be.</summary>
    private Complex[]? Identify(Complex[] signature, Emission[] others)
    {
        const double LeastShare = 0.3;
        Complex[][] known = [.. others.Select(other => other.Signature)
            .Where(other => planeWaves.Any(wave => Signature.Match(wave, other) && !Signature.Match(wave, signature)))];
        Complex[] rest = Signature.Normalize(Signature.Without(signature, known));
        if (planeWaves.MaxBy(wave => Signature.Similarity(wave, rest)) is not { } best) return null;
        double unexplained = Vectors.Power(Signature.Without(best, known));
        return unexplained > Signature.Tolerance && Signature.Similarity(best, rest) > LeastShare * unexplained ? best : null;
    }

    /// <summary>The emitter that lies along an axis of the scaled space. Whatever is at right angles to it is the others.</summary>
    private Separation AlongAxis(Complex[] signature, Complex[] axis)
    {
        Signature.Normalize(axis);
        Complex[][] others = [.. space.Axes
            .Select(other => Signature.Without(space.Coordinates(other), [axis]))
            .Select(across => space.Vector(across, exponent: 0.5))];
        return new(signature, space.Vector(axis, exponent: 0.5), space.Vector(axis, exponent: -0.5), others);
    }

    /// <summary>Correlated emitters can only be parted by nulls on their plane waves.</summary>
    private Separation ByGeometry(Complex[] signature, Complex[][] rivals)
    {
        static Complex[] Times(double factor, Complex[] vector) => [.. vector.Select(value => factor * value)];
        Complex[] beam = Signature.Without(signature, rivals);
        beam = Times(1 / Vectors.Power(beam), beam);
        double amplitude = Math.Sqrt(Vectors.Power(space.Coordinates(beam, exponent: 0.5)));
        Complex[][] others = [.. rivals.Select(rival => Times(Math.Sqrt(space.Levels[0]), rival))];
        return new(signature, Times(amplitude, signature), Times(1 / amplitude, beam), others);
    }
}
