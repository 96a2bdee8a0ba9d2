using MathNet.Numerics;
using Pipeline.Core.Arrays;
using Pipeline.Core.DirectionFinding.Scanning;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.DirectionFinding.Explaining;

/// <summary>How a wave lies to a signal subspace.</summary>
/// <param name="Misfit">The share of its power outside the subspace.</param>
/// <param name="NoiseMisfit">What noise alone would make of that, on average.</param>
/// <param name="Level">The power that a beam on it has over the noise.</param>
/// <param name="Lead">The share of its power along the strongest eigenvector.</param>
internal readonly record struct WaveFit(double Misfit, double NoiseMisfit, double Level, double Lead)
{
    /// <summary>The misfit that is the array's or the model's fault.</summary>
    public double Excess => Math.Max(0, Misfit - (2 * NoiseMisfit));

    /// <summary>The misfit to reckon with: one below the noise's is luck.</summary>
    public double Error => Math.Max(Misfit, NoiseMisfit);

    /// <summary>Whether noise explains the misfit, as on an ideal array.</summary>
    public bool IsExact => Misfit <= Wave.ExactFactor * NoiseMisfit;
}

/// <summary>Judges the peaks of a subspace method, which finds peaks in anything.</summary>
/// <remarks>
/// A peak is a wave if it fits better than chance would, and stands clear of the eigenvalues that are left over. Its misfit then
/// shows how large the errors are, and the curvature of the peak how far such errors move it.
/// </remarks>
internal sealed class WaveJudge(Aperture aperture, Subspace subspace)
{
    /// <summary>The odds against a further wave are the ratio of the strongest one's level to its own, up to this.</summary>
    private const double WeakOdds = 30;

    /// <summary>A wave within this ratio of the strongest is not taken for that one's reverberation.</summary>
    private const double ComparableRatio = 8;

    /// <summary>Reverberation is made of plane waves too. Its eigenvectors fit one this often, short of exactly.</summary>
    private const double ClutterChance = 0.3;

    /// <summary>Half a beam from a source, a wave misses the subspace by at least this share of what a random vector does.</summary>
    private const double UsualSurroundings = 0.35;

    /// <summary>However high its level, a further wave must miss the subspace by under this share of a random vector's miss.</summary>
    private const double MostMisfitShare = 0.2;

    /// <summary>Past that limit, the odds against it rise as this power of the misfit.</summary>
    private const double MisfitSteepness = 20;

    /// <summary>A converter's spurs are clutter too, at about this share of the strongest signal.</summary>
    private const double SpurShare = 3e-7;

    /// <summary>Clutter raises peaks to this many times its own level.</summary>
    private const double ClutterMargin = 3;

    /// <summary>What a rough array's errors leave.</summary>
    private const double RoughMisfit = 0.15;

    /// <summary>The odds against the strongest wave once its misfit is well past that.</summary>
    private const double FaultOdds = 100;

    /// <summary>The further odds against a wave whose eigenvalue does not stand out of the noise.</summary>
    private const double UnseenOdds = 30;

    /// <summary>Errors lie more in phase than in gain, and only those in phase move a bearing.</summary>
    private const double PhaseErrorWeight = 1.5;

    private readonly Complex[] _response = new Complex[aperture.Elements];
    private readonly Clutter _clutter = new(subspace, aperture.Elements);
    private double _clutterLevel;

    /// <summary>Gets ready to judge several waves at one rank.</summary>
    public void Prepare(int rank) => _clutterLevel = _clutter.Level(rank);

    public WaveFit Measure(Point unit, int rank)
    {
        subspace.Response(aperture, unit, _response);
        double noise = subspace.Noise(rank);
        double inside = 0;
        double noiseMisfit = 0;
        double inverseLevel = 0;
        double lead = 0;
        for (int k = 0; k < rank; k++)
        {
            double share = Phasor.ConjugateDot(subspace.Vector(k), _response).Power() / subspace.Live;
            inside += share;
            noiseMisfit += share * subspace.NoiseMisfit(k, rank);
            inverseLevel += share / Math.Max(subspace.Values[k] - noise, double.Epsilon);
            if (k == 0) lead = share;
        }

        inside = Math.Max(inside, double.Epsilon);
        return new(Math.Max(0, 1 - inside), noiseMisfit / inside, inverseLevel > 0 ? inside / inverseLevel : 0, lead);
    }

    /// <summary>How many directions in a whole search would fit a subspace this well if it held no plane wave.</summary>
    /// <remarks>
    /// A random vector's share outside the subspace follows a beta law, and each angle that is searched takes one real dimension off
    /// it. On a symmetric array, any mixture of independent waves has a real subspace, which halves the dimensions.
    /// </remarks>
    private double Chance(WaveFit fit, int rank, PeakSearch search, bool isLeading)
    {
        const double LeastChance = 1e-100;
        double perElement = aperture.IsSymmetric && !isLeading ? 1 : 2;
        double outside = (perElement * (subspace.Live - rank)) - search.Axes;
        if (outside <= 0) return 1;
        double one = SpecialFunctions.BetaRegularized(outside / 2, perElement * rank / 2, Math.Min(1, fit.Error));
        return Math.Clamp(search.Beams * one, LeastChance, 1);
    }

