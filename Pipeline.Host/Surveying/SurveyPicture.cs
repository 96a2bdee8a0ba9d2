using Pipeline.Core.Kernels;
using Pipeline.Core.Surveying;
using Pipeline.Host.Plots;
using ScottPlot;
using SkiaSharp;

namespace Pipeline.Host.Surveying;

/// <summary>A waterfall in which brightness is power over the noise, and hue is bearing. Signals are numbered as in the list.</summary>
internal sealed class SurveyPicture
{
    /// <summary>More labels than this would hide the picture, so only the strongest get one.</summary>
    private const int MostLabels = 60;

    /// <summary>Labels take turns among so many heights, which keeps neighbours apart.</summary>
    private const int LabelRows = 12;

    /// <summary>Signals that share a place are drawn in stripes, this many to the picture's height.</summary>
    private const int Stripes = 48;

    private readonly Waterfall _waterfall;
    private readonly SignalTable _list;
    private readonly Signal[] _signals;

    /// <summary>The x axis is (centre + offset) / unit.</summary>
    private readonly (double CentreHz, double UnitHz, string Label) _axis;

    private SurveyPicture(Waterfall waterfall, SignalTable list)
    {
        _waterfall = waterfall;
        _list = list;
        _signals = [.. list.Signals];

        // After a retune the columns share only their offsets.
        static double? CentreOf(Signal signal) => signal.FrequencyHz is { } hz ? Math.Round(hz - signal.OffsetHz) : null;
        double?[] centres = [.. _signals.Select(CentreOf).Distinct()];
        double? centreHz = centres is [{ } only] ? only : null;
        double highestHz = (centreHz ?? 0) + waterfall.HighHz;
        (double unitHz, string unit) = highestHz switch
        {
            _ when !list.IsRateKnown => (1, "cycles a snapshot"),
            >= 2e6 => (1e6, "MHz"),
            >= 2e3 => (1e3, "kHz"),
            _ => (1, "Hz"),
        };
        _axis = (centreHz ?? 0, unitHz, $"{(centreHz is null ? "Offset from the centre" : "Frequency")} ({unit})");
    }

    private double Seconds => _waterfall.Rows * _waterfall.RowSeconds;

    public static void Save(string path, Waterfall? waterfall, SignalTable list)
    {
        using var figure = new Figure(panelHeightPixels: 760) { WidthPixels = 1300 };
        if (waterfall is null) figure.AddPanel("The recording is silent, or too short to survey", "Frequency", "Time");
        else new SurveyPicture(waterfall, list).Draw(figure);
        figure.Save(path);
    }

    private static Color ColourOf(double bearingDeg) => Color.FromHSL((float)(bearingDeg / 360 % 1), saturation: 1, luminosity: 0.55f);

    /// <summary>The compass bearing if there is one, and else the azimuth.</summary>
    private double? BearingOf(Signal signal) =>
        signal.AzimuthDeg is { } azimuthDeg ? _list.Site?.CompassDeg(azimuthDeg) ?? azimuthDeg : null;

    private double X(double offsetHz) => (_axis.CentreHz + offsetHz) / _axis.UnitHz;

    private void Draw(Figure figure)
    {
        string title = _signals.Length == 1 ? "1 signal" : $"{_signals.Length} signals";
        Plot panel = figure.AddPanel(title, _axis.Label, _list.IsRateKnown ? "Time (s)" : "Snapshot");
        var area = new CoordinateRect(X(_waterfall.LowHz), X(_waterfall.HighHz), 0, Seconds);
        panel.Add.ImageRect(Paint(), area).AntiAlias = false;
        IEnumerable<Signal> labelled = _signals.OrderByDescending(signal => signal.SnrDb).Take(MostLabels).OrderBy(signal => signal.Id);
        foreach ((int i, Signal signal) in labelled.Index())
            Label(panel, signal, row: i % LabelRows);
        if (_signals.Any(signal => signal.AzimuthDeg is not null)) AddKey(panel);
        panel.HideGrid();
        panel.Axes.SetLimits(area);
    }

