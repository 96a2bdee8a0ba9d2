using Pipeline.Core.Settings;
using Pipeline.Hardware.Recording;
using ScottPlot;
using SkiaSharp;

namespace Pipeline.Host.Plots;

/// <summary>
/// One picture in the house style: a grid of ScottPlot panels, saved as PNG or SVG. <see cref="PanelDrawing"/> draws in them.
/// </summary>
/// <param name="columns">Panels side by side; further ones start a new row.</param>
/// <param name="panelHeightPixels">The height of each row.</param>
internal sealed class Figure(int columns = 1, int panelHeightPixels = 440) : IDisposable
{
    private readonly List<Plot> _panels = [];

    /// <summary>Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.</summary>
    public static IPalette Palette { get; } =
        ScottPlot.Palette.FromColors(["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]);

    /// <summary>For guides and references, which must not compete with the data.</summary>
    public static Color Guide { get; } = Color.FromHex("#555555");

    /// <summary>The type is sized so that the picture reads well when shown 800 pixels wide.</summary>
    public int WidthPixels { get; init; } = columns == 1 ? 900 : 1100;

    private int HeightPixels => Math.Max(1, (_panels.Count + columns - 1) / columns) * panelHeightPixels;

    /// <summary>Refuses a path that <see cref="Save"/> would refuse, so that a command can say so before it computes.</summary>
    public static void Check(string path)
    {
        OutputFile.Check(path);
        if (!IsSvg(path) && !path.EndsWith(".png", StringComparison.OrdinalIgnoreCase))
            throw new SettingsException($"{path} has no extension that a picture can be written as; use .png or .svg.");
    }

    /// <summary>Adds the next panel. If anything in it has a label, it gets a legend below its axes.</summary>
    public Plot AddPanel(string title, string xLabel, string yLabel)
    {
        Typeface.Install();
        var panel = new Plot();
        panel.Add.Palette = Palette;
        panel.Title(title, 17);
        panel.XLabel(xLabel, 16);
        panel.YLabel(yLabel, 16);
        foreach (IAxis axis in (IAxis[])[panel.Axes.Left, panel.Axes.Bottom])
        {
            axis.Label.Bold = false;
            axis.TickLabelStyle.FontSize = 14;
            axis.MinorTickStyle.Length = 0;
            if (axis.TickGenerator is ScottPlot.TickGenerators.NumericAutomatic ticks) ticks.TickDensity = 0.7;
        }

        panel.Axes.Right.MinimumSize = 24;
        panel.Grid.MajorLineColor = Color.FromHex("#E4E4E4");
        panel.Legend.FontSize = 14;
        panel.Legend.Orientation = Orientation.Horizontal;
        panel.Legend.TightHorizontalWrapping = true;
        panel.Legend.OutlineWidth = 0;
        panel.Legend.ShadowColor = Colors.Transparent;
        panel.RenderManager.ClearCanvasBeforeEachRender = false;
        _panels.Add(panel);
        return panel;
    }

    /// <summary>Creates or replaces the file in one step, with any folders above it. The extension chooses PNG or SVG.</summary>
    public void Save(string path)
    {
        Check(path);
        using var picture = new MemoryStream();
        if (IsSvg(path))
        {
            // Disposing the canvas is what closes the document.
            using SKCanvas canvas = SKSvgCanvas.Create(new SKRect(0, 0, WidthPixels, HeightPixels), picture);
            Draw(canvas);
        }
        else
        {
            using var surface = SKSurface.Create(new SKImageInfo(WidthPixels, HeightPixels));
            Draw(surface.Canvas);
            using SKPixmap pixels = surface.PeekPixels();
            pixels.Encode(picture, new SKPngEncoderOptions(SKPngEncoderFilterFlags.Up, zLibLevel: 6));
        }

        OutputFile.Replace(path, picture.WriteTo);
    }

    public void Dispose() => _panels.ForEach(panel => panel.Dispose());

    private static bool IsSvg(string path) => path.EndsWith(".svg", StringComparison.OrdinalIgnoreCase);

    private void Draw(SKCanvas canvas)
    {
        canvas.Clear(SKColors.White);
        int width = WidthPixels / columns;
        foreach ((int i, Plot panel) in _panels.Index())
        {
            if (panel.Legend.IsVisible && panel.Legend.GetItems().Length > 0) panel.ShowLegend(Edge.Bottom).Padding = new(4);
            int saved = canvas.Save();
            canvas.Translate(i % columns * width, i / columns * panelHeightPixels);
            canvas.ClipRect(new(0, 0, width, panelHeightPixels));
            canvas.Save();
            panel.Render(canvas, width, panelHeightPixels);
            canvas.RestoreToCount(saved);
        }
    }
}
