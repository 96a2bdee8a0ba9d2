using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.DirectionFinding;
using Xunit.Abstractions;
using Vector = MathNet.Numerics.LinearAlgebra.Vector<System.Numerics.Complex>;

namespace Pipeline.Tests.DirectionFinding;

/// <summary>How often doa is right, and how often it knows when it is not, over many random scenes.</summary>
public class DoaJudgementTests(ITestOutputHelper log)
{
    private const int Scenes = 100;

    public static TheoryData<string> Arrays => ["line of 8", "ring of 5"];

    [Theory, MemberData(nameof(Arrays))]
    public void Small_errors_draw_no_doubt_and_add_no_bearing(string name)
    {
        RoughArray array = Named(name);
        for (int scene = 0; scene < Scenes; scene++)
        {
            double azimuthDeg = array.AnyAzimuth();
            BearingEstimate found = array.Find(array.Hear([array.Wave(azimuthDeg, 10)], gainDb: 0.5, phaseDeg: 4));
            Assert.True(IsRight(Assert.Single(found.Bearings), azimuthDeg) && found.Bearings[0].IsSure);
            Assert.Equal((null, null), (found.Mismatch, found.Ambiguity));
        }
    }

    [Fact]
    public void Confidence_tells_how_often_a_bearing_is_right()
    {
        List<(double Confidence, bool IsRight)> bearings = [];
        foreach (Waves layout in new[] { Waves.Ring(5, 0.25), Waves.Ring(5, 0.4), Waves.Line(4), Waves.Line(8) })
        {
            var array = new RoughArray(layout, seed: 2);
            for (int scene = 0; scene < 2 * Scenes; scene++)
            {
                double azimuthDeg = array.AnyAzimuth();
                Vector wave = array.Wave(azimuthDeg, Math.Pow(10, array.Uniform(-0.7, 1.5)));

                // One array in twenty has never been calibrated.
                if (scene % 20 == 0) wave.MapInplace(value => value * Scene.Cis(array.Uniform(0, Math.Tau)));
                double roughness = array.Uniform(0, 2);
                BearingEstimate found = array.Find(array.Hear([wave], roughness, 10 * roughness, 0.05 * roughness));
                bearings.AddRange(found.Bearings.Select(bearing => (bearing.Confidence, IsRight(bearing, azimuthDeg))));
            }
        }

        double RightShare(double from, double to)
        {
            bool[] inRange = [.. bearings.Where(b => b.Confidence >= from && b.Confidence <= to).Select(b => b.IsRight)];
            double share = inRange.Average(isRight => isRight ? 1 : 0);
            log.WriteLine($"confidence {from} to {to}: {share:P0} of {inRange.Length} are right");
            return share;
        }

        Assert.InRange(RightShare(0.9, 1), 0.9, 1);
        Assert.InRange(RightShare(0.5, 0.9), 0.5, 0.9);
        Assert.InRange(RightShare(0, 0.5), 0, 0.5);
    }

    [Theory, MemberData(nameof(Arrays))]
    public void A_weak_channel_changes_no_bearing_whether_its_noise_is_weak_too_or_not(string name)
    {
        RoughArray array = Named(name);
        for (int scene = 0; scene < Scenes; scene++)
        {
            double azimuthDeg = array.AnyAzimuth();
            Matrix<Complex> gains = Matrix<Complex>.Build.DenseDiagonal(
                array.Elements, array.Elements, m => m == scene % array.Elements ? 0.1 : 1);
            Vector wave = array.Wave(azimuthDeg, 10);
            foreach (Matrix<Complex> covariance in new[] { gains * array.Hear([wave]) * gains, array.Hear([gains * wave]) })
            {
                BearingEstimate found = array.Find(covariance);
                Assert.Equal(0, Waves.Miss(Assert.Single(found.Bearings).AzimuthDeg, azimuthDeg), 0.5);
                Assert.Null(found.Mismatch);
            }
        }
    }

    [Fact]
    public void A_source_under_the_noise_is_found_beside_a_strong_one_although_the_channels_noise_is_unequal()
    {
        var array = new RoughArray(Waves.Line(16), seed: 6);
        int found = Enumerable.Range(0, Scenes / 2).Count(_ =>
            array.Find(array.Hear([array.Wave(60, 10), array.Wave(110, 0.5)], gainDb: 1, phaseDeg: 5)).Bearings
                .Exists(bearing => bearing is { IsSure: true, EchoOfDeg: null } && IsRight(bearing, 110)));
        Assert.InRange(found, 47, 50);
    }

    [Theory, InlineData("ring of 5", 0, 97), InlineData("ring of 5", 4, 75), InlineData("line of 8", 4, 95), InlineData("scattered", 4, 90)]
    public void An_echo_is_resolved_and_marked_on_any_geometry(string name, double phaseDeg, int leastResolved)
    {
        RoughArray array = Named(name);
        int resolved = 0;
        for (int scene = 0; scene < Scenes; scene++)
        {
            double directDeg = name == "line of 8" ? array.Uniform(35, 70) : array.AnyAzimuth();
            double echoDeg = directDeg + array.Uniform(50, 80);
            Matrix<Complex> covariance = array.Hear([array.Wave(directDeg, 10) + array.Wave(echoDeg, 6)], phaseDeg / 8, phaseDeg);
            if (array.Find(covariance).Bearings is [{ EchoOfDeg: null } direct, var echo] && IsRight(direct, directDeg)
                && Waves.Miss(echo.AzimuthDeg, echoDeg) < 10 && echo.EchoOfDeg == direct.AzimuthDeg)
            {
                resolved++;
            }
        }

        log.WriteLine($"{resolved} of {Scenes}");
        Assert.InRange(resolved, leastResolved, Scenes);
    }

