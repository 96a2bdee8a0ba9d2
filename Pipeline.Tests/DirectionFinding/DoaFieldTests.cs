using CsCheck;
using Pipeline.Core.Arrays;
using Pipeline.Core.Cleaning;
using Pipeline.Core.DirectionFinding;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Host.Running;

namespace Pipeline.Tests.DirectionFinding;

/// <summary>The kinds of trouble that users' arrays have, through a whole run.</summary>
public class DoaFieldTests
{
    private static readonly Waves Ring = Waves.Ring(5, 0.4);
    private static readonly Waves Line = Waves.Line(8);

    [Theory, InlineData(0.001, 0), InlineData(-0.001, 0), InlineData(0, 0.001), InlineData(0.003, -0.002)]
    public void An_element_typed_off_the_line_leaves_it_a_line(double y, double z)
    {
        Waves truth = Waves.Line(3, 0.155 * 868e6 / 299_792_458);
        Waves typed = truth with
        {
            Array = new() { Type = ArrayType.Custom, FrequencyHz = 868e6, PositionsMeters = [[0, 0, 0], [0.155, y, z], [0.31, 0, 0]] },
        };
        Bearing bearing = Assert.Single(typed.Find(truth.Samples(4096, [(60, 0, 20)])));
        Assert.Equal(60, bearing.AzimuthDeg, 0.2);
        Assert.Equal(300, bearing.MirrorAzimuthDeg!.Value, 0.2);
    }

    [Fact]
    public void A_ring_far_smaller_than_the_wavelength_is_no_line()
    {
        Waves tiny = Waves.Ring(4, 0.01);
        Bearing bearing = Assert.Single(tiny.Find(tiny.Samples(4096, [(250, 0, 50)])));
        Assert.Equal((250, null), (Math.Round(bearing.AzimuthDeg), bearing.MirrorAzimuthDeg));
    }

    [Fact]
    public void A_nearly_level_array_looks_above_itself_unless_told_otherwise()
    {
        Waves field = Waves.Custom([.. Waves.Ring(7, 0.55).Places.Select((p, m) => new[] { p[0], p[1], (0.05 * p[0]) + (m % 2 * 0.06) })]);
        Complex[,] below = field.Samples(4096, [(100, -40, 20)]);
        Assert.InRange(field.Find(below, new() { Elevation = true })[0].ElevationDeg, 30, 50);
        Assert.Equal(-40, field.Find(below, new() { Elevation = true, MinElevationDeg = -90 })[0].ElevationDeg, 0.5);
        Complex[,] two = field.Samples(4096, [(100, 5, 20), (200, 50, 10)]);
        Assert.Equal(50, Assert.Single(field.Find(two, new() { Elevation = true, MinElevationDeg = 15 })).ElevationDeg, 1.0);
    }

    [Theory, InlineData(null), InlineData(1)]
    public void A_sector_keeps_a_weak_source_inside_it_and_ignores_a_strong_one_outside(int? sources) =>
        Gen.Double[0, 360].Check(insideDeg =>
        {
            var settings = new DoaSettings { FromDeg = insideDeg - 30, ToDeg = (insideDeg + 30) % 360, Sources = sources };
            (BearingsObservation[] windows, RunReport report, _) =
                Ring.Run(Ring.Samples(1000, [(insideDeg, 0, 10), (insideDeg + 60, 0, 30)]), settings);
            Assert.InRange(Waves.Miss(Assert.Single(windows[0].Bearings).AzimuthDeg, insideDeg), 0, 1);
            Assert.Empty(report.Warnings);
            Assert.Empty(Ring.Find(Ring.Samples(1000, [(insideDeg + 60, 0, 30)]), settings with { Sources = null }));
        }, cases: 8);

    [Fact]
    public void A_sector_chooses_between_mirror_images_and_between_aliases()
    {
        Bearing behind = Assert.Single(Line.Find(Line.Samples(1000, [(300, 0, 20)]), new() { FromDeg = 180, ToDeg = 360 }));
        Assert.Equal((300, 60), (Math.Round(behind.AzimuthDeg), Math.Round(behind.MirrorAzimuthDeg!.Value)));

        Waves wide = Waves.Line(6, 1);
        Complex[,] samples = wide.Samples(1000, [(40, 0, 20)]);
        (BearingsObservation[] windows, RunReport report, _) = wide.Run(samples, new());
        Assert.InRange(Assert.Single(windows[0].Bearings).Confidence, 0.3, 0.51);
        Assert.Contains("from 40°", Warning(report, "ambiguous-bearing"));
        (windows, report, _) = wide.Run(samples, new() { ToDeg = 60 });
        Assert.Equal((40, 1), (Math.Round(windows[0].Bearings[0].AzimuthDeg), Math.Round(windows[0].Bearings[0].Confidence, 2)));
        Assert.DoesNotContain(report.Warnings, warning => warning.Code == "ambiguous-bearing");
    }

