using Pipeline.Core.Arrays;
using Pipeline.Core.DirectionFinding.Explaining;
using Pipeline.Core.DirectionFinding.Scanning;

namespace Pipeline.Core.DirectionFinding.Subbands;

/// <summary>One part of a band's say on where a source is.</summary>
/// <param name="Unit">The direction.</param>
/// <param name="Weight">1 for a whole sub-band that is sure of it.</param>
/// <param name="Power">Its share of the stream's power per element.</param>
/// <param name="OffsetHz">Where in the band it comes from.</param>
/// <param name="IsCell">Whether it is a moment's, whose power a vote of the whole window may hold too.</param>
/// <param name="EchoOfDeg">As in a <see cref="Bearing"/>.</param>
internal readonly record struct Vote(
    Point Unit, double Weight, double Power, double OffsetHz, bool IsCell = false, double? EchoOfDeg = null);

/// <summary>Finds the directions round which votes gather, by mean shift.</summary>
internal sealed class Ballot(Searches searches, bool reportsElevation, int capacity)
{
    public const int MostSources = 64;

    /// <summary>Votes within a quarter of a beam of a direction count for it, within these limits.</summary>
    private const double LeastReachDeg = 2, MostReachDeg = 12;

    /// <summary>The density is tried at about so many votes, to find where to start.</summary>
    private const int MostStarts = 128;

    private const int Shifts = 20;

    /// <summary>A source has an even chance when its votes are so many times as dense as those round about.</summary>
    private const double EvenContrast = 3;

    /// <summary>A source with this much weight, and none round about, is believed to 1 − 1/e.</summary>
    private const double TellingWeight = 0.35;

    private readonly List<Vote> _votes = new(capacity);
    private readonly List<bool> _isSpent = new(capacity);
    private readonly List<Point> _modes = new(2 * MostSources);
    private double _squaredReach;

    public void Clear()
    {
        _votes.Clear();
        _isSpent.Clear();
    }

    public void Add(Vote vote)
    {
        if (!(vote.Weight > 0)) return;
        _votes.Add(reportsElevation ? vote : vote with { Unit = new Direction(vote.Unit.AzimuthDeg).Unit });
        _isSpent.Add(false);
    }

    /// <summary>Adds to an estimate the sources that are sure, and the best supported others if more are asked for.</summary>
    public void Count(BearingEstimate estimate, int? sources)
    {
        double beamDeg = double.RadiansToDegrees(1 / searches.Aperture.WidthAt(0));
        _squaredReach = Math.Pow(double.DegreesToRadians(Math.Clamp(beamDeg / 4, LeastReachDeg, MostReachDeg)), 2);
        FindModes();
        foreach (Point mode in _modes)
        {
            Bearing bearing = Describe(mode);
            if (bearing.IsSure) estimate.Bearings.Add(bearing);
        }

        estimate.EstimatedSources = estimate.Bearings.Count;
        foreach (Point mode in _modes)
        {
            if (estimate.Bearings.Count < sources && Describe(mode) is { IsSure: false } bearing) estimate.Bearings.Add(bearing);
        }

        estimate.KeepStrongest(sources ?? MostSources);
    }

    /// <summary>Lists the local maxima of the votes' density, the highest first.</summary>
    private void FindModes()
    {
        _modes.Clear();
        for (int round = 0; round < 2 * MostSources && DensestUnspent() is { } start; round++)
        {
            Point mode = start;
            for (int shift = 0; shift < Shifts; shift++) mode = Shift(mode);
            for (int k = 0; k < _votes.Count; k++)
                _isSpent[k] |= Distance(_votes[k].Unit, mode) < 1 || Distance(_votes[k].Unit, start) < 1;
            if (NearestMode(mode) is { } other && Distance(other, mode) <= 1) continue;
            if (!IsAlias(mode)) _modes.Add(mode);
        }
    }