    private Image Paint()
    {
        const double LeastSpanDb = 15, Gamma = 0.6, GreyShare = 0.8;
        int rows = _waterfall.Rows;
        int columns = _waterfall.Columns;
        double[] levelsDb =
            [.. Enumerable.Range(0, rows * columns).Select(cell => Phasor.Decibels(_waterfall[cell / columns, cell % columns]))];
        double spanDb = Math.Max(LeastSpanDb, levelsDb.Max());
        var pixels = new SKColor[rows * columns];
        for (int column = 0; column < columns; column++)
        {
            double columnHz = (_waterfall.HighHz - _waterfall.LowHz) / columns;
            double offsetHz = _waterfall.LowHz + ((column + 0.5) * columnHz);
            Signal[] here = [.. _signals.Where(signal => Math.Abs(signal.OffsetHz - offsetHz) <= (signal.BandwidthHz / 2) + columnHz)];
            for (int row = 0; row < rows; row++)
            {
                double brightness = Math.Pow(Math.Max(0, levelsDb[(row * columns) + column] / spanDb), Gamma);
                Color colour = BearingAt(here, row) is { } bearingDeg ? ColourOf(bearingDeg) : Colors.White.Darken(1 - GreyShare);
                pixels[((rows - 1 - row) * columns) + column] = Colors.Black.MixedWith(colour, brightness).ToSKColor();
            }
        }

        using var bitmap = new SKBitmap(columns, rows) { Pixels = pixels };
        using SKData encoded = bitmap.Encode(SKEncodedImageFormat.Png, quality: 100);
        return new(encoded.ToArray());
    }

    private double? BearingAt(Signal[] candidates, int row)
    {
        if (candidates.Length == 0) return null;
        double seconds = row * _waterfall.RowSeconds;
        double endSeconds = seconds + _waterfall.RowSeconds;
        Signal[] onAir = [.. candidates.Where(signal => signal.StartSeconds < endSeconds && signal.StopSeconds > seconds)];
        return onAir.Length == 0 ? null : BearingOf(onAir[row * Stripes / _waterfall.Rows % onAir.Length]);
    }

    private void Label(Plot panel, Signal signal, int row)
    {
        double? bearingDeg = BearingOf(signal);
        Color colour = bearingDeg is null ? Colors.White : ColourOf(bearingDeg.Value).MixedWith(Colors.White, 0.45);
        double marginHz = (signal.BandwidthHz / 2) + ((_waterfall.HighHz - _waterfall.LowHz) / 400);
        double left = X(signal.OffsetHz - marginHz);
        double right = X(signal.OffsetHz + marginHz);
        ScottPlot.Plottables.Rectangle box = panel.Add.Rectangle(left, right, signal.StartSeconds, signal.StopSeconds);
        box.FillColor = Colors.Transparent;
        box.LineColor = colour.WithAlpha(0.6);

        // A label goes on the side that faces the middle, so that none is cut off.
        bool isOnRight = signal.OffsetHz > double.Lerp(_waterfall.LowHz, _waterfall.HighHz, 0.92);
        double seconds = double.Lerp(signal.StopSeconds, signal.StartSeconds, (row + 0.5) / LabelRows);
        string words = bearingDeg is null ? $"{signal.Id}" : $"{signal.Id}: {bearingDeg:0}°";
        ScottPlot.Plottables.Text text =
            panel.Add.Text(words, isOnRight ? left : right, Math.Clamp(seconds, 0.02 * Seconds, 0.98 * Seconds));
        text.LabelAlignment = isOnRight ? Alignment.MiddleRight : Alignment.MiddleLeft;
        text.LabelFontSize = 15;
        text.LabelFontColor = colour;
        text.LabelBackgroundColor = Colors.Black.WithAlpha(0.75);
        text.LabelPadding = 2;
    }

    private void AddKey(Plot panel)
    {
        string label = _list.Site?.HeadingDeg is null ? "Azimuth (°)" : "Compass bearing (°)";
        ScottPlot.Panels.ColorBar bar = panel.ColourBar(new BearingKey(), label);
        bar.Axis.TickGenerator = new ScottPlot.TickGenerators.NumericFixedInterval(45);
    }

    private sealed class BearingKey : IHasColorAxis, IColormap
    {
        public string Name => "Bearing";

        public IColormap Colormap { get => this; set => throw new NotSupportedException(); }

        public ScottPlot.Range GetRange() => new(0, 360);

        public Color GetColor(double position) => ColourOf(360 * position);
    }
}
