using System.Runtime.InteropServices;
using Pipeline.Core.Arrays;

namespace Pipeline.Core.Radar;

/// <summary>One target as the tracker follows it, from its first detection on.</summary>
/// <remarks>
/// It starts with a filter for a ship, and one for an aircraft at each speed that folds onto the measured one. The likeliest speaks
/// for it. The filters expect a steady course, since only a long memory finds the motion across the beam. So one detection off that
/// course is passed over as an outlier, and a second in a row is believed, as a turn.
/// </remarks>
internal sealed class FollowedTarget
{
    /// <summary>χ² with three degrees of freedom exceeds this once in 10,000.</summary>
    private const double Gate = 21.1;

    /// <summary>The deviations of velocity expected of each kind of target, and the fastest closing speed, in metres per second.</summary>
    private const double ShipSpeed = 15, AircraftSpeed = 150, FastestClosingSpeed = 700;

    private const int MostFolds = 4;

    /// <summary>The odds against an aircraft, and against a turn, in the units of <see cref="TrackFilter.Cost"/>.</summary>
    private const double AircraftCost = 6, TurnCost = 12;

    /// <summary>A filter that falls this far behind the likeliest is dropped.</summary>
    private const double HopelessCost = 40;

    /// <summary>How far the velocity of a steady target wanders in a second, in metres per second. It grows as the root of time.</summary>
    private const double Wander = 0.005;

    /// <summary>A manoeuvre: a turn of about 1° a second, or a change of speed in metres per second squared.</summary>
    private const double TurnRadiansPerSecond = 0.017, LeastAcceleration = 0.05;

    private readonly List<TrackFilter> _filters = [];
    private double _secondsSinceUpdate;
    private bool _wasOffCourse;

    public FollowedTarget(Measurement first, Motion receiver, long dwell)
    {
        LastSeenDwell = dwell;
        _filters.Add(new(first, receiver, ShipSpeed, cost: 0));
        for (int folds = -MostFolds; folds <= MostFolds; folds++)
        {
            Measurement unfolded = first.Unfolded(folds);
            bool isPlausible = folds == 0 || Math.Abs(unfolded.VelocityMetersPerSecond) < FastestClosingSpeed;
            if (isPlausible && unfolded.RangeMeters > receiver.Place.Length)
                _filters.Add(new(unfolded, receiver, AircraftSpeed, AircraftCost));
        }

        Rank();
    }

    /// <summary>Its number, once it is confirmed.</summary>
    public long? Id { get; set; }

    public int Detections { get; private set; } = 1;

    /// <summary>The natural logarithm of the odds that its detections are one target's, against their being false alarms.</summary>
    public double Evidence { get; private set; }

    public long LastSeenDwell { get; private set; }

    public void Predict(double seconds)
    {
        _secondsSinceUpdate += seconds;
        foreach (ref TrackFilter filter in CollectionsMarshal.AsSpan(_filters))
        {
            filter.Predict(seconds);
            filter.Disturb(Wander * Math.Sqrt(seconds), seconds);
        }
    }

    /// <summary>How unlikely a measurement is to be this target's; infinite if it cannot be. Only a confirmed one may turn.</summary>
    public double CostOf(Measurement measurement, Motion receiver)
    {
        double steady = CostOf(measurement, receiver, isTurning: false);
        return double.IsFinite(steady) || Id is null ? steady : TurnCost + CostOf(measurement, receiver, isTurning: true);
    }

    public void Take(Measurement measurement, Motion receiver, long dwell)
    {
        bool isOffCourse = !double.IsFinite(CostOf(measurement, receiver, isTurning: false));
        bool isOutlier = isOffCourse && !_wasOffCourse;
        _wasOffCourse = isOffCourse;
        LastSeenDwell = dwell;
        Detections++;
        if (isOutlier) return;

        double costBefore = _filters[0].Cost;
        foreach (ref TrackFilter filter in CollectionsMarshal.AsSpan(_filters))
        {
            if (isOffCourse) AllowTurn(ref filter);
            filter.Update(measurement, receiver);
        }

        _secondsSinceUpdate = 0;
        Rank();
        double logLikelihood = -(_filters[0].Cost - costBefore + (3 * Math.Log(Math.Tau))) / 2;
        Evidence += logLikelihood - Math.Log(measurement.FalseAlarmDensity);
    }

    public Track Describe(long dwell)
    {
        const double NoCourseDeg = 180;
        TrackFilter best = _filters[0];
        (Point place, Point velocity) = best.Motion;
        var course = new Direction(velocity.AzimuthDeg);
        return new(Id!.Value, place.X, place.Y, velocity.AzimuthDeg, velocity.Length)
        {
            CourseErrorDeg = Math.Min(NoCourseDeg, double.RadiansToDegrees(best.VelocityError(course.Phi) / velocity.Length)),
            SpeedErrorMetersPerSecond = best.VelocityError(course.Unit),
            MissedDwells = (int)(dwell - LastSeenDwell),
        };
    }

    private double CostOf(Measurement measurement, Motion receiver, bool isTurning)
    {
        double least = double.PositiveInfinity;
        foreach (TrackFilter filter in _filters)
        {
            TrackFilter trial = filter;
            if (isTurning) AllowTurn(ref trial);

            // A filter that has fallen behind must fit the better for it.
            double handicap = Math.Max(0, filter.Cost - _filters[0].Cost - AircraftCost);
            double limit = Gate - handicap;
            if (trial.Update(measurement, receiver, limit) < limit) least = Math.Min(least, trial.Cost - _filters[0].Cost);
        }

        return least;
    }

    private void AllowTurn(ref TrackFilter filter)
    {
        double acceleration = Math.Max(LeastAcceleration, TurnRadiansPerSecond * filter.Motion.Velocity.Length);
        filter.Disturb(acceleration * _secondsSinceUpdate, _secondsSinceUpdate);
    }

    private void Rank()
    {
        _filters.Sort(static (a, b) => a.Cost.CompareTo(b.Cost));
        while (_filters[^1].Cost > _filters[0].Cost + HopelessCost) _filters.RemoveAt(_filters.Count - 1);
    }
}
