using Pipeline.Core.Kernels;

namespace Pipeline.Core.Arrays;

/// <summary>Two directions that an array can hardly tell apart.</summary>
/// <param name="Look">Where a beam points.</param>
/// <param name="Lobe">Where it also hears from.</param>
/// <param name="GainDb">Its gain there: 0 for an exact alias.</param>
internal readonly record struct Alias(Direction Look, Direction Lobe, double GainDb);

/// <summary>Finds the aliases of an array whose elements are too far apart. The mirror image of a line or plane is not one.</summary>
internal static class GratingLobes
{
    public const string WarningCode = "grating-lobes";

    /// <summary>Half a wavelength, and a little more for a spacing in metres that was rounded up.</summary>
    private const double WidestSpacingWavelengths = 0.501;
    private const int MostNamed = 4;

    /// <summary>A vector shorter than this has no direction.</summary>
    private const double RoundingLength = 1e-9;

    /// <summary>The warning's text, or null if the array has no aliases in any direction.</summary>
    /// <param name="array">The array at the stream's frequency.</param>
    /// <param name="look">Where a beam steers, whose aliases are named first; null for a scan.</param>
    public static string? Describe(AntennaArray array, Direction? look = null)
    {
        IReadOnlyList<Alias> any = Find(array);
        if (any.Count == 0) return null;
        string named = look is { } aim
            ? DescribeBeam(aim, Find(array, aim), any)
            : $"These bearings look alike, among others: {NamePairs(any)}.";
        return FormattableString.Invariant(
            $"The array has aliases, since its elements are up to {WidestGap(array.Positions):0.###} wavelengths apart. ")
            + $"{named} Bring neighbours within half a wavelength, or use a lower frequency.";
    }

    /// <summary>The aliases of one look direction; or, with none given, one example of each lobe. The strongest come first.</summary>
    public static IReadOnlyList<Alias> Find(AntennaArray array, Direction? look = null)
    {
        if (WidestGap(array.Positions) <= WidestSpacingWavelengths) return [];

        // The first lobe of a ring of M is 2·max J_M, about 1.3/∛M. The floor is just over a dense ring's first sidelobe.
        double least = Math.Clamp(1.2 / Math.Cbrt(array.ElementCount), 0.42, 0.75);
        var ambiguity = new AmbiguityPeaks(array.Response);
        List<Alias> aliases = [];
        void Add(Direction from, Point to)
        {
            double gain = ambiguity.Gain(to - from.Unit);
            if (gain >= least) aliases.Add(new(from, DirectionOf(to), Math.Round(Phasor.Decibels(gain * gain), 1)));
        }

        foreach (Point difference in ambiguity.Find(least, reach: 1 / WidestSpacingWavelengths))
        {
            if (look is { } aim)
            {
                Point seen = ambiguity.InSpan(aim.Unit);
                Point unseen = (aim.Unit - seen).Length > RoundingLength ? aim.Unit - seen : BlindAxis(ambiguity);
                Add(aim, OnSphere(seen + difference, unseen));
                Add(aim, OnSphere(seen - difference, unseen));
            }
            else
            {
                // The example is the pair that lies evenly about a level direction at right angles to their difference.
                bool isUpright = Math.Abs(difference.X) + Math.Abs(difference.Y) <= RoundingLength;
                Point across = isUpright ? Point.UnitX : new(-difference.Y, difference.X, 0);
                if (across.Y < 0) across *= -1;
                Add(DirectionOf(OnSphere(difference * 0.5, across)), OnSphere(difference * -0.5, across));
            }
        }

        return [.. aliases.OrderByDescending(alias => alias.GainDb)];
    }

    private static string DescribeBeam(Direction look, IReadOnlyList<Alias> own, IReadOnlyList<Alias> any)
    {
        if (own.Count == 0) return $"The look direction, {Name(look)}, has none, but these look alike, among others: {NamePairs(any)}.";

        string lobes = string.Join("; ", own.Take(MostNamed).Select(alias => Name(alias.Lobe, alias.GainDb)));
        return $"A beam towards {Name(look)} also hears {lobes}{(own.Count > MostNamed ? "; and more." : ".")}";
    }

    private static string NamePairs(IReadOnlyList<Alias> aliases) =>
        string.Join("; ", aliases.Take(MostNamed - 1).Select(alias => $"{Name(alias.Look)} and {Name(alias.Lobe, alias.GainDb)}"));

    /// <summary>
    /// The longest link of the shortest tree that joins the elements. With none over λ/2, no phase between neighbours can wrap.
    /// </summary>
    private static double WidestGap(IReadOnlyList<Point> positions)
    {
        // Prim's algorithm. The points that have joined the tree are moved to the front.
        Point[] points = [.. positions];
        double[] toTree = new double[points.Length];
        Array.Fill(toTree, double.PositiveInfinity);
        double widest = 0;
        for (int joined = 1; joined < points.Length; joined++)
        {
            int nearest = joined;
            for (int m = joined; m < points.Length; m++)
            {
                toTree[m] = Math.Min(toTree[m], (points[m] - points[joined - 1]).Length);
                if (toTree[m] < toTree[nearest]) nearest = m;
            }

            widest = Math.Max(widest, toTree[nearest]);
            (points[joined], points[nearest]) = (points[nearest], points[joined]);
            toTree[nearest] = toTree[joined];
        }

        return widest;
    }

    /// <summary>A direction that the array cannot sense, in the xy plane if there is one; zero if it senses all.</summary>
    private static Point BlindAxis(AmbiguityPeaks ambiguity)
    {
        Point[] axes = [Point.UnitY, Point.UnitX, Point.UnitZ];
        return axes.Select(axis => axis - ambiguity.InSpan(axis)).FirstOrDefault(rest => rest.Length > 0.5);
    }

    /// <summary>Makes a unit vector of <paramref name="part"/> by adding along <paramref name="free"/>, or else by scaling it.</summary>
    private static Point OnSphere(Point part, Point free) => part.Length < 1 && free.Length > 0
        ? part + (free * (Math.Sqrt(1 - part.Dot(part)) / free.Length))
        : part * (1 / part.Length);

    private static Direction DirectionOf(Point unit) => new(unit.AzimuthDeg, unit.ElevationDeg);

    private static string Name(Direction direction, double gainDb = 0) => FormattableString.Invariant($"{direction.AzimuthDeg:0.#}°")
        + (Math.Abs(direction.ElevationDeg) < 0.05 ? "" : FormattableString.Invariant($" at elevation {direction.ElevationDeg:0.#}°"))
        + (gainDb > -0.05 ? "" : FormattableString.Invariant($" ({-gainDb:0.0} dB down)"));
}
