using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Coupling;
using Pipeline.Core.Engine;
using Pipeline.Core.Kernels;
using Pipeline.Core.Tolerance;
using Pipeline.Host.Plots;
using Pipeline.Host.Reproduction;
using Pipeline.Host.Tolerance;

[assembly: Paper(typeof(TolerancePaper), 1, "tolerance")]

namespace Pipeline.Host.Reproduction;

internal sealed class TolerancePaper : Paper
{
    private const int Trials = 2000;
    private const double Probability = 0.98;

    /// <summary>The paper's normalised error of 0.01, into 50 Ω.</summary>
    private const double ExampleOhms = 0.5;

    private static readonly (double DesignDb, double Variance, double Ohms)[] PrintedTable =
        [(36, 7.92e-4, 0.951), (46, 7.22e-5, 0.287), (56, 6.74e-6, 0.0877), (66, 6.41e-7, 0.0270), (76, 6.16e-8, 0.00837)];

    public override string Citation =>
        "Zhang Linrang and Zhang Yuhong, \"The limitation of mutual impedance precision to the sidelobe level of array antenna\".";

    public override void Reproduce(PaperReport report)
    {
        report.Table(
            "Table 1: ten dipoles, a Chebyshev design, sidelobes allowed to rise 6 dB, P = 0.98", PrintedTable.SelectMany(TableRows));
        report.Note("The paper reads its variances off a chart; we solve the Rice distribution. In our copy its 56 dB error reads "
            + "8.77e-3 Ω, and its normalised 36 dB error 1.90e-1. Its other columns show that these are 8.77e-2 and "
            + "1.90e-2.");
        using var figure = new Figure(columns: 2);
        SidelobesFromError(report, figure);
        ErrorFromSidelobes(report, figure);
        NumberOfElements(report, figure);
        report.Save(figure, "examples");
        ExactCompensation(report);
    }

    private static Taper Chebyshev(double designDb) => new() { Type = TaperType.Chebyshev, SidelobeDb = designDb };

    private static ToleranceBudget Budget(double designDb, int elements = 10, int modes = 11) =>
        new(DipoleLine.Of(elements, modes), Chebyshev(designDb));

    private static Comparison Compare(string quantity, double printed, double ours, string format) =>
        new(quantity, printed.ToString(format, provider: null), ours.ToString(format, provider: null),
            $"{(ours / printed) - 1:+0.0%;-0.0%}");

    private static Comparison[] TableRows((double DesignDb, double Variance, double Ohms) printed)
    {
        ToleranceBudget budget = Budget(printed.DesignDb);
        double ohms = budget.AllowedErrorOhms(6 - printed.DesignDb, Probability);
        return
        [
            Compare($"{printed.DesignDb} dB: channel error variance", printed.Variance, budget.ChannelErrorVariance(ohms), "0.00e0"),
            Compare($"{printed.DesignDb} dB: impedance error (Ω)", printed.Ohms, ohms, "G3"),
        ];
    }

    private static void SidelobesFromError(PaperReport report, Figure figure)
    {
        const double PrintedDb = -35.6;
        ToleranceBudget budget = Budget(40);
        SidelobeTrials trials = budget.MonteCarlo(ExampleOhms, Trials);
        report.Table(
            $"Example 1: a 40 dB design, compensated with impedances in error by {ExampleOhms} Ω; {Trials} trials",
            Compare("channel error variance", 2.19e-4, budget.ChannelErrorVariance(ExampleOhms), "0.00e0"),
            Compare("  with 3 current modes, not 11", 2.19e-4, Budget(40, modes: 3).ChannelErrorVariance(ExampleOhms), "0.00e0"),
            new("98% level, by formula", $"{PrintedDb} dB", $"{budget.SidelobeDb(ExampleOhms, Probability):0.0} dB",
                "differs: see below"),
            new("98% level, by Monte Carlo", "-", $"{trials.LevelDb(Probability):0.0} dB"),
            new($"sidelobes above {PrintedDb} dB", "2 of 80", $"{trials.ShareOfSidelobesAbove(PrintedDb):0.0%}"),
            new("highest sidelobe, typical trial", "-", $"{trials.TypicalPeakDb:0.0} dB"),
            new("highest sidelobe, uncompensated", "-", $"{budget.UncompensatedPeakDb:0.0} dB",
                trials.TypicalPeakDb > budget.UncompensatedPeakDb ? "so compensating is worse than not" : ""));
        report.Note("The paper's level is read off its chart. The formula that gives its Table 1 gives a more careful one here, "
            + "since it takes the largest gain that the coupling can give an error. The paper does not state its number of "
            + "modes.");
        TolerancePanels.AddPatterns(figure, $"Example 1: 40 dB design, {ExampleOhms} Ω", budget, ExampleOhms, PrintedDb);
    }

