using Pipeline.Core.Arrays;
using Pipeline.Core.DirectionFinding.Explaining;

namespace Pipeline.Core.DirectionFinding.Scanning;

/// <summary>A local maximum of a spatial spectrum.</summary>
/// <param name="Unit">Its direction.</param>
/// <param name="Score">Its height.</param>
/// <param name="Alias">Another maximum, far off, whose wave looks nearly the same to the array.</param>
internal readonly record struct Peak(Point Unit, double Score, Point? Alias = null);

/// <summary>Finds a spectrum's highest peaks, on the horizon or over the sphere: first on a grid, then by climbing from it.</summary>
internal sealed class PeakSearch(Aperture aperture, Sector sector, bool overSphere, double highestOffsetHz)
{
    /// <summary>Peaks far apart whose waves are more alike than this are taken for one source.</summary>
    public const double AliasLikeness = 0.95;

    /// <summary>Peaks whose waves are more alike than this are one, wherever they lie.</summary>
    private const double SameLikeness = 1 - 1e-5;

    private const double FinestStepRad = 2e-7;
    private const int MostClimbingSteps = 300;

    private readonly List<Peak> _candidates = new(256);
    private readonly List<Peak> _peaks = new(aperture.Elements + 2);

    public DirectionGrid Grid { get; } = new(aperture, overSphere ? sector.LowestSearchedDeg : null, highestOffsetHz);

    /// <summary>How many angles it finds for each wave.</summary>
    public int Axes => overSphere ? 2 : 1;

    public double Beams => aperture.Beams(overSphere);

    /// <summary>Up to <paramref name="count"/> distinct peaks, the highest first. The list is reused by the next call.</summary>
    /// <param name="spectrum">What to search.</param>
    /// <param name="count">How many are wanted.</param>
    /// <param name="endLikeness">
    /// The lobe of a source near one end of a line reaches in again at the other. A peak there is that lobe if it is this much alike.
    /// </param>
    public List<Peak> Find(SpatialSpectrum spectrum, int count, double endLikeness = AliasLikeness)
    {
        _peaks.Clear();
        foreach (Peak candidate in Candidates(spectrum))
        {
            Keep(Climb(spectrum, candidate.Unit), endLikeness);
            if (_peaks.Count == count) break;
        }

        _peaks.Sort(HighestFirst);
        return _peaks;
    }

    /// <summary>The maxima on the grid, the highest first. The list is reused by the next call.</summary>
    public List<Peak> Candidates(SpatialSpectrum spectrum)
    {
        Grid.Scan(spectrum);
        Grid.ListMaxima(_candidates);
        for (int k = _candidates.Count - 1; k >= 0; k--)
        {
            if (sector.IsBehind(_candidates[k].Unit, overSphere, Grid.StepRad)) _candidates.RemoveAt(k);
        }

        _candidates.Sort(HighestFirst);
        return _candidates;
    }

    /// <summary>Steps uphill along the sphere, and shortens the step when no neighbour is higher.</summary>
    public Peak Climb(SpatialSpectrum spectrum, Point start, double finestStepRad = FinestStepRad)
    {
        var peak = new Peak(start, spectrum.At(start));
        double step = Grid.StepRad / 3;
        for (int steps = 0; step > finestStepRad && steps < MostClimbingSteps; steps++)
        {
            Point before = peak.Unit;
            for (int axis = 0; axis < Axes; axis++) peak = StepUphill(spectrum, peak, axis, step);
            if (peak.Unit == before) step /= 3;
        }

        return peak with { Unit = Fold(peak.Unit) };
    }

    public Point Fold(Point unit) => sector.Fold(unit, overSphere);

    private static int HighestFirst(Peak a, Peak b) => b.Score.CompareTo(a.Score);

    private Peak StepUphill(SpatialSpectrum spectrum, Peak from, int axis, double step)
    {
        for (int sign = 1; sign >= -1; sign -= 2)
        {
            Point next = from.Unit.Moved(axis, sign * step);
            if (!aperture.HasMirror && sector.IsBehind(next, overSphere, Grid.StepRad)) continue;
            double score = spectrum.At(next);
            if (score > from.Score) return new(next, score);
        }

        return from;
    }

    /// <summary>Adds a peak, unless one that is kept already stands for the same wave.</summary>
    private void Keep(Peak peak, double endLikeness)
    {
        for (int k = 0; k < _peaks.Count; k++)
        {
            Peak kept = _peaks[k];
            double likeness = aperture.Likeness(peak.Unit, kept.Unit);
            bool isFar = aperture.AreFarApart(peak.Unit, kept.Unit);
            bool wrapsRound = (IsAtEnd(peak) || IsAtEnd(kept)) && likeness > endLikeness;
            bool isSame = likeness > SameLikeness;
            if (!isSame && !(isFar && (likeness > AliasLikeness || wrapsRound))) continue;

            (Peak winner, Peak loser) = IsPreferred(peak, kept, isSame) ? (peak, kept) : (kept, peak);
            bool isRival = peak.Unit.DegreesTo(kept.Unit) > Wave.ToleranceDeg && sector.Admit(loser.Unit) is not null;
            _peaks[k] = winner with { Alias = winner.Alias ?? (isRival ? loser.Unit : null) };
            return;
        }

        _peaks.Add(peak);
    }

    private bool IsAtEnd(Peak peak) => aperture.IsLine && aperture.Facing(peak.Unit) < Grid.StepRad;

    /// <summary>Of aliases, that in the sector stays; then the higher; and of exact ones, that nearest broadside or the horizon.</summary>
    private bool IsPreferred(Peak peak, Peak other, bool isExactAlias)
    {
        bool isInside = sector.Admit(peak.Unit) is not null;
        bool isOtherInside = sector.Admit(other.Unit) is not null;
        if (isInside != isOtherInside) return isInside;
        if (!isExactAlias) return peak.Score > other.Score;
        return Plausibility(peak.Unit) > Plausibility(other.Unit) + Grid.StepRad;
    }

    /// <summary>Higher nearer broadside, or nearer the horizon; a source is less likely below that than above.</summary>
    private double Plausibility(Point unit) =>
        aperture.MirrorsAzimuth ? aperture.Facing(unit)
        : unit.Z >= 0 ? -unit.Z
        : 2 * unit.Z;
}
