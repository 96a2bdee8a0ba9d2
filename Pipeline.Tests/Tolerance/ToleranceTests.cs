using System.Text.Json;
using System.Text.Json.Nodes;
using CsCheck;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Settings;
using Pipeline.Core.Tolerance;
using Pipeline.Host.Reproduction;

namespace Pipeline.Tests.Tolerance;

public sealed class ToleranceTests
{
    private static readonly string Example = Path.Combine(Needs.Repository, "examples", "low-sidelobes.json");

    [Theory]
    [InlineData(36, 7.92e-4, 0.951), InlineData(46, 7.22e-5, 0.287), InlineData(56, 6.74e-6, 0.0877)]
    [InlineData(66, 6.41e-7, 0.0270), InlineData(76, 6.16e-8, 0.00837)]
    public void Zhang_and_Zhangs_table_is_met_within_3_percent(double designDb, double variance, double ohms)
    {
        ToleranceBudget budget = Budget(designDb);
        double ours = budget.AllowedErrorOhms(6 - designDb, 0.98);
        Assert.InRange(ours / ohms, 0.97, 1.03);
        Assert.InRange(budget.ChannelErrorVariance(ours) / variance, 0.97, 1.03);
    }

    [Fact]
    public void Their_three_examples_come_out()
    {
        ToleranceBudget first = Budget(40);
        ToleranceBudget second = Budget(46);
        Assert.InRange(first.ChannelErrorVariance(0.5) / 2.19e-4, 0.97, 1.03);
        Assert.InRange(first.MonteCarlo(0.5, 1000).ShareOfSidelobesAbove(-35.6), 0.015, 0.025);
        Assert.Equal(-34.7, first.SidelobeDb(0.5, 0.98), 0.1);
        Assert.Equal(-38.4, first.UncompensatedPeakDb, 0.05);
        Assert.InRange(second.MonteCarlo(0.287, 500).ShareOfSidelobesAbove(-40), 0.001, 0.02);
        Assert.Equal(Budget(50).MonteCarlo(0.5, 500).LevelDb(0.98), Budget(50, 16).MonteCarlo(0.5, 500).LevelDb(0.98), 1.0);
    }

    [FactWith(Needs.SciPy)]
    public void The_Rice_distribution_is_that_of_SciPy()
    {
        using var work = new Workspace();
        double[][] cases = JsonSerializer.Deserialize<double[][]>(work.Python("""
            import json
            from scipy.stats import rice
            print(json.dumps([[b, p, rice.ppf(p, b)] for b in (1e-6, 0.3, 2, 10, 300) for p in (0.5, 0.9, 0.98, 0.999999)]))
            """).Output)!;
        Assert.Equal(20, cases.Length);
        Assert.All(cases, row => Assert.Equal(row[2], Rice.Level(row[0], variance: 2, row[1]), 1e-5));
    }

    [Fact]
    public void The_two_directions_undo_each_other()
    {
        ToleranceBudget budget = Budget(60);
        Gen.Select(Gen.Double[-59.9, 0], Gen.Double[0.5, 0.999999]).Check(
            (targetDb, probability) =>
                Assert.Equal(targetDb, budget.SidelobeDb(budget.AllowedErrorOhms(targetDb, probability), probability), 1e-4),
            cases: 50);
    }

    [Fact]
    public void What_has_no_budget_is_refused()
    {
        static string Refusal(Func<object> act) => Assert.Throws<SettingsException>(act).Message;
        var taper = new Taper { Type = TaperType.Chebyshev, SidelobeDb = 40 };
        Assert.Contains("no room", Refusal(() => Budget(40).AllowedErrorOhms(-46, 0.98)));
        Assert.Contains("ideal", Refusal(() => new ToleranceBudget(AntennaArray.Line(8), taper)));
        Assert.Contains("evenly spaced line", Refusal(() => new ToleranceBudget(AntennaArray.Ring(8, 0.6), taper)));
        Assert.Contains("grating", Refusal(() => new ToleranceBudget(
            (DipoleLine.Of(8).Settings with { SpacingWavelengths = 1 }).Build(), taper).AllowedErrorOhms(-34, 0.98)));
    }

    [Fact]
    public void The_command_answers_both_ways_and_says_when_compensating_is_worse()
    {
        using var work = new Workspace();
        Outcome Run(params string[] options) => work.ArrayPipe(["tolerance", Example, "--trials", "200", .. options]);
        JsonNode json = JsonNode.Parse(
            Run("--design-db", "46", "--target-db", "-40", "--probability", "0.98", "--json", "--plot", "t.svg").Succeeded().Output)!;
        Assert.InRange((double)json["channelErrorVariance"]! / 7.22e-5, 0.97, 1.03);
        Assert.InRange((double)json["impedanceErrorOhms"]! / 0.287, 0.97, 1.03);
        Assert.Contains("Monte Carlo", File.ReadAllText(work["t.svg"]));
        Assert.Contains("worse than not", Run("--design-db", "40", "--impedance-error-ohms", "0.5").Succeeded().Output);
        Assert.Contains("helps", Run("--design-db", "40", "--impedance-error-ohms", "0.02").Succeeded().Output);
        Run("--design-db", "46", "--target-db", "40", "--probability", "98").Refused("--probability", "0.5");
    }

    private static ToleranceBudget Budget(double designDb, int elements = 10) =>
        new(DipoleLine.Of(elements), new() { Type = TaperType.Chebyshev, SidelobeDb = designDb });
}
