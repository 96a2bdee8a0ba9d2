using CsCheck;
using Pipeline.Core.Blocks;
using Pipeline.Core.DirectionFinding;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Tests.Tuning;

namespace Pipeline.Tests.DirectionFinding;

public class DoaSceneTests
{
    private static readonly Waves Line = Waves.Line(8);
    private static readonly Waves Ring = Waves.Ring(5, 0.4);

    public static TheoryData<DoaMethod> Methods => [.. Enum.GetValues<DoaMethod>()];

    [Theory, MemberData(nameof(Methods))]
    public void A_noise_free_wave_from_30_degrees_reads_30_on_every_layout_and_at_every_scale(DoaMethod method)
    {
        foreach (Waves array in
            new[] { Line, Waves.Line(2), Ring, Waves.Ring(3, 0.25), Waves.Custom(Line.Places), Waves.Custom(Ring.Places) })
        {
            foreach ((double db, Precision precision) in
                new[] { (-180.0, Precision.Single), (0, Precision.Double), (186, Precision.Single) })
            {
                Bearing bearing =
                    Assert.Single(array.Find(array.Samples(500, [(30, 0, db)], noise: 0), new() { Method = method }, precision));
                Assert.Equal(30, bearing.AzimuthDeg, 0.01);
                Assert.Equal(db, bearing.PowerDb, 0.5);
                Assert.InRange(bearing.Confidence, 0.99, 1);
            }
        }
    }

    [Theory, InlineData(300, 60), InlineData(181, 179), InlineData(0, 0), InlineData(180, 180), InlineData(90, 90)]
    public void A_line_reports_the_front_half_and_states_the_mirror(double azimuthDeg, double frontDeg)
    {
        foreach (Waves line in new[] { Waves.Line(6, 0.4), Waves.Custom([0.9, 0, 0], [-0.3, 0, 0], [0, 0, 0], [0.45, 0, 0]) })
        {
            Bearing bearing = Assert.Single(line.Find(line.Samples(100, [(azimuthDeg, 0, 0)], noise: 0)));
            Assert.Equal(frontDeg, bearing.AzimuthDeg, 0.05);
            Assert.InRange(Waves.Miss(bearing.MirrorAzimuthDeg!.Value, -frontDeg), 0, 0.05);
        }
    }

    [Fact]
    public void A_line_along_y_mirrors_about_its_own_axis()
    {
        var line = Waves.Custom([0, 0, 0], [0, 0.4, 0], [0, 0.8, 0]);
        Bearing bearing = Assert.Single(line.Find(line.Samples(100, [(150, 0, 0)], noise: 0)));
        Assert.Equal((30, 150), (Math.Round(bearing.AzimuthDeg, 2), Math.Round(bearing.MirrorAzimuthDeg!.Value, 2)));
    }

    [Theory, MemberData(nameof(Methods))]
    public void Sources_are_counted_and_come_strongest_first_with_their_powers(DoaMethod method)
    {
        Waves line = Waves.Line(12);
        IReadOnlyList<Bearing> found = line.Find(line.Samples(4000, [(50, 0, 7), (95, 0, 13), (130, 0, 10)]), new() { Method = method });
        Assert.Equal([95, 130, 50], found.Select(b => b.AzimuthDeg), (a, b) => Math.Abs(a - b) < 0.7);
        Assert.Equal([13, 10, 7], found.Select(b => b.PowerDb), (a, b) => Math.Abs(a - b) < 0.3);
    }

    [Theory, MemberData(nameof(Methods))]
    public void A_source_near_one_end_of_a_line_does_not_show_again_at_the_other(DoaMethod method)
    {
        IReadOnlyList<Bearing> found = Line.Find(Line.Samples(4000, [(6, 0, 10), (90, 0, 4)]), new() { Method = method });
        Assert.Equal([6, 90], found.Select(b => b.AzimuthDeg), (a, b) => Math.Abs(a - b) < 3);
    }

    [Fact]
    public void Asking_for_one_of_three_gives_the_strongest() =>
        Assert.Equal(95, Assert.Single(
            Line.Find(Line.Samples(2000, [(50, 0, 19), (95, 0, 20), (104, 0, 19)]), new() { Sources = 1 })).AzimuthDeg, 0.1);

