using Pipeline.Core.Analysis;
using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;
using Pipeline.Host.Plots;
using Pipeline.Host.Terminal;
using ScottPlot;

namespace Pipeline.Host.Patterns;

/// <summary>Draws a <see cref="PatternStudy"/>: cuts, a polar plot, a map of the sphere, eigenbeams and the effect of coupling.</summary>
/// <param name="study">The patterns.</param>
/// <param name="elevationDeg">The elevation of the azimuth cuts.</param>
internal sealed class PatternPicture(PatternStudy study, double elevationDeg)
{
    /// <summary>An emitter this near a cut is marked on it.</summary>
    private const double OnCutDeg = 1;

    private readonly (double First, double Last) _span = PatternDrawing.Azimuths(study.Array.IsOnXAxis, study.Look.AzimuthDeg);
    private readonly double _lookDeg = Direction.Wrap(study.Look.AzimuthDeg);

    private string ResultLabel => study.Configured.Adapted is null ? "conventional beam" : "adapted";

    /// <summary>The emitters other than the one looked at, on the side of a line that is shown.</summary>
    private IEnumerable<Direction> Interferers => study.Emitters
        .Select(emitter => new Direction(Direction.Wrap(emitter.AzimuthDeg), emitter.ElevationDeg))
        .Select(place => place.AzimuthDeg < _span.First || place.AzimuthDeg > _span.Last
            ? place with { AzimuthDeg = 360 - place.AzimuthDeg } : place)
        .Where(place => place.DegreesTo(study.Look) > 0.01);

    private IEnumerable<double> InterferersOnCut(double cutDeg) =>
        Interferers.Where(place => Math.Abs(place.ElevationDeg - cutDeg) <= OnCutDeg).Select(place => place.AzimuthDeg);

    public Figure Draw()
    {
        var figure = new Figure(columns: 2);
        List<(string, BeamPattern, Color)> both = [(ResultLabel, study.Configured.Result, PatternDrawing.Result)];
        if (study.Configured.Adapted is not null) both.Insert(0, ("quiescent", study.Configured.Quiescent, PatternDrawing.Quiescent));
        AzimuthCut(figure, Messages.Plain(study.Name), elevationDeg, both);
        Polar(figure, both);
        ElevationCut(figure, both);
        Map(figure);
        if (study.Eigenbeams.Count > 0)
        {
            // An eigenbeam meets the quiescent pattern at its jammer, so the cut goes through the strongest one.
            double cutDeg = InterferersOnCut(elevationDeg).Any()
                ? elevationDeg
                : study.Emitters.MaxBy(emitter => emitter.PowerDb)!.ElevationDeg;
            int[] colors = [0, 3, 4, 5, 6, 1];
            AzimuthCut(figure, "Weighted eigenbeams", cutDeg, [
                ("quiescent", study.Configured.Quiescent, PatternDrawing.Quiescent),
                .. study.Eigenbeams.Select((beam, i) =>
                    ($"λ = {Phasor.Decibels(beam.Mode.Eigenvalue):0} dB", beam.Pattern, Figure.Palette.GetColor(colors[i])))]);
        }

        if (study.Cases.Count > 1)
        {
            bool adapted = study.Cases.All(view => view.Adapted is not null);
            Color ColorOf(PatternCase view) =>
                view == study.Configured ? PatternDrawing.Result
                    : view == study.Cases[0] ? PatternDrawing.Quiescent
                    : Figure.Palette.GetColor(3);
            AzimuthCut(figure, adapted ? "Coupling, adapted" : "Coupling, quiescent", elevationDeg,
                [.. study.Cases.Select(view => (view.Elements, adapted ? view.Result : view.Quiescent, ColorOf(view)))], widenFirst: true);
        }

        return figure;
    }

    /// <summary>Even steps, and the marked angles themselves, so that a narrow null shows its whole depth.</summary>
    private static double[] Angles(double first, double last, double step, IEnumerable<double> marked) =>
        [.. Enumerable.Range(0, (int)Math.Round((last - first) / step) + 1).Select(i => first + (i * step)).Concat(marked).Order()];