    [Fact]
    public void Any_swap_of_two_cables_that_moves_the_bearing_is_named()
    {
        Complex[,] right = Ring.Samples(1000, [(70, 0, 20)]);
        foreach ((int first, int second) in from a in Enumerable.Range(0, 5) from b in Enumerable.Range(0, a) select (a, b))
        {
            int[] wiring = [.. Enumerable.Range(0, 5).Select(m => m == first ? second : m == second ? first : m)];
            (BearingsObservation[] windows, RunReport report, _) = Ring.Run(Changed(right, (n, m) => right[n, wiring[m]]), new());

            // Elements 3 and 4 hear this wave within 10° of the same phase, and so do 0 and 2.
            if (wiring is [0, 1, 2, 4, 3] or [2, 1, 0, 3, 4])
            {
                Assert.Equal(70, Assert.Single(windows[0].Bearings).AzimuthDeg, 5.0);
                continue;
            }

            Assert.Contains($"[{string.Join(", ", wiring)}]", Warning(report, "array-mismatch"));
            Assert.DoesNotContain(windows[0].Bearings, bearing => bearing.IsSure);
        }
    }

    [Theory, InlineData("dc-offset"), InlineData("iq-image")]
    public void A_receivers_offset_or_image_is_named_and_clean_leaves_the_true_bearing_alone(string code)
    {
        Complex[,] right = Ring.Samples(40_960, [(70, 0, 20)]);
        Complex skew = Complex.ImaginaryOne * Complex.FromPolarCoordinates(Math.Pow(10, 0.5 / 20), double.DegreesToRadians(3));
        Complex[,] samples = Changed(right, (n, m) =>
            code == "dc-offset" ? right[n, m] + 20 : right[n, m].Real + (skew * right[n, m].Imaginary));
        (BearingsObservation[] windows, RunReport report, _) = Ring.Run(samples, new());
        Assert.Contains(report.Warnings, warning => warning.Code == code);
        Assert.Equal(70, windows[^1].Bearings[0].AzimuthDeg, 0.5);

        (windows, report, _) = Ring.Run(samples, new(), before: new CleanSettings());
        Assert.Equal(70, Assert.Single(windows[^1].Bearings).AzimuthDeg, 0.5);
        Assert.Equal(1, report.Stages[^1].Figures["bearings"]);
    }

    [Fact]
    public void On_a_line_a_shared_offset_is_doubted_and_a_modulated_source_at_broadside_is_not()
    {
        Complex[,] right = Line.Samples(4096, [(60, 0, 20)]);
        (BearingsObservation[] windows, RunReport report, _) = Line.Run(Changed(right, (n, m) => right[n, m] + 20), new());
        Assert.Equal(60, Assert.Single(windows[0].Bearings, bearing => bearing.IsSure).AzimuthDeg, 0.1);
        Assert.Contains("reports 90°", Warning(report, "dc-offset"));

        (windows, report, _) = Line.Run(Line.Samples(40_000, [(60, 0, 30), (90, 0, 10)]), new() { Snapshots = 1000 });
        Assert.All(windows, window => Assert.Equal(2, window.Bearings.Count(bearing => bearing.IsSure)));
        Assert.Empty(report.Warnings);
    }

    [Fact]
    public void A_mismatch_is_raised_once_it_lasts_and_ends_when_the_phases_are_mended()
    {
        Complex[,] right = Ring.Samples(30_000, [(70, 0, 20)]);
        Complex[,] samples = Changed(right, (n, m) => n < 5000 && m is 1 or 3 ? Complex.ImaginaryOne * right[n, m] : right[n, m]);
        WarningObservation warning = Ring.Run(samples, new() { Snapshots = 1000 }).Report.Warnings.Single(w => w.Code == "array-mismatch");
        Assert.Equal((2999, 9999), (warning.Snapshot, warning.OverAtSnapshot));
    }