    [Theory, MemberData(nameof(Arrays))]
    public void Swapped_cables_seldom_give_a_wrong_bearing_without_a_word(string name)
    {
        RoughArray array = Named(name);
        int silent = 0;
        for (int scene = 0; scene < Scenes; scene++)
        {
            double azimuthDeg = array.AnyAzimuth();
            Vector wave = array.Wave(azimuthDeg, 10);
            int first = array.Random.Next(array.Elements);
            int second = (first + array.Random.Next(1, array.Elements)) % array.Elements;
            (wave[first], wave[second]) = (wave[second], wave[first]);
            BearingEstimate found = array.Find(array.Hear([wave], gainDb: 0.3, phaseDeg: 2));
            if (found.Mismatch is null && found.Bearings.Exists(bearing => bearing.IsSure && !IsRight(bearing, azimuthDeg))) silent++;
        }

        log.WriteLine($"{silent} of {Scenes}");
        Assert.InRange(silent, 0, 5);
    }

    [Theory, InlineData(4, 0.5), InlineData(8, 0.5), InlineData(8, 0.4), InlineData(16, 0.5)]
    public void In_a_reverberant_room_it_matches_the_textbooks_and_sees_nothing_at_the_ends_of_a_line(int elements, double spacing)
    {
        var array = new RoughArray(Waves.Line(elements, spacing), seed: 3);
        List<double[]> errors = [];
        int atEnds = 0;
        for (int scene = 0; scene < Scenes / 2; scene++)
        {
            double azimuthDeg = array.AnyAzimuth();
            double reverberation = array.Uniform(1, 2.5);
            IEnumerable<Vector> walls = Enumerable.Range(0, 80)
                .Select(_ => array.Wave(array.Uniform(0, 360), reverberation, double.RadiansToDegrees(Math.Asin(array.Uniform(-1, 1)))));
            Matrix<Complex> covariance = array.Hear([array.Wave(azimuthDeg, 30), .. walls], gainDb: 0.7, phaseDeg: 6, coupling: 0.05);
            Bearing[] unasked = [.. array.Find(covariance).Bearings];
            double[] found =
            [
                unasked[0].AzimuthDeg, array.Find(covariance, new() { Sources = 1 }).Bearings[0].AzimuthDeg,
                array.TextbookMusicDeg(covariance), array.BeamScanDeg(covariance),
            ];
            errors.Add([.. found.Select(deg => deg - azimuthDeg)]);
            atEnds += unasked.Count(bearing => bearing.AzimuthDeg is < 15 or > 165);
        }

        double[] rms = [.. Enumerable.Range(0, 4).Select(method => Math.Sqrt(errors.Average(scene => scene[method] * scene[method])))];
        log.WriteLine($"RMS: unasked {rms[0]:0.00}°, one asked for {rms[1]:0.00}°, MUSIC {rms[2]:0.00}°, beam scan {rms[3]:0.00}°");
        Assert.All(rms[..2], ours => Assert.InRange(ours, 0, 1.15 * Math.Min(rms[2], rms[3])));
        Assert.Equal(0, atEnds);
    }

    [Fact]
    public void More_weak_sources_than_elements_are_found_on_a_rough_sparse_array()
    {
        var random = new Random(4);
        double[][] places = [.. Enumerable.Range(0, 24).Select(_ => new[] { 10 * random.NextDouble(), 10 * random.NextDouble(), 0 })];
        var array = new RoughArray(Waves.Custom(places), seed: 4);
        Direction[] sky = [.. Enumerable.Range(0, 30).Select(k => new Direction(137.5 * k % 360, 20 + (2.0 * k)))];
        Matrix<Complex> covariance = array.Hear(
            sky.Select(source => array.Wave(source.AzimuthDeg, array.Uniform(0.1, 0.25), source.ElevationDeg)), gainDb: 1, phaseDeg: 10);
        BearingEstimate found = array.Find(covariance, new() { Elevation = true });
        int right = found.Bearings.Count(bearing =>
            sky.Any(source => source.DegreesTo(new(bearing.AzimuthDeg, bearing.ElevationDeg)) < 3));
        log.WriteLine($"{right} right of {found.Bearings.Count}, from {found.EstimatedSources} eigenvalues");
        Assert.InRange(right, 24, 30);
        Assert.InRange(found.Bearings.Count - right, 0, 2);
        Assert.Equal((null, null), (found.Mismatch, found.Ambiguity));
    }

    [Fact]
    public void Over_the_sky_a_beam_finds_a_source_that_raises_no_eigenvalue_and_nothing_in_noise()
    {
        var array = new RoughArray(Waves.Ring(24, 1.9), seed: 5);
        var settings = new DoaSettings { Elevation = true };
        BearingEstimate found = array.Find(array.Hear([array.Wave(100, 0.1, 40)]), settings);
        Assert.Equal(0, found.EstimatedSources);
        Assert.True(IsRight(Assert.Single(found.Bearings), 100));
        for (int scene = 0; scene < Scenes / 2; scene++) Assert.Empty(array.Find(array.Hear([array.Wave(0, 0)]), settings).Bearings);
    }

    private static bool IsRight(Bearing bearing, double azimuthDeg) => Waves.Miss(bearing.AzimuthDeg, azimuthDeg) <= 5;

    private static RoughArray Named(string name) => new(
        name switch
        {
            "line of 8" => Waves.Line(8),
            "ring of 5" => Waves.Ring(5, 0.4),
            _ => Waves.Custom([0, 0, 0], [0.45, 0.1, 0], [0.8, -0.2, 0], [0.2, 0.45, 0], [-0.2, 0.7, 0], [0.6, 0.6, 0], [1.1, 0.2, 0]),
        },
        seed: 1);
}