    private static Plot Cut(
        Figure figure, string title, string angle, double[] angles, Func<double, Direction> at,
        List<(string Label, BeamPattern Pattern, Color Color)> curves, bool widenFirst = false)
    {
        double[][] gains = [.. curves.Select(curve => angles.Select(value => curve.Pattern.GainDb(at(value))).ToArray())];
        Plot panel = figure.AddCut(title, angle, (angles[0], angles[^1]), gains.Max(curve => curve.Max()));
        for (int i = 0; i < curves.Count; i++)
            panel.Line(angles, gains[i], curves[i].Label, curves[i].Color).LineWidth = widenFirst && i == 0 ? 5 : 2;
        return panel;
    }

    private void AzimuthCut(Figure figure, string title, double cutDeg, List<(string, BeamPattern, Color)> curves, bool widenFirst = false)
    {
        double[] azimuths = Angles(_span.First, _span.Last, 0.1, InterferersOnCut(cutDeg));
        Plot panel = Cut(
            figure, $"{title}: elevation {cutDeg:0.#}°", "Azimuth", azimuths, azimuthDeg => new(azimuthDeg, cutDeg), curves, widenFirst);
        panel.MarkX(_lookDeg, "look", PatternDrawing.Look);
        panel.MarkAll(InterferersOnCut(cutDeg), "emitters", PatternDrawing.Null);
    }

    private void ElevationCut(Figure figure, List<(string, BeamPattern, Color)> curves)
    {
        double[] marked =
            [.. Interferers.Where(place => Math.Abs(place.AzimuthDeg - _lookDeg) <= OnCutDeg).Select(place => place.ElevationDeg)];
        Plot panel = Cut(
            figure, $"Elevation cut: azimuth {_lookDeg:0.#}°", "Elevation", Angles(-90, 90, 1, marked),
            value => new(_lookDeg, value), curves);
        panel.MarkX(study.Look.ElevationDeg, "look", PatternDrawing.Look);
        panel.MarkAll(marked, "emitters", PatternDrawing.Null);
    }

    private void Polar(Figure figure, List<(string Label, BeamPattern Pattern, Color Color)> curves)
    {
        double[] azimuths = Angles(0, 360, 0.1, InterferersOnCut(elevationDeg));
        double[][] gains = [.. curves.Select(curve => azimuths.Select(value => curve.Pattern.GainDb(new(value, elevationDeg))).ToArray())];
        double rimDb = Math.Max(0, 5 * Math.Ceiling((gains.Max(curve => curve.Max()) - 1) / 5));
        Plot panel = figure.AddPolar($"From above: elevation {elevationDeg:0.#}°", rimDb);
        for (int i = 0; i < curves.Count; i++) panel.PolarLine(azimuths, gains[i], rimDb, "", curves[i].Color);
        panel.Spoke(_lookDeg, "", PatternDrawing.Look);
        foreach (double azimuthDeg in InterferersOnCut(elevationDeg)) panel.Spoke(azimuthDeg, "", PatternDrawing.Null);
        panel.LabelRings(rimDb);
    }

    private void Map(Figure figure)
    {
        double[] azimuths = Angles(_span.First, _span.Last, 1, []);
        double[] elevations = Angles(-90, 90, 1, []);
        double[,] gains = new double[elevations.Length, azimuths.Length];
        for (int row = 0; row < elevations.Length; row++)
        {
            for (int column = 0; column < azimuths.Length; column++)
                gains[row, column] = study.Configured.Result.GainDb(new(azimuths[column], elevations[row]));
        }

        Plot panel = figure.AddPanel($"Every direction: {ResultLabel}", "Azimuth (°)", "Elevation (°)");
        panel.HeatMap(gains, _span, (-90, 90), "Gain (dB)", (-50, Math.Max(0, Math.Round(gains.Cast<double>().Max()))));
        panel.StepX(_span.Last - _span.First > 180 ? 60 : 30);
        panel.Axes.Left.TickGenerator = new ScottPlot.TickGenerators.NumericFixedInterval(30);
        panel.Rings([_lookDeg], [study.Look.ElevationDeg], "look", PatternDrawing.Look);
        if (Interferers.Any())
        {
            panel.Rings(
                Interferers.Select(place => place.AzimuthDeg),
                Interferers.Select(place => place.ElevationDeg),
                "emitters", PatternDrawing.Null);
        }
    }
}
