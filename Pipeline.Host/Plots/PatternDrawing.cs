using Pipeline.Core.Arrays;
using ScottPlot;
using ScottPlot.Plottables;

namespace Pipeline.Host.Plots;

/// <summary>
/// How patterns are drawn: against azimuth or round a circle, with the look direction and the nulls marked alike everywhere.
/// </summary>
internal static class PatternDrawing
{
    public const double FloorDb = -70;
    private const double PolarRangeDb = 60, RingStepDb = 20;

    public static Color Result => Figure.Palette.GetColor(0);

    public static Color Null => Figure.Palette.GetColor(1);

    public static Color Look => Figure.Palette.GetColor(2);

    public static Color Quiescent { get; } = Color.FromHex("#909090");

    /// <summary>The azimuths worth showing: a line's two sides mirror each other, so only the look direction's.</summary>
    public static (double First, double Last) Azimuths(bool isOnXAxis, double lookDeg) =>
        !isOnXAxis ? (0, 360) : Direction.Wrap(lookDeg) <= 180 ? (0, 180) : (180, 360);

    /// <summary>A panel for gains against an angle, with room for gains up to <paramref name="peakDb"/>.</summary>
    public static Plot AddCut(this Figure figure, string title, string angle, (double First, double Last) span, double peakDb)
    {
        Plot panel = figure.AddPanel(title, $"{angle} (°)", "Gain (dB)");
        panel.Axes.SetLimits(span.First, span.Last, FloorDb, Math.Max(0, peakDb) + 5);
        panel.StepX(span.Last - span.First > 180 ? 60 : 30);
        return panel;
    }

    /// <summary>Vertical guides, with one legend entry for them all.</summary>
    public static void MarkAll(this Plot panel, IEnumerable<double> anglesDeg, string label, Color color)
    {
        foreach ((int i, double angleDeg) in anglesDeg.Index()) panel.MarkX(angleDeg, i == 0 ? label : "", color);
    }

    /// <summary>Marks places on a map, and leaves what is under them in view.</summary>
    public static void Rings(this Plot panel, IEnumerable<double> x, IEnumerable<double> y, string label, Color color)
    {
        Scatter rings = panel.Points(x, y, label, color);
        rings.MarkerShape = MarkerShape.OpenCircle;
        rings.MarkerSize = 14;
        rings.MarkerLineWidth = 2.5f;
    }

    /// <summary>
    /// A polar panel, seen from above: azimuth runs counter-clockwise from the right, and the rim is at <paramref name="rimDb"/>.
    /// </summary>
    public static Plot AddPolar(this Figure figure, string title, double rimDb)
    {
        Plot panel = figure.AddPanel(title, "", "");
        panel.HideAxes();
        Color grid = Color.FromHex("#D0D0D0");
        for (int azimuthDeg = 0; azimuthDeg < 360; azimuthDeg += 30)
        {
            panel.Spoke(azimuthDeg, "", grid, dashed: false).LineWidth = 1;
            panel.Label($"{azimuthDeg}°", azimuthDeg, 1.13);
        }

        double[] circle = [.. Enumerable.Range(0, 121).Select(i => 3.0 * i)];
        for (double belowDb = 0; belowDb < PolarRangeDb; belowDb += RingStepDb)
            panel.PolarLine(circle, circle.Select(_ => rimDb - belowDb), rimDb, "", grid).LineWidth = 1;

        panel.Axes.SetLimits(-1.25, 1.25, -1.22, 1.22);
        panel.Axes.Rules.Add(new ScottPlot.AxisRules.SquareZoomOut(panel.Axes.Bottom, panel.Axes.Left));
        return panel;
    }

    /// <summary>Writes a polar panel's levels, over the curves.</summary>
    public static void LabelRings(this Plot panel, double rimDb)
    {
        for (double belowDb = 0; belowDb < PolarRangeDb; belowDb += RingStepDb)
            panel.Label($"{rimDb - belowDb:0} dB", 255, 1 - (belowDb / PolarRangeDb));
    }

    public static Scatter PolarLine(
        this Plot panel, double[] azimuthsDeg, IEnumerable<double> gainsDb, double rimDb, string label, Color color)
    {
        double[] radii = [.. gainsDb.Select(gainDb => Math.Max(0, 1 + ((gainDb - rimDb) / PolarRangeDb)))];
        return panel.Line(
            radii.Select((radius, i) => radius * double.CosPi(azimuthsDeg[i] / 180)),
            radii.Select((radius, i) => radius * double.SinPi(azimuthsDeg[i] / 180)), label, color);
    }

    public static Scatter Spoke(this Plot panel, double azimuthDeg, string label, Color color, bool dashed = true) =>
        panel.Line([0, double.CosPi(azimuthDeg / 180)], [0, double.SinPi(azimuthDeg / 180)], label, color, dashed);

    private static void Label(this Plot panel, string text, double azimuthDeg, double radius)
    {
        Text label = panel.Add.Text(text, radius * double.CosPi(azimuthDeg / 180), radius * double.SinPi(azimuthDeg / 180));
        label.LabelFontSize = 13;
        label.LabelFontColor = Figure.Guide;
        label.LabelAlignment = Alignment.MiddleCenter;
        label.LabelBackgroundColor = Colors.White.WithAlpha(0.85);
    }
}
