using System.Xml.Linq;
using Pipeline.Core.Settings;
using Pipeline.Host.Plots;
using ScottPlot;
using SkiaSharp;

namespace Pipeline.Tests.Plots;

public sealed class FigureTests : IDisposable
{
    private readonly Workspace _work = new();

    [Fact]
    public void Panels_share_one_picture_in_a_folder_that_is_made_for_it()
    {
        using var figure = new Figure(columns: 2);
        for (int i = 0; i < 3; i++)
        {
            Plot panel = figure.AddPanel($"Panel {i} <&>", "Azimuth (°)", "σ² (dB)");
            panel.Line([0, 60, 120, 180], [0, -20, -3, double.NegativeInfinity], "curve");
            panel.Points([30, 90], [-10, -12], "points");
            panel.MarkY(-15, "guide");
        }

        figure.AddPanel("Map", "x", "y").HeatMap(new double[,] { { 0, 1, 2 }, { 3, 4, 5 } }, (10, 30), (1, 2), "Power (dB)");
        figure.Save(_work["new/a.png"]);
        figure.Save(_work["new/a.SVG"]);

        using var png = SKBitmap.Decode(_work["new/a.png"]);
        Assert.Equal((1100, 880), (png.Width, png.Height));
        Assert.Contains("Panel 2 <&>", XDocument.Load(_work["new/a.SVG"]).Root!.Value);
        Assert.Equal(2, Directory.GetFiles(_work["new"]).Length);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void A_heat_map_puts_each_cell_at_its_coordinates(bool descending)
    {
        using var figure = new Figure();
        Plot panel = figure.AddPanel("Map", "x", "y");
        panel.HeatMap(
            new double[,] { { 0, 0, 1 }, { 0, 0, 0 } }, descending ? (30, 10) : (10, 30), descending ? (2, 1) : (1, 2), "dB");
        figure.Save(_work["map.png"]);

        using var png = SKBitmap.Decode(_work["map.png"]);
        bool IsBright(double x, double y) =>
            panel.GetPixel(new(x, y)) is var at && png.GetPixel((int)at.X, (int)at.Y) is { Green: > 200, Blue: < 100 };
        (double x, double y) = descending ? (10, 2) : (30, 1);
        Assert.True(IsBright(x - 4.5, y - 0.45) && IsBright(x + 4.5, y + 0.45));
        Assert.False(IsBright(20, y) || IsBright(x, 3 - y));
    }

    [Fact]
    public void An_unknown_extension_is_refused() =>
        Assert.Contains(".png or .svg", Assert.Throws<SettingsException>(() => Figure.Check(_work["a.jpg"])).Message);

    public void Dispose() => _work.Dispose();
}
