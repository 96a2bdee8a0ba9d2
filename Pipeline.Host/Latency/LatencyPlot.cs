using Pipeline.Host.Plots;
using Pipeline.Host.Terminal;
using ScottPlot;
using ScottPlot.TickGenerators;

namespace Pipeline.Host.Latency;

/// <summary>Latency against percentile, with the tail stretched: each step along the axis adds a nine.</summary>
internal static class LatencyPlot
{
    public static void Save(LatencyResult result, string path)
    {
        using var figure = new Figure();
        Plot panel = figure.AddPanel(
            $"Latency at {Quantity.Si(result.SampleRateHz, "S/s", digits: 3)}", "Percentile", "Time since the snapshot was due");
        int mostNines = Math.Clamp((int)Math.Ceiling(Math.Log10(result.Snapshots)), 1, 7);
        double[] nines = [.. Enumerable.Range(1, 40 * mostNines).Select(i => i / 40.0)];
        foreach (PartLatency stage in result.Stages)
        {
            double[] decades = [.. nines.Select(n => DecadeAt(stage, Percentile(n)))];
            ScottPlot.Plottables.Scatter line = panel.Add.ScatterLine(nines, decades);
            line.LegendText = $"after {Messages.Plain(stage.Name)}";
            line.LineWidth = 2;
        }

        double[] percentiles = [Math.Log10(2), .. Enumerable.Range(1, mostNines).Select(n => (double)n)];
        double[] powers = [.. Enumerable.Range(0, 13).Select(n => (double)n)];
        panel.Axes.Bottom.TickGenerator = new NumericManual(percentiles, [.. percentiles.Select(n => $"{Percentile(n):0.#####}%")]);
        panel.Axes.Left.TickGenerator = new NumericManual(powers, [.. powers.Select(TimeLabel)]);
        double bottom = Math.Floor(result.Stages.Min(stage => DecadeAt(stage, percentile: 5)));
        double top = Math.Ceiling(Math.Log10(1 + (1000 * result.Stages.Max(stage => stage.MaxMicroseconds))));
        panel.Axes.SetLimits(0, mostNines * 1.05, bottom, top);
        figure.Save(path);
    }

    /// <summary>99.9, for three nines.</summary>
    private static double Percentile(double nines) => 100 * (1 - Math.Pow(10, -nines));

    /// <summary>The logarithm of a latency in nanoseconds.</summary>
    private static double DecadeAt(PartLatency stage, double percentile) =>
        Math.Log10(Math.Max(1, stage.Nanoseconds.GetValueAtPercentile(percentile)));

    /// <summary>The time is taken a shade high, so that rounding cannot give 1000 ns for 1 µs.</summary>
    private static string TimeLabel(double decade) => Quantity.Si(Math.Pow(10, decade) * 1.000001e-9, "s", digits: 1);
}