    [Fact]
    public void Music_resolves_a_tenth_of_a_beam_and_as_many_sources_as_the_array_allows()
    {
        Assert.Equal([80, 81.5], Line.Find(Line.Samples(4000, [(80, 0, 40), (81.5, 0, 37)])).Select(b => Math.Round(b.AzimuthDeg, 1)));
        Assert.Equal([10, 100, 170, 280], Ring.Find(Ring.Samples(4000, [(10, 0, 26), (100, 0, 24), (170, 0, 22), (280, 0, 20)]))
            .Select(b => Math.Round(b.AzimuthDeg)));
    }

    [Theory, MemberData(nameof(Methods))]
    public void A_flat_array_finds_the_azimuth_of_a_raised_source_and_its_elevation_if_asked(DoaMethod method) =>
        Gen.Select(Gen.Double[0, 360], Gen.Double[10, 75], Gen.Bool).Check((azimuthDeg, elevationDeg, isRing) =>
        {
            Waves array = isRing ? Ring : Waves.Custom([0, 0, 0], [0.4, 0, 0], [0.8, 0, 0], [1.2, 0, 0], [0, 0.4, 0]);
            Complex[,] samples = array.Samples(300, [(azimuthDeg, elevationDeg, 30)]);
            Bearing plain = Assert.Single(array.Find(samples, new() { Method = method }));
            Bearing asked = Assert.Single(array.Find(samples, new() { Method = method, Elevation = true }));
            Assert.All([plain, asked], bearing => Assert.InRange(Waves.Miss(bearing.AzimuthDeg, azimuthDeg), 0, 0.5));
            Assert.Equal((0, null), (plain.ElevationDeg, plain.MirrorAzimuthDeg));
            Assert.Equal(elevationDeg, asked.ElevationDeg, 1.0);
        }, cases: 10);

    [Fact]
    public void A_solid_array_tells_below_from_above()
    {
        var array = Waves.Custom([0, 0, 0], [0.4, 0, 0], [0, 0.4, 0], [0, 0, 0.4], [0.3, 0.3, 0.3]);
        IReadOnlyList<Bearing> found = array.Find(array.Samples(1000, [(200, -40, 30), (20, 55, 25)]), new() { Elevation = true });
        Assert.Equal([(200, -40), (20, 55)], found.Select(b => (Math.Round(b.AzimuthDeg), Math.Round(b.ElevationDeg))));
    }

    [Theory, InlineData(DoaMethod.Music), InlineData(DoaMethod.Capon)]
    public void Smoothing_separates_a_signal_from_its_echo(DoaMethod method)
    {
        Complex[,] samples = Line.Samples(2000, [(70, 0, 30), (85, 0, 27)], coherent: true);
        IReadOnlyList<Bearing> found = Line.Find(samples, new() { Method = method, Smoothing = true });
        Assert.Equal([(70, 30), (85, 27)], found.Select(b => (Math.Round(b.AzimuthDeg), Math.Round(b.PowerDb))));
    }

    [Fact]
    public void Rounding_to_integers_adds_no_source()
    {
        Complex[] response = Line.Response(30, 0);
        var samples = new Complex[1000, 8];
        for (int i = 0; i < samples.Length; i++)
        {
            Complex value = 100 * response[i % 8] * Feed.Turns(i / 8 / 20.0);
            samples[i / 8, i % 8] = new(Math.Round(value.Real), Math.Round(value.Imaginary));
        }

        Assert.Equal(30, Assert.Single(Line.Find(samples)).AzimuthDeg, 0.05);
    }

    [Theory, MemberData(nameof(Methods))]
    public void Silence_gives_no_bearing_and_a_lone_snapshot_gives_one_if_asked(DoaMethod method)
    {
        Assert.Empty(Line.Find(new Complex[100, 8], new() { Method = method, Sources = 1 }));
        Assert.Equal(30, Assert.Single(Line.Find(Line.Samples(1, [(30, 0, 0)], noise: 0), new() { Method = method, Sources = 1 }))
            .AzimuthDeg, 0.01);
        Assert.Equal(30, Assert.Single(Line.Find(Line.Samples(3, [(30, 0, 0)], noise: 0), new() { Method = method })).AzimuthDeg, 0.01);
    }

    [Fact]
    public void A_wide_array_warns_and_reports_each_source_once()
    {
        Waves line = Waves.Line(6, 0.94);
        Waves ring = Waves.Ring(5, 1.5);
        (BearingsObservation[] windows, RunReport report, _) = line.Run(line.Samples(1000, [(70, 0, 30), (100, 0, 20)]), new());
        Assert.Equal([70, 100], windows[0].Bearings.Select(b => Math.Round(b.AzimuthDeg)));
        Assert.Contains(report.Warnings, warning => warning.Code == "grating-lobes");
        Assert.Contains(ring.Run(ring.Samples(100, [(70, 0, 30)]), new()).Report.Warnings, warning => warning.Code == "grating-lobes");
    }