    /// <summary>Whether most of a mode's votes come from frequencies at which a better supported source looks the same.</summary>
    private bool IsAlias(Point mode)
    {
        double balance = 0;
        foreach (Vote vote in _votes)
        {
            if (Distance(vote.Unit, mode) < 1) balance += MimicsMode(vote) ? vote.Weight : -vote.Weight;
        }

        return balance > 0;
    }

    private bool MimicsMode(Vote vote)
    {
        // Without elevation, the source may be raised.
        const double RaisedDeg = 35;
        const double MimicLikeness = 0.8;
        Aperture aperture = searches.Aperture;
        aperture.OffsetHz = vote.OffsetHz;
        foreach (Point mode in _modes)
        {
            if (!aperture.AreFarApart(mode, vote.Unit)) continue;
            Point raised = reportsElevation || aperture.IsLine ? mode : new Direction(mode.AzimuthDeg, RaisedDeg).Unit;
            if (Math.Max(aperture.Likeness(mode, vote.Unit), aperture.Likeness(raised, vote.Unit)) > MimicLikeness) return true;
        }

        return false;
    }

    /// <summary>The squared distance between two directions, as a share of the reach's: under 1 for a vote that counts.</summary>
    private double Distance(Point a, Point b) => 2 * (1 - a.Dot(b)) / _squaredReach;

    /// <summary>A vote's weight under the kernel of the mean shift, which is Epanechnikov's.</summary>
    private double Pull(Vote vote, Point place) => vote.Weight * Math.Max(0, 1 - Distance(vote.Unit, place));

    private Point? NearestMode(Point place)
    {
        Point? nearest = null;
        foreach (Point mode in _modes)
        {
            if (nearest is null || mode.Dot(place) > nearest.Value.Dot(place)) nearest = mode;
        }

        return nearest;
    }

    private Point? DensestUnspent()
    {
        int unspent = 0;
        foreach (bool isSpent in _isSpent) unspent += isSpent ? 0 : 1;
        int stride = 1 + (unspent / MostStarts);
        Point? densest = null;
        double most = 0;
        for (int k = 0, seen = 0; k < _votes.Count; k++)
        {
            if (_isSpent[k] || seen++ % stride != 0) continue;
            double density = 0;
            for (int other = 0; other < _votes.Count; other++) density += _isSpent[other] ? 0 : Pull(_votes[other], _votes[k].Unit);
            if (density <= most) continue;
            most = density;
            densest = _votes[k].Unit;
        }

        return densest;
    }

    private Point Shift(Point place)
    {
        Point sum = default;
        foreach (Vote vote in _votes) sum += vote.Unit * Pull(vote, place);
        return sum * (1 / sum.Length);
    }

    private Bearing Describe(Point mode)
    {
        // Votes out to three reaches cover twice the azimuth of those within one.
        const double SurroundDistance = 9;
        const double SurroundSize = 2;
        double weight = 0;
        double surrounding = 0;
        double windowPower = 0;
        double cellPower = 0;
        double echoWeight = 0;
        double? echoOfDeg = null;
        foreach (Vote vote in _votes)
        {
            double distance = Distance(vote.Unit, mode);
            if (distance >= 1)
            {
                // Votes that another source has gathered say nothing against this one.
                bool isStray = distance < SurroundDistance && Distance(vote.Unit, NearestMode(vote.Unit)!.Value) > 1;
                if (isStray) surrounding += vote.Weight / SurroundSize;
                continue;
            }

            weight += vote.Weight;
            if (vote.IsCell) cellPower += vote.Power;
            else windowPower += vote.Power;
            if (vote.EchoOfDeg is not null) echoWeight += vote.Weight;
            echoOfDeg ??= vote.EchoOfDeg;
        }

        const double ContrastSteepness = 4;
        double support = 1 - Math.Exp(-weight / TellingWeight);
        double confidence = support * Wave.PresenceAt(Math.Pow(EvenContrast * surrounding / weight, ContrastSteepness));
        Bearing bearing = searches.Describe(mode, Math.Max(windowPower, cellPower), confidence);
        return bearing with { EchoOfDeg = 2 * echoWeight > weight ? echoOfDeg : null };
    }
}
