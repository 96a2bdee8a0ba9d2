using MathNet.Numerics.LinearAlgebra;
using ScottPlot;

namespace Pipeline.Host.Plots;

/// <summary>What <c>coupling --plot</c> draws: each port's own impedance, and how much of each channel the others hear.</summary>
internal static class CouplingPicture
{
    /// <summary>Up to this many ports, each value is written on the picture.</summary>
    private const int MostWritten = 12;

    private const double FloorDb = -80, LeastSpanDb = 10;

    /// <param name="impedancesOhms">Z.</param>
    /// <param name="couplingDb">Entry [k, l]: what channel k hears of element l, against its own.</param>
    /// <param name="loadOhms">What each port is loaded with.</param>
    /// <param name="path">The picture's file.</param>
    public static void Save(Matrix<Complex> impedancesOhms, Matrix<double> couplingDb, double loadOhms, string path)
    {
        bool hasPairs = couplingDb.RowCount > 1;
        using var figure = new Figure(columns: hasPairs ? 2 : 1, panelHeightPixels: 500);
        AddSelfImpedances(figure, [.. impedancesOhms.Diagonal()], loadOhms);
        if (hasPairs) AddCoupling(figure, couplingDb);
        figure.Save(path);
    }

    private static int[] Ticks(int ports)
    {
        int step = 1 + ((ports - 1) / MostWritten);
        return [.. Enumerable.Range(0, ports).Where(port => port % step == 0)];
    }

    private static void AddSelfImpedances(Figure figure, Complex[] ohms, double loadOhms)
    {
        const double BarWidth = 0.38;
        Plot panel = figure.AddPanel("Each element's own impedance", "Element", "Impedance (Ω)");
        void AddBars(string label, Func<Complex, double> part, double shift, Color color) =>
            panel.Add.Bars(ohms.Select((value, port) => new Bar
            {
                Position = port + shift,
                Value = part(value),
                Size = BarWidth,
                FillColor = color,
                LineWidth = 0,
                Label = ohms.Length <= MostWritten ? $"{Math.Round(part(value)) + 0}" : "",
            }).ToList()).LegendText = label;
        AddBars("resistance", value => value.Real, -BarWidth / 2, Figure.Palette.GetColor(0));
        AddBars("reactance", value => value.Imaginary, BarWidth / 2, Figure.Palette.GetColor(4));
        panel.MarkY(loadOhms, $"load, {loadOhms:G4} Ω");

        double[] shown = [0, loadOhms, .. ohms.SelectMany(value => new[] { value.Real, value.Imaginary })];
        double room = 0.1 * Math.Max(1, shown.Max() - shown.Min());
        panel.Axes.SetLimits(-0.6, ohms.Length - 0.4, shown.Min() < 0 ? shown.Min() - room : 0, shown.Max() + room);
        int[] ticks = Ticks(ohms.Length);
        panel.Axes.Bottom.SetTicks([.. ticks.Select(port => (double)port)], [.. ticks.Select(port => $"{port}")]);
    }

    /// <summary>The diagonal, always 0 dB, is left blank, so that the colours serve the pairs. Rows run downwards, as in print.</summary>
    private static void AddCoupling(Figure figure, Matrix<double> levelsDb)
    {
        int last = levelsDb.RowCount - 1;
        (int Row, int Column, double Db)[] pairs =
            [.. levelsDb.EnumerateIndexed().Where(entry => entry.Item1 != entry.Item2 && double.IsFinite(entry.Item3))];
        double topDb = Math.Max(FloorDb, pairs.Select(pair => pair.Db).DefaultIfEmpty(FloorDb).Max());
        double bottomDb = Math.Min(topDb - LeastSpanDb, Math.Max(FloorDb, pairs.Select(pair => pair.Db).DefaultIfEmpty(FloorDb).Min()));
        Plot panel = figure.AddPanel(
            topDb > FloorDb ? $"Coupling: at most {topDb:0.0} dB" : $"Coupling: under {FloorDb} dB", "From element", "Into channel");
        double[,] cells = levelsDb.MapIndexed((row, column, db) => row == column ? double.NaN : db, Zeros.Include).ToArray();
        panel.HeatMap(cells, (0, last), (0, -last), "Against the channel's own signal (dB)", (bottomDb, topDb));
        int[] ticks = Ticks(last + 1);
        string[] labels = [.. ticks.Select(port => $"{port}")];
        panel.Axes.Left.SetTicks([.. ticks.Select(port => (double)-port)], labels);
        panel.Axes.Bottom.SetTicks([.. ticks.Select(port => (double)port)], labels);
        if (last >= MostWritten) return;
        foreach ((int row, int column, double db) in pairs.Where(pair => pair.Db > FloorDb))
            panel.Note($"{db:0}", column, -row, db > (bottomDb + topDb) / 2 ? Colors.Black : Colors.White, Alignment.MiddleCenter);
    }
}
