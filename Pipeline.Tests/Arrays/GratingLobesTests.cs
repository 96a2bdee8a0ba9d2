using CsCheck;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Engine;
using Pipeline.Core.Kernels;
using static Pipeline.Tests.Beamforming.Staging;

namespace Pipeline.Tests.Arrays;

public class GratingLobesTests
{
    [Fact]
    public void A_line_has_the_aliases_of_the_grating_equation_and_no_others() =>
        Gen.Select(Gen.Int[2, 24], Gen.Double[0.1, 3], Gen.Double[1, 179]).Check(
            (elements, spacing, lookDeg) =>
            {
                double[] cosines =
                    [.. Enumerable.Range(-6, 13).Where(n => n != 0).Select(n => double.CosPi(lookDeg / 180) + (n / spacing))];
                double[] found =
                    [.. GratingLobes.Find(AntennaArray.Line(elements, spacing), new(lookDeg)).Select(alias => alias.Lobe.Unit.X)];
                Assert.All(
                    cosines.Where(cosine => Math.Abs(cosine) < 0.99), cosine => Assert.Contains(found, x => Math.Abs(x - cosine) < 1e-3));

                // A lobe just past the end of the line is reported at the end.
                Assert.All(found.Where(x => Math.Abs(x) < 1 - 1e-9), x => Assert.Contains(cosines, cosine => Math.Abs(x - cosine) < 1e-3));
            },
            cases: 200);

    [Theory, InlineData(2, 0.51), InlineData(8, 0.505), InlineData(4, 0.94), InlineData(1024, 0.6), InlineData(5, 498)]
    public void A_line_over_half_a_wavelength_warns_even_at_broadside(int elements, double spacing) =>
        Assert.NotNull(GratingLobes.Describe(AntennaArray.Line(elements, spacing), new(90)));

    [Theory]
    [InlineData(4, 0.35, false), InlineData(5, 0.35, false), InlineData(5, 0.42, false)]
    [InlineData(7, 0.6, false), InlineData(8, 0.6, false)]
    [InlineData(32, 2.5, false), InlineData(3, 0.5, true), InlineData(4, 0.5, true), InlineData(5, 0.8, true), InlineData(5, 2, true)]
    [InlineData(7, 1, true), InlineData(8, 1, true), InlineData(9, 1.5, true)]
    [InlineData(16, 2.5, true), InlineData(32, 5, true), InlineData(5, 500, true)]
    public void A_ring_warns_only_when_too_wide_and_names_directions_that_do_look_alike(int elements, double radius, bool warns)
    {
        var ring = AntennaArray.Ring(elements, radius);
        IReadOnlyList<Alias> aliases = GratingLobes.Find(ring);
        Assert.Equal(warns, aliases.Count > 0);
        Assert.All(aliases, alias => Assert.Equal(
            20 * Math.Log10(Phasor.ConjugateDot(ring.Steering(alias.Look), ring.Steering(alias.Lobe)).Magnitude / elements),
            alias.GainDb, 0.06));
    }

    [Fact]
    public void Custom_arrays_are_judged_by_their_lobes_and_not_by_their_gaps()
    {
        static bool Warns(params double[][] places) => GratingLobes.Find(
            new ArraySettings { Type = ArrayType.Custom, PositionsMeters = places, FrequencyHz = 299_792_458 }.Build()).Count > 0;
        Assert.False(Warns([0, 0], [0.5, 0], [2, 0], [3, 0]));
        Assert.True(Warns([0, 0], [0, 0.7], [0, 2.8], [0, 4.2]));
        Assert.True(Warns([0, 0, 0], [0, 0, 0.7], [0, 0, 1.4]));
        Assert.True(Warns([.. Enumerable.Range(0, 8).Select(i => new[] { i % 2 * 0.4, i / 2 % 2 * 0.4, i / 4 * 0.8 })]));
        Assert.False(Warns([0, 0]));
    }

    [Fact]
    public void Every_beam_runs_on_a_wide_line_and_names_the_alias()
    {
        // cos 60° − 1/0.94 = cos 124.3°.
        foreach (BeamSettings beam in (BeamSettings[])
            [new FixedSettings { AzimuthDeg = 60 }, new ForwardSettings { AzimuthDeg = 60 }, new ApplebaumSettings { AzimuthDeg = 60 }])
        {
            RunReport report = Plan(Line(5, 0.94), 100, [], beam).Go();
            Assert.Equal(100, report.SnapshotsIn);
            Assert.Contains("124.3°", Assert.Single(report.Warnings, warning => warning.Code == "grating-lobes").Message);
            Assert.DoesNotContain("grating-lobes", Plan(Line(5), 100, [], beam with { AzimuthDeg = 0 }).Go().Codes());
        }

        Assert.Contains(
            "grating-lobes", Plan(Ring(5, 2, ElementType.Tridipole), 10, [], new SteerElementsSettings { AzimuthDeg = 0 }).Go().Codes());
    }
}
