using System.Runtime.CompilerServices;
using Pipeline.Core.Arrays;

namespace Pipeline.Core.Radar;

/// <summary>An extended Kalman filter of x, y and their rates, fed with range sum, bearing and closing speed.</summary>
/// <remarks>It is a value, so a copy can try a measurement. The three coordinates enter one by one, which needs no inverse.</remarks>
internal struct TrackFilter
{
    private const int Size = 4;

    /// <summary>The places in the state.</summary>
    private const int X = 0, Y = 1, Vx = 2, Vy = 3;

    /// <summary>Before its first measurement, a place is taken to be this many times less sure than after it.</summary>
    private const double VagueFactor = 100;

    /// <summary>Keeps a direction defined for a target on top of the array or the receiver.</summary>
    private const double LeastLegMeters = 1;

    private Row _state;
    private Rows _covariance;

    /// <summary>Starts from one measurement, of a target whose velocity has the given deviation along each axis.</summary>
    public TrackFilter(Measurement first, Motion receiver, double speedMetersPerSecond, double cost)
    {
        Point place = Platform.Locate(receiver.Place, first.RangeMeters, first.AzimuthDeg);
        double vagueMeters = VagueFactor * (first.RangeErrorMeters + (place.Length * double.DegreesToRadians(first.AzimuthErrorDeg)));
        _state[X] = place.X;
        _state[Y] = place.Y;
        Spread(vagueMeters * vagueMeters, 0, speedMetersPerSecond * speedMetersPerSecond);
        TakeBearing(first);
        TakeRange(first, receiver);

        // The place was taken from the measurement, so it is no evidence for this filter against another.
        Cost = cost;
        TakeVelocity(first, receiver);
    }

    /// <summary>−2·ln of the likelihood of all its measurements, less ln 2π for each coordinate.</summary>
    public double Cost { get; private set; }

    public readonly Motion Motion => new(new(_state[X], _state[Y], 0), new(_state[Vx], _state[Vy], 0));

    /// <summary>The standard deviation of the velocity along a unit vector.</summary>
    public readonly double VelocityError(Point unit) => Math.Sqrt(
        (unit.X * unit.X * _covariance[Vx][Vx]) + (2 * unit.X * unit.Y * _covariance[Vx][Vy]) + (unit.Y * unit.Y * _covariance[Vy][Vy]));

    /// <summary>Moves on along a straight course.</summary>
    public void Predict(double seconds)
    {
        for (int axis = X; axis <= Y; axis++)
        {
            _state[axis] += seconds * _state[axis + Vx];
            for (int i = 0; i < Size; i++) _covariance[axis][i] += seconds * _covariance[axis + Vx][i];
            for (int i = 0; i < Size; i++) _covariance[i][axis] += seconds * _covariance[i][axis + Vx];
        }
    }

    /// <summary>Allows for a random change of velocity, of the given deviation, that came about over the last so many seconds.</summary>
    public void Disturb(double metersPerSecond, double seconds)
    {
        double variance = metersPerSecond * metersPerSecond;
        Spread(variance * seconds * seconds / 3, variance * seconds / 2, variance);
    }

    /// <summary>Takes a measurement, and returns its misfit: χ² with three degrees of freedom, if it is this target's.</summary>
    /// <remarks>It stops once the misfit reaches <paramref name="limit"/>, and the filter is then of no further use.</remarks>
    public double Update(Measurement measurement, Motion receiver, double limit = double.PositiveInfinity)
    {
        double apart = Motion.ClosingSpeed(receiver) - measurement.VelocityMetersPerSecond;
        Measurement unfolded = measurement.Unfolded(Math.Round(apart / measurement.Fold.VelocityMetersPerSecond));
        double misfit = TakeBearing(unfolded);
        if (misfit >= limit) return misfit;
        misfit += TakeRange(unfolded, receiver);
        return misfit >= limit ? misfit : misfit + TakeVelocity(unfolded, receiver);
    }

    private static (Point Unit, double Meters) Leg(Point to)
    {
        double meters = Math.Max(LeastLegMeters, to.Length);
        return (to * (1 / meters), meters);
    }

    private static Point Across(Point velocity, Point unit) => velocity - (unit * velocity.Dot(unit));

    private void Spread(double placeVariance, double covariance, double velocityVariance)
    {
        for (int axis = X; axis <= Y; axis++)
        {
            _covariance[axis][axis] += placeVariance;
            _covariance[axis][axis + Vx] += covariance;
            _covariance[axis + Vx][axis] += covariance;
            _covariance[axis + Vx][axis + Vx] += velocityVariance;
        }
    }

    private double TakeBearing(Measurement measurement)
    {
        (Point outward, double outMeters) = Leg(Motion.Place);
        double offDeg = Math.IEEERemainder(measurement.AzimuthDeg - outward.AzimuthDeg, 360);
        Point degPerMeter = new Point(-outward.Y, outward.X, 0) * double.RadiansToDegrees(1 / outMeters);
        return Take(offDeg, Math.Pow(measurement.AzimuthErrorDeg, 2), degPerMeter, default);
    }

    private double TakeRange(Measurement measurement, Motion receiver)
    {
        (Point outward, double outMeters) = Leg(Motion.Place);
        (Point back, double backMeters) = Leg(Motion.Place - receiver.Place);
        double offMeters = measurement.RangeMeters - outMeters - backMeters;
        return Take(offMeters, Math.Pow(measurement.RangeErrorMeters, 2), outward + back, default);
    }

    private double TakeVelocity(Measurement measurement, Motion receiver)
    {
        (Point place, Point velocity) = Motion;
        (Point outward, double outMeters) = Leg(place);
        (Point back, double backMeters) = Leg(place - receiver.Place);
        Point perMeter = (Across(velocity, outward) * (-1 / outMeters)) + (Across(velocity - receiver.Velocity, back) * (-1 / backMeters));

        // The closing speed is a product of direction and velocity. While both are in doubt, so is their product, beyond its slopes.
        double turnVariance = (_covariance[X][X] + _covariance[Y][Y]) * Math.Pow((1 / outMeters) + (1 / backMeters), 2);
        double productVariance = turnVariance * (_covariance[Vx][Vx] + _covariance[Vy][Vy]);
        double variance = Math.Pow(measurement.VelocityErrorMetersPerSecond, 2) + productVariance;
        return Take(measurement.VelocityMetersPerSecond - Motion.ClosingSpeed(receiver), variance, perMeter, (outward + back) * -1);
    }

    /// <summary>The Kalman update for one coordinate, given its slopes against place and velocity.</summary>
    private double Take(double innovation, double variance, Point byPlace, Point byVelocity)
    {
        ReadOnlySpan<double> slopes = [byPlace.X, byPlace.Y, byVelocity.X, byVelocity.Y];
        Row shared = default;
        for (int i = 0; i < Size; i++)
        {
            for (int j = 0; j < Size; j++) shared[i] += _covariance[i][j] * slopes[j];
            variance += slopes[i] * shared[i];
        }

        for (int i = 0; i < Size; i++)
        {
            _state[i] += shared[i] * innovation / variance;
            for (int j = 0; j < Size; j++) _covariance[i][j] -= shared[i] * shared[j] / variance;
        }

        double misfit = innovation * innovation / variance;
        Cost += misfit + Math.Log(variance);
        return misfit;
    }

    [InlineArray(Size)]
    private struct Row
    {
        private double _first;
    }

    [InlineArray(Size)]
    private struct Rows
    {
        private Row _first;
    }
}
