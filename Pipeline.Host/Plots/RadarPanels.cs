using Pipeline.Core.Radar;
using Pipeline.Host.Terminal;
using ScottPlot;
using ScottPlot.Plottables;

namespace Pipeline.Host.Plots;

/// <summary>A radar's dwell as levels over range and speed or bearing, with every echo named where it lies.</summary>
internal static class RadarPanels
{
    /// <summary>More labels than this would cover the picture.</summary>
    public const int MostLabelled = 12;

    /// <summary>Noise alone reaches this in the strongest of a range's beams, so colours start there.</summary>
    private const double BeamNoiseDb = 10;

    private const double LeastSpanDb = 20;

    public static Color Target => Figure.Palette.GetColor(1);

    public static void AddMap(this Figure figure, MapObservation map)
    {
        bool isBearing = map.Name == "range-bearing";
        double[,] levels = new double[map.Y.Count, map.X.Count];
        for (int cell = 0; cell < levels.Length; cell++) levels[cell / map.X.Count, cell % map.X.Count] = map.ValuesDb[cell];
        Plot panel = figure.AddPanel(
            $"{Messages.Plain(map.Stage)}: {(isBearing ? "range and bearing, sea left out" : "range and speed")}",
            $"{map.X.Label} ({map.X.Unit}): out and back", $"{map.Y.Label} ({map.Y.Unit}){(isBearing ? " from the transmitter" : "")}");
        double floorDb = isBearing ? BeamNoiseDb : 0;
        double topDb = Math.Max(floorDb + LeastSpanDb, map.ValuesDb.Max());
        panel.HeatMap(levels, Ends(map.X), Ends(map.Y), "Level over noise (dB)", (floorDb, topDb)).Smooth = true;
        if (isBearing) panel.Axes.Left.TickGenerator = new ScottPlot.TickGenerators.NumericFixedInterval(map.Y.Step > 1 ? 60 : 30);

        foreach (IReadOnlyList<MapPoint> line in map.BraggLines.Where(line => line.Count > 0))
        {
            panel.Line(line.Select(point => point.X), line.Select(point => point.Y), "", Colors.White.WithAlpha(0.6), dashed: true)
                .LineWidth = 1;
            panel.Note("sea (Bragg line)", line[^1].X, line[^1].Y, Colors.White, Alignment.LowerRight);
        }

        MarkEchoes(panel, map);
    }

    /// <summary>A dwell's targets go by letter, strongest first, since tracks go by number.</summary>
    public static char Letter(int rank) => (char)('A' + rank - 1);

    private static (double First, double Last) Ends(MapAxis axis) => (axis.Start, axis.Start + ((axis.Count - 1) * axis.Step));

    private static void MarkEchoes(Plot panel, MapObservation map)
    {
        double farKm = 0.75 * Ends(map.X).Last;
        int targets = 0;
        foreach (MapPoint point in map.Points)
        {
            (string name, MarkerShape shape, Color color) = point.Origin switch
            {
                EchoOrigin.DirectPath => ("direct path", MarkerShape.OpenDiamond, Colors.Black),
                EchoOrigin.BraggLine => ("", MarkerShape.Eks, Colors.White),
                _ => (++targets <= MostLabelled ? $"target {Letter(targets)}" : "", MarkerShape.OpenCircle, Target),
            };
            panel.Add.Marker(point.X, point.Y, shape, size: 13, color).MarkerLineWidth = 2;
            if (name.Length == 0) continue;
            Alignment corner = point.X < farKm ? Alignment.MiddleLeft : Alignment.MiddleRight;
            Text note = panel.Note(name, point.X, point.Y, Colors.White, corner);
            note.OffsetX *= 1.4f;
            note.LabelBackgroundColor = Colors.Black.WithAlpha(0.45);
        }
    }
}