    public Wave Judge(Point unit, int rank, PeakSearch search, bool isLeading)
    {
        WaveFit fit = Measure(unit, rank);
        double odds = Chance(fit, rank, search, isLeading);
        if (rank > subspace.Sources && !(isLeading && subspace.Sources > 0))
        {
            odds *= UnseenOdds * WeakOdds;
        }
        else if (isLeading)
        {
            odds *= FaultOdds * Square(fit.Excess) / (Square(fit.Excess) + Square(RoughMisfit));
        }
        else
        {
            if (!fit.IsExact) odds = Math.Max(odds, ClutterChance) * OddsOfSurroundings(unit, rank);
            odds *= Math.Max(1, Math.Pow(fit.Excess / (MostMisfitShare * RandomMisfit(rank)), MisfitSteepness));
            odds *= OddsOfLevel(fit, rank) * Wave.OddsOfPlace(aperture, unit);
        }

        return new(unit, Wave.PresenceAt(odds), Precision(unit, fit, rank, search));
    }

    /// <summary>The likelihood of another direction, over that of the wave that fits best.</summary>
    public double Rivalry(WaveFit best, WaveFit other, int rank, PeakSearch search)
    {
        // Errors of 2° are found in any array, even where they happen not to show in the misfit.
        const double HiddenMisfit = 1e-3;
        double ratio = (best.Error + HiddenMisfit) / (other.Error + HiddenMisfit);
        return Math.Pow(Math.Min(1, ratio), Math.Max(2, Freedom(rank, search) / 2));
    }

    private static double Square(double value) => value * value;

    /// <summary>The odds against a wave that is not the strongest, from how it compares with that and with what is left over.</summary>
    private double OddsOfLevel(WaveFit fit, int rank)
    {
        // A single eigenvalue cannot show whether it is clutter, so the worst is assumed.
        double strongest = subspace.Values[0] - subspace.Noise(rank);
        double clutter = subspace.Live - rank >= 2 ? _clutterLevel : Math.Min(subspace.Values[rank], strongest / ComparableRatio);
        if (!fit.IsExact) clutter = Math.Max(clutter, SpurShare * strongest);
        double weakness = strongest / fit.Level;

        // Diffuse noise fills every eigenvector that a direction can reach, and on a compact array leaves a clear gap after them.
        double crowding = 2 * rank > subspace.Live ? Square(Math.Clamp(weakness / ComparableRatio, 1, WeakOdds)) : 1;
        return Math.Min(WeakOdds, weakness) * crowding * Square(ClutterMargin * clutter / fit.Level);
    }

    /// <summary>The odds against a peak whose surroundings fit the subspace too, as they do when noise comes from all round.</summary>
    private double OddsOfSurroundings(Point unit, int rank)
    {
        double foreshortening = aperture.IsLine ? Math.Max(0.5, aperture.Facing(unit)) : 1;
        double halfBeamRad = Math.Min(1, 0.5 / (aperture.WidthWavelengths * foreshortening));
        double around = (Measure(unit.Moved(0, halfBeamRad), rank).Misfit + Measure(unit.Moved(0, -halfBeamRad), rank).Misfit) / 2;
        double usual = UsualSurroundings * RandomMisfit(rank);
        return Math.Max(1, Square(Square(usual / around)));
    }

    private double RandomMisfit(int rank) => (double)(subspace.Live - rank) / subspace.Live;

    /// <summary>The real dimensions in which a wave's misfit lies.</summary>
    private double Freedom(int rank, PeakSearch search) => Math.Max(1, (2 * (subspace.Live - rank)) - search.Axes);

    private double Precision(Point unit, WaveFit fit, int rank, PeakSearch search)
    {
        double variance = Math.Max(fit.NoiseMisfit, PhaseErrorWeight * fit.Misfit) / Freedom(rank, search);
        double precision = 0;
        for (int side = -1; side <= 1; side += 2)
        {
            // A whole step can land on a neighbour's peak, so a short one is tried too, and scaled as on a parabola.
            const double ShortShare = 0.1;
            Point aside = unit.Turned(side * Wave.ToleranceDeg);
            double nearRise = Measure(unit.Turned(side * Wave.ToleranceDeg * ShortShare), rank).Misfit - fit.Misfit;
            double rise = Math.Max(Measure(aside, rank).Misfit - fit.Misfit, nearRise / Square(ShortShare));

            // Close to the end of a line, a step can cross it and land on the mirror image. No error goes that way.
            bool crossesEnd = aperture.MirrorsAzimuth && aperture.Facing(aside) < 0 && aperture.Facing(unit) > 0;
            precision += (crossesEnd ? 1 : Wave.PrecisionAt(rise / variance)) / 2;
        }

        return precision;
    }
}
