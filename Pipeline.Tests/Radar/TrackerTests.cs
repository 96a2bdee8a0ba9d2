using MathNet.Numerics.Distributions;
using Pipeline.Core.Radar;

namespace Pipeline.Tests.Radar;

/// <summary>The tracker alone, on measurements worked out here from paths in the complex plane, with the default radar's cells.</summary>
public sealed class TrackerTests
{
    private const double DwellSeconds = 16;
    private const double CellMeters = 10e3;
    private const double FoldSpeed = 171.3;
    private const int Seeds = 200;

    private static readonly Platform Ship = new() { PositionMeters = [20e3, 10e3], SpeedMetersPerSecond = 6, CourseDeg = 150 };

    [Fact]
    public void Crossing_ships_keep_their_own_tracks_through_missed_dwells_and_false_alarms()
    {
        // The first two pass through one place after 160 s.
        (double Course, double Speed)[] truths = [(20, 12), (115, 9), (250, 15)];
        Complex[] meetings = [new(40e3, 70e3), new(40e3, 70e3), new(-60e3, 90e3)];
        Func<double, Complex>[] paths = [.. truths.Zip(meetings, (truth, place) => Straight(place, truth.Course, truth.Speed, at: 160))];
        List<double> deviations = [];
        for (int seed = 0; seed < Seeds; seed++)
        {
            Tracker tracker = Follow(seed, 20, paths, snrDb: 42, detected: 0.85, falseAlarms: 5);
            Assert.True(tracker.Confirmed == 3, $"seed {seed}: {string.Join('\n', tracker.Tracks().AsEnumerable())}");
            foreach ((double course, double speed) in truths)
            {
                Track track = Assert.Single(tracker.Tracks(), track => Math.Abs(track.CourseDeg - course) < 10);
                Assert.InRange(track.SpeedMetersPerSecond / speed, 0.9, 1.1);
                deviations.Add((track.CourseDeg - course) / track.CourseErrorDeg);
                deviations.Add((track.SpeedMetersPerSecond - speed) / track.SpeedErrorMetersPerSecond);
            }
        }

        // The stated errors allow for a wander that these ships do not have, so they may be a little large.
        Assert.InRange(Math.Sqrt(deviations.Average(deviation => deviation * deviation)), 0.7, 1.1);
    }

    [Fact]
    public void The_most_false_alarms_that_can_be_asked_for_make_no_track() =>
        Assert.Equal(0, Follow(seed: 1, dwells: 500, [], falseAlarms: 10).Confirmed);

    [Fact]
    public void A_ship_that_turns_keeps_its_number_and_gets_its_new_course()
    {
        // A quarter turn to port at 1° a second, from 200 s on.
        static Complex Path(double seconds)
        {
            double turned = double.DegreesToRadians(Math.Clamp(seconds - 200, 0, 90));
            Complex arc = (Complex.FromPolarCoordinates(1, turned) - 1) / new Complex(0, double.DegreesToRadians(1));
            return new Complex(40e3, 70e3) + (10 * (Math.Min(seconds, 200) + arc + new Complex(0, Math.Max(0, seconds - 290))));
        }

        for (int seed = 0; seed < Seeds; seed++)
        {
            Track track = Assert.Single(Follow(seed, 38, [Path]).Tracks());
            Assert.Equal(1, track.Id);
            Assert.Equal(90, track.CourseDeg, 10.0);
        }
    }

    [Theory, InlineData(240), InlineData(330), InlineData(60)]
    public void An_aircraft_whose_speed_folds_gets_its_true_speed_and_place(double courseDeg)
    {
        Func<double, Complex> path = Straight(new(60e3, 120e3), courseDeg, 200);
        for (int seed = 0; seed < Seeds; seed++)
        {
            Track track = Assert.Single(Follow(seed, 10, [path], snrDb: 30).Tracks());
            Assert.Equal(200, track.SpeedMetersPerSecond, 20.0);
            Assert.InRange((new Complex(track.XMeters, track.YMeters) - path(9.5 * DwellSeconds)).Magnitude, 0, 1500);
        }
    }

    [Theory]
    [InlineData(3, 3, 0)]
    [InlineData(4, 4, 1)]
    [InlineData(4, 12, 1)]
    [InlineData(4, 13, 0)]
    public void A_track_is_reported_from_its_fourth_detection_until_it_has_been_missed_nine_times(int seen, int dwells, int tracks)
    {
        Tracker tracker = Follow(seed: 1, seen, [Straight(new(40e3, 70e3), 20, 12)]);
        double seconds = (dwells - 0.5) * DwellSeconds;
        if (dwells > seen) tracker.Add(new(dwells - 1, seconds, Ship.MotionAt(seconds), []));
        Assert.Equal(Enumerable.Repeat(dwells - seen, tracks), tracker.Tracks().Select(track => track.MissedDwells));
    }

    private static Func<double, Complex> Straight(Complex place, double courseDeg, double speed, double at = 0) =>
        seconds => place + Complex.FromPolarCoordinates(speed * (seconds - at), double.DegreesToRadians(courseDeg));

    private static Tracker Follow(
        int seed, int dwells, Func<double, Complex>[] paths, double snrDb = 42, double detected = 1, int falseAlarms = 0)
    {
        const double FalseAlarmSnrDb = 11;
        var random = new Random(seed);
        var tracker = new Tracker();
        Func<double, Complex> receiver = Straight(new(20e3, 10e3), Ship.CourseDeg, Ship.SpeedMetersPerSecond);
        for (int dwell = 0; dwell < dwells; dwell++)
        {
            double seconds = (dwell + 0.5) * DwellSeconds;
            List<Measurement> found = [];
            foreach (Func<double, Complex> path in paths.Where(_ => random.NextDouble() < detected))
            {
                double Range(double at) => path(at).Magnitude + (path(at) - receiver(at)).Magnitude;
                double closing = Range(seconds - 0.5) - Range(seconds + 0.5);
                found.Add(Measured(random, Range(seconds), double.RadiansToDegrees(path(seconds).Phase), closing, snrDb));
            }

            for (int i = 0; i < falseAlarms; i++)
            {
                double range = receiver(seconds).Magnitude + ContinuousUniform.Sample(random, 20e3, 400e3);
                found.Add(Measured(random, range, 180 * random.NextDouble(), FoldSpeed * (random.NextDouble() - 0.5), FalseAlarmSnrDb));
            }

            tracker.Add(new(dwell, seconds, Ship.MotionAt(seconds), found));
        }

        return tracker;
    }

    private static Measurement Measured(Random random, double range, double azimuthDeg, double closing, double snrDb)
    {
        // At 30 dB the default radar measures to 350 m, 0.2° and 0.095 m/s.
        double scale = Math.Pow(10, (30 - snrDb) / 20);
        double folds = Math.Round(closing / FoldSpeed);
        return new(
            Normal.Sample(random, range + (folds * CellMeters), 350 * scale),
            Normal.Sample(random, azimuthDeg, 0.2 * scale),
            Normal.Sample(random, closing - (folds * FoldSpeed), 0.095 * scale))
        {
            RangeErrorMeters = 350 * scale,
            AzimuthErrorDeg = 0.2 * scale,
            VelocityErrorMetersPerSecond = 0.095 * scale,
            FalseAlarmDensity = 10 / (380e3 * 180 * FoldSpeed),
            Fold = (-CellMeters, 0, FoldSpeed),
        };
    }
}