    [Fact]
    public void Windows_count_from_the_start_whatever_the_blocks_and_samples_pass_unchanged()
    {
        Complex[,] samples = Ring.Samples(3500, [(123, 0, 5)]);
        (BearingsObservation[] windows, _, MemorySink sink) = Ring.Run(samples, new() { Snapshots = 1000 });
        Assert.Equal([999, 1999, 2999], windows.Select(window => window.Snapshot));
        Assert.Equal(samples.Cast<Complex>(), sink.Samples);
        Assert.Equal(windows.SelectMany(w => w.Bearings),
            Ring.Run(samples, new() { Snapshots = 1000 }, blockSnapshots: 37).Windows.SelectMany(w => w.Bearings));
        Assert.Equal(3500, Assert.Single(Ring.Run(samples, new() { Snapshots = 3501 }).Windows).Snapshot);
        Assert.Equal(3499, Assert.Single(Ring.Run(samples, new() { Snapshots = 3500 }).Windows).Snapshot);
    }

    [Fact]
    public void A_window_outlives_a_change_of_method_but_not_of_frequency()
    {
        var plan = new PipelinePlan { Array = Ring.Array };
        Complex[,] before = Ring.Samples(1000, [(40, 0, 30)]);
        Complex[,] after = Ring.Samples(1000, [(200, 0, 20)]);
        double Strongest(double newFrequencyHz)
        {
            StreamFormat old = new(5, 1000, 1e8);
            StreamFormat next = new(5, 1000, newFrequencyHz);
            Stage<double> first = new DoaSettings { Snapshots = 1000 }.Create<double>(old, ComponentContext.Standalone("doa", plan));
            Stage<double> second = new DoaSettings { Snapshots = 1000, Method = DoaMethod.Capon, Sources = 1 }.Create<double>(
                next, ComponentContext.Standalone("doa", plan));
            first.Process(Feed.BlockOf<double>(old, 0, 400, (n, m) => before[n, m]));
            second.TakeOver(first);
            second.Process(Feed.BlockOf<double>(next, 400, 600, (n, m) => after[n, m]));
            second.Finish();
            return Math.Round(second.Summary["azimuthDeg"]);
        }

        Assert.Equal((40, 200), (Strongest(1e8), Strongest(2e8)));
    }

    [Fact]
    public void Unobserved_it_allocates_nothing_and_still_sums_up_the_run()
    {
        var format = new StreamFormat(8);
        Complex[,] samples = Line.Samples(1000, [(300, 0, 20)]);
        Stage<float> stage = new DoaSettings { Snapshots = 700 }.Create<float>(
            format, ComponentContext.Standalone("doa", new() { Array = Line.Array }));
        Assert.Equal(0, Allocation.Of(stage, Feed.BlockOf<float>(format, 0, 1000, (n, m) => samples[n, m])));
        stage.Finish();
        Assert.Equal(
            [("bearings", 1), ("azimuthDeg", 60), ("mirrorDeg", 300)],
            stage.Summary.Select(figure => (figure.Key, Math.Round(figure.Value))));
    }

    [Fact]
    public void Settings_that_the_array_cannot_meet_are_refused()
    {
        static string Refusal(Waves array, DoaSettings settings, bool isReal = false) => Assert.ThrowsAny<SettingsException>(() =>
            settings.Create<float>(new(array.Places.Length) { IsReal = isReal },
                ComponentContext.Standalone("doa", new() { Array = array.Array }))).Message;
        Assert.Contains("at most 4", Refusal(Ring, new() { Sources = 5 }));
        Assert.Contains("at most 5", Refusal(Line, new() { Sources = 6, Smoothing = true }));
        Assert.Contains("straight line", Refusal(Ring, new() { Smoothing = true }));
        Assert.Contains("from 2 to 8", Refusal(Line, new() { Smoothing = true, SubarrayElements = 9 }));
        Assert.Contains("cannot tell elevation", Refusal(Line, new() { Elevation = true }));
        Assert.Contains("every azimuth", Refusal(Waves.Custom([0, 0, 0], [0, 0, 0.5]), new()));
        Assert.Contains("from 2 to 256", Refusal(Waves.Line(1), new()));
        Assert.Contains("tune", Refusal(Ring, new(), isReal: true));
    }
}
