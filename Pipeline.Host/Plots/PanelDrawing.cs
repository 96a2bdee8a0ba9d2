using ScottPlot;
using ScottPlot.Plottables;
using ScottPlot.TickGenerators;

namespace Pipeline.Host.Plots;

/// <summary>
/// What is drawn in the panels of a <see cref="Figure"/>. A label puts it in the legend; colours come in the palette's order.
/// </summary>
internal static class PanelDrawing
{
    /// <summary>A curve. A value that is not finite leaves a gap.</summary>
    public static Scatter Line(
        this Plot panel, IEnumerable<double> x, IEnumerable<double> y, string label = "", Color? color = null, bool dashed = false)
    {
        Scatter line = panel.Add.ScatterLine(
            x.ToArray(), y.Select(value => double.IsFinite(value) ? value : double.NaN).ToArray(), color);
        line.LegendText = label;
        line.LineWidth = 2;
        line.LinePattern = dashed ? LinePattern.DenselyDashed : LinePattern.Solid;
        return line;
    }

    /// <summary>Markers with no line between them.</summary>
    public static Scatter Points(
        this Plot panel, IEnumerable<double> x, IEnumerable<double> y, string label = "", Color? color = null)
    {
        Scatter points = panel.Line(x, y, label, color);
        points.LineWidth = 0;
        points.MarkerSize = 9;
        return points;
    }

    /// <summary>Words beside a place. The alignment says which of their corners or edges is nearest to it.</summary>
    public static Text Note(this Plot panel, string text, double x, double y, Color color, Alignment alignment)
    {
        const float GapPixels = 9;
        Text note = panel.Add.Text(text, x, y);
        note.LabelFontSize = 13;
        note.LabelFontColor = color;
        note.LabelAlignment = alignment;
        note.OffsetX = GapPixels * (1 - (2 * alignment.HorizontalFraction()));
        note.OffsetY = GapPixels * ((2 * alignment.VerticalFraction()) - 1);
        return note;
    }

    /// <summary>Leaves a panel bare, for what has no use for x and y.</summary>
    public static void HideAxes(this Plot panel)
    {
        panel.HideGrid();
        foreach (IAxis axis in (IAxis[])[panel.Axes.Left, panel.Axes.Bottom, panel.Axes.Right, panel.Axes.Top])
        {
            axis.TickGenerator = new EmptyTickGenerator();
            axis.FrameLineStyle.Width = 0;
        }
    }

    /// <summary>A vertical guide, such as an emitter's bearing.</summary>
    public static AxisLine MarkX(this Plot panel, double x, string label = "", Color? color = null) =>
        Guide(panel.Add.VerticalLine(x), label, color);

    /// <summary>A horizontal guide, such as a target level.</summary>
    public static AxisLine MarkY(this Plot panel, double y, string label = "", Color? color = null) =>
        Guide(panel.Add.HorizontalLine(y), label, color);

    /// <summary>Ticks along x at each multiple of <paramref name="step"/>, such as 30 for degrees.</summary>
    public static void StepX(this Plot panel, double step) => panel.Axes.Bottom.TickGenerator = new NumericFixedInterval(step);

    /// <summary>A heat map that fills the panel, with a labelled colour bar. Its axes must not be inverted afterwards.</summary>
    /// <param name="panel">Where to draw.</param>
    /// <param name="values">values[row, column]: rows run along y, and columns along x.</param>
    /// <param name="x">The centres of the first and last columns.</param>
    /// <param name="y">The centres of the first and last rows. The first is at the bottom.</param>
    /// <param name="label">The quantity and its unit.</param>
    /// <param name="range">The values at the ends of the colour bar; those of the data if left out.</param>
    public static Heatmap HeatMap(
        this Plot panel, double[,] values, (double First, double Last) x, (double First, double Last) y, string label,
        (double Min, double Max)? range = null)
    {
        double[] finite = [.. values.Cast<double>().Where(double.IsFinite).DefaultIfEmpty(0)];
        (double min, double max) = range ?? (finite.Min(), finite.Max());
        int rows = values.GetLength(0);
        int columns = values.GetLength(1);

        // ScottPlot draws the first row at the top, and wants both axes ascending.
        double[,] cells = new double[rows, columns];
        for (int row = 0; row < rows; row++)
        {
            int cellRow = y.Last >= y.First ? rows - 1 - row : row;
            for (int column = 0; column < columns; column++)
                cells[cellRow, x.Last >= x.First ? column : columns - 1 - column] = Math.Clamp(values[row, column], min, max);
        }

        (double left, double right) = Edges(x, columns);
        (double bottom, double top) = Edges(y, rows);
        Heatmap map = panel.Add.Heatmap(cells);
        map.Colormap = new ScottPlot.Colormaps.Viridis();
        map.Rectangle = new(left, right, bottom, top);
        map.ManualRange = new(min, max > min ? max : min + 1);
        panel.ColourBar(map, label);
        panel.HideGrid();
        panel.Axes.SetLimits(left, right, bottom, top);
        return map;
    }

    /// <summary>A labelled key to colours, on the panel's right.</summary>
    public static ScottPlot.Panels.ColorBar ColourBar(this Plot panel, IHasColorAxis colours, string label)
    {
        ScottPlot.Panels.ColorBar bar = panel.Add.ColorBar(colours);
        bar.Label = label;
        bar.Width = 18;
        bar.LabelStyle.FontSize = 16;
        bar.LabelStyle.Bold = false;
        bar.Axis.TickLabelStyle.FontSize = 14;
        bar.Axis.MinorTickStyle.Length = 0;
        panel.Axes.Right.MinimumSize = 10;
        return bar;
    }

    private static (double Low, double High) Edges((double First, double Last) centres, int count)
    {
        double half = count > 1 && centres.Last != centres.First ? Math.Abs(centres.Last - centres.First) / (count - 1) / 2 : 0.5;
        return (Math.Min(centres.First, centres.Last) - half, Math.Max(centres.First, centres.Last) + half);
    }

    private static AxisLine Guide(AxisLine line, string label, Color? color)
    {
        line.LegendText = label;
        line.LineColor = color ?? Figure.Guide;
        line.LineWidth = 1.5f;
        line.LinePattern = LinePattern.DenselyDashed;
        return line;
    }
}