    [Fact]
    public void An_echo_of_0_8_on_a_ring_gives_both_bearings()
    {
        IReadOnlyList<Bearing> found = Ring.Find(Ring.Samples(4096, [(70, 0, 20), (120, 0, 18.06)], coherent: true));
        Assert.Equal([(70, 20), (120, 18)], found.Select(b => (Math.Round(b.AzimuthDeg), Math.Round(b.PowerDb))));
        Assert.Equal([null, found[0].AzimuthDeg], found.Select(b => b.EchoOfDeg));
    }

    [Fact]
    public void Three_sources_on_a_ring_of_four_are_ambiguous()
    {
        Waves four = Waves.Ring(4, 0.4);
        (BearingsObservation[] windows, RunReport report, _) =
            four.Run(four.Samples(4096, [(20, 0, 20), (100, 0, 20), (200, 0, 20)]), new());
        Assert.Contains("would fit about as well", Warning(report, "ambiguous-bearing"));
        Assert.All(windows[0].Bearings, bearing => Assert.InRange(bearing.Confidence, 0, 0.81));
    }

    [Theory, InlineData(1000, 2000), InlineData(10_000, 10_300)]
    public void The_summary_has_a_burst_from_any_window_even_the_last_partial_one(int from, int to)
    {
        Complex[,] noise = Ring.Samples(10_300, [], seed: 2);
        Complex[,] burst = Ring.Samples(10_300, [(70, 0, 20)]);
        (BearingsObservation[] windows, RunReport report, _) =
            Ring.Run(Changed(noise, (n, m) => n >= from && n < to ? burst[n, m] : noise[n, m]), new() { Snapshots = 1000 });
        Assert.Matches(@"doa: bearings 1, azimuth (69\.9|70\.[01])°, heard (10|9\.09)%", RunSummary.Format(report));
        Assert.Single(windows, window => window.Bearings.Count > 0);
    }

    [Fact]
    public void A_moving_source_stays_one_and_the_parts_of_a_stream_join_up()
    {
        var tally = new BearingTally();
        for (int window = 0; window <= 100; window++) tally.Add([new(300 + window, 0, 0, 1)]);
        Assert.Equal(40, Assert.Single(tally.Sources()).Bearing.AzimuthDeg, 1e-9);

        HeardSource steady = new(new(60, 0, 0, 1, 300), 1);
        HeardSource burst = new(new(120, 0, 0, 0.7, 240), 0.5);
        Assert.Equal(
            HeardSource.ToFigures([steady, burst with { Share = 0.125 }], withElevation: false),
            HeardSource.Join([(HeardSource.ToFigures([burst, steady], false), 100), (HeardSource.ToFigures([steady], false), 300)]));
    }

    [Fact]
    public void Any_covariance_gives_finite_bearings_with_confidences_from_0_to_1() =>
        Gen.Select(Gen.Int[2, 9], Gen.Int[1, 12], Gen.Int[0, 1000], Gen.Bool, Gen.Enum<DoaMethod>(), Gen.Int[0, 2]).Check(
            (elements, snapshots, seed, isRing, method, sources) =>
            {
                Waves array = isRing ? Waves.Ring(elements, 0.5) : Waves.Line(elements);
                Complex[,] noise = Scene.Noise(snapshots, elements, seed);
                Complex[,] samples = Changed(new Complex[400, elements], (n, m) => noise[n % snapshots, m] * (m == seed % 16 ? 0 : 1));
                var settings = new DoaSettings { Method = method, Sources = sources > 0 && sources < elements ? sources : null };
                Assert.All(array.Find(samples, settings), bearing =>
                {
                    Assert.InRange(bearing.AzimuthDeg, 0, 360);
                    Assert.InRange(bearing.Confidence, 0, 1);
                    Assert.InRange(bearing.PowerDb, -400, 400);
                });
            }, cases: 60);

    private static string Warning(RunReport report, string code) => Assert.Single(report.Warnings, warning => warning.Code == code).Message;

    private static Complex[,] Changed(Complex[,] like, Func<int, int, Complex> value)
    {
        var samples = new Complex[like.GetLength(0), like.GetLength(1)];
        for (int n = 0; n < samples.GetLength(0); n++)
        {
            for (int m = 0; m < samples.GetLength(1); m++) samples[n, m] = value(n, m);
        }

        return samples;
    }
}
