using Pipeline.Core.Tolerance;
using Pipeline.Host.Plots;
using ScottPlot;

namespace Pipeline.Host.Tolerance;

/// <summary>Pictures of a sidelobe budget.</summary>
internal static class TolerancePanels
{
    private static readonly int[] TickSteps = [1, 2, 5];

    /// <summary>Ten patterns compensated with erroneous impedances, over the design and the uncompensated pattern.</summary>
    public static void AddPatterns(
        Figure figure, string title, ToleranceBudget budget, double errorOhms, double levelDb, int seed = 1)
    {
        Plot panel = figure.AddPanel(title, "Azimuth (°)", "Gain (dB)");
        foreach ((int trial, double[] pattern) in budget.RandomPatternsDb(errorOhms, seed).Take(10).Index())
            panel.Line(budget.AnglesDeg, pattern, trial == 0 ? "10 trials" : "", Figure.Palette.GetColor(5)).LineWidth = 1;
        panel.Line(budget.AnglesDeg, budget.DesignedDb, "design", Figure.Palette.GetColor(6)).LineWidth = 1.5f;
        panel.Line(budget.AnglesDeg, budget.UncompensatedDb, "uncompensated", Figure.Palette.GetColor(1));
        panel.MarkY(levelDb, $"{levelDb:0.#} dB");
        panel.Axes.SetLimits(0, 180, budget.DesignDb - 20, 3);
        panel.StepX(30);
    }

    /// <summary>Sidelobe level against impedance error, over two decades about the given one.</summary>
    public static void AddSweep(Figure figure, ToleranceBudget budget, double errorOhms, double probability, int seed)
    {
        Plot panel = figure.AddPanel(
            $"The level that {probability:0.####%} of sidelobes keep below", "Impedance error (Ω rms)", "Sidelobe level (dB)");
        double middle = errorOhms > 0 ? Math.Log10(errorOhms) : -1;
        double[] fine = [.. Enumerable.Range(-20, 41).Select(i => middle + (i / 20.0))];
        double[] coarse = [.. fine.Where((_, i) => i % 5 == 0)];
        panel.Line(fine, fine.Select(x => budget.SidelobeDb(Math.Pow(10, x), probability)), "formula");
        panel.Points(coarse, coarse.Select(x => budget.MonteCarlo(Math.Pow(10, x), 300, seed).LevelDb(probability)), "Monte Carlo",
            Figure.Palette.GetColor(2));
        panel.MarkY(budget.UncompensatedPeakDb, "uncompensated peak", Figure.Palette.GetColor(1));
        if (errorOhms > 0) panel.MarkX(middle, $"{errorOhms:G3} Ω");
        double[] ticks = [.. Enumerable.Range((int)Math.Floor(middle) - 1, 4)
            .SelectMany(decade => TickSteps.Select(step => step * Math.Pow(10, decade)))];
        panel.Axes.Bottom.SetTicks([.. ticks.Select(Math.Log10)], [.. ticks.Select(tick => $"{tick:G4}")]);
    }
}
