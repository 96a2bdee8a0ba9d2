using MathNet.Numerics;
using Pipeline.Core.Arrays;
using Pipeline.Core.DirectionFinding.Scanning;

namespace Pipeline.Core.DirectionFinding.Explaining;

/// <summary>A plane wave that helps to explain a covariance, and how far it is to be believed. Each factor runs from 0 to 1.</summary>
/// <param name="Unit">Towards its source.</param>
/// <param name="Presence">That it is a wave at all, and not a chance fit to noise, reverberation or a fault.</param>
/// <param name="Precision">That noise and the array's errors, as its misfit shows them, move it less than the tolerance.</param>
internal readonly record struct Wave(Point Unit, double Presence, double Precision)
{
    /// <summary>From this presence on, a wave is more likely there than not.</summary>
    public const double EvenChance = 0.5;

    /// <summary>A bearing this close to its source is right.</summary>
    public const double ToleranceDeg = 5;

    /// <summary>What is left of a confidence when the array is not as described, or the best explanation has no such wave.</summary>
    public const double DoubtedShare = 0.4;

    /// <summary>A misfit of up to so many times the noise's is still noise.</summary>
    public const double ExactFactor = 4;

    /// <summary>Two waves more alike than this lie in one beam, and one source that is spread or tapered can mimic them.</summary>
    public const double TwinLikeness = 0.5;

    /// <summary>Within 15° of its ends, a line gathers diffuse noise and the waves that coupling sends along it.</summary>
    private const double EndFacing = 0.26;

    /// <summary>The further odds against a wave from there.</summary>
    private const double EndOdds = 100;

    /// <summary>That no other direction would do as well.</summary>
    public double Uniqueness { get; init; } = 1;

    /// <summary>The direction that would do nearly as well, if there is one.</summary>
    public Point? Rival { get; init; }

    public double Confidence => Presence * Precision * Uniqueness;

    public bool IsPresent => Presence >= EvenChance;

    /// <summary>The presence of a wave that has these odds against it.</summary>
    public static double PresenceAt(double oddsAgainst) => 1 / (1 + oddsAgainst);

    /// <summary>The precision of a wave whose tolerance is so many standard deviations, squared, of its error.</summary>
    public static double PrecisionAt(double squaredDeviations) => SpecialFunctions.Erf(Math.Sqrt(Math.Max(0, squaredDeviations) / 2));

    /// <summary>By how much a direction multiplies the odds against a wave that is not the strongest.</summary>
    public static double OddsOfPlace(Aperture aperture, Point unit) =>
        aperture.IsLine && Math.Abs(aperture.Facing(unit)) < EndFacing ? EndOdds : 1;
}