    private static void ErrorFromSidelobes(PaperReport report, Figure figure)
    {
        ToleranceBudget budget = Budget(46);
        double ohms = budget.AllowedErrorOhms(-40, Probability);
        report.Table(
            $"Example 2: the accuracy that keeps a 46 dB design below -40 dB; {Trials} trials",
            Compare("impedance error (Ω)", 0.287, ohms, "G3"),
            Compare("the same, over the load", 5.74e-3, ohms / 50, "0.00e0"),
            new("sidelobes above -40 dB", "2 of 80", $"{budget.MonteCarlo(ohms, Trials).ShareOfSidelobesAbove(-40):0.0%}",
                "2% are allowed"),
            new("highest sidelobe, uncompensated", "-", $"{budget.UncompensatedPeakDb:0.0} dB"));
        TolerancePanels.AddPatterns(figure, $"Example 2: 46 dB design, {ohms:G3} Ω", budget, ohms, -40);
    }

    private static void NumberOfElements(PaperReport report, Figure figure)
    {
        List<Comparison> rows = [];
        foreach (int elements in (int[])[10, 16])
        {
            ToleranceBudget budget = Budget(50, elements);
            double formulaDb = budget.SidelobeDb(ExampleOhms, Probability);
            rows.Add(new($"98% level, {elements} elements", "nearly alike",
                $"{budget.MonteCarlo(ExampleOhms, Trials).LevelDb(Probability):0.0} dB", $"by formula, {formulaDb:0.0} dB"));
            TolerancePanels.AddPatterns(
                figure, $"Example 3: {elements} elements, 50 dB design, {ExampleOhms} Ω", budget, ExampleOhms, formulaDb);
        }

        report.Table($"Example 3: a 50 dB design on 10 and on 16 elements, with errors of {ExampleOhms} Ω; {Trials} trials", rows);
    }

    private static void ExactCompensation(PaperReport report)
    {
        ToleranceBudget budget = Budget(76);
        AntennaArray array = DipoleLine.Of(10);
        ArrayCoupling coupling = ArrayCoupling.Of(array)!;
        Matrix<Complex> received = coupling.Matrix() * DipoleLine.Waves(array, budget.AnglesDeg);
        Matrix<Complex> fromPorts = (Matrix<Complex>.Build.DenseIdentity(10) + (coupling.PortImpedancesOhms / 50)).Inverse();
        double[] Pattern(params StageSettings[] before)
        {
            double[] db = [.. DipoleLine.Run(array, received,
                [.. before, new FixedSettings { AzimuthDeg = 90, Taper = Chebyshev(76) }]).Select(y => Phasor.Decibels(y.Power()))];
            double peakDb = db.Max();
            return [.. db.Select(level => level - peakDb)];
        }

        (string Name, string Printed, double[] Db)[] patterns =
        [
            ("exact compensation", "as designed", Pattern(new DecoupleSettings())),
            ("uncompensated", "-", Pattern()),
            ("from port impedances alone", "-", Pattern(new DecoupleSettings { CouplingMatrix = new(fromPorts.ToArray()) })),
        ];
        report.Table(
            "Equation 4: the highest sidelobe of a 76 dB design, through the decouple and fixed stages",
            patterns.Select(
                pattern => new Comparison(pattern.Name, pattern.Printed, $"{budget.Sidelobes(pattern.Db).Max():0.0} dB")));
        report.Note("The waves are coupled here by the full moment method. Port impedances leave out the currents on an "
            + "open-circuited wire, so even exact ones undo only part of that; the paper's model has no such currents.");
        using var figure = new Figure();
        ScottPlot.Plot panel = figure.AddPanel("A 76 dB Chebyshev design on ten coupled dipoles", "Azimuth (°)", "Gain (dB)");
        foreach ((string name, _, double[] db) in patterns) panel.Line(budget.AnglesDeg, db, name);
        panel.Axes.SetLimits(0, 180, -100, 3);
        panel.StepX(30);
        report.Save(figure, "exact-compensation");
    }
}
