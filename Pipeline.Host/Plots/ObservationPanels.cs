using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Observations;
using Pipeline.Host.Terminal;
using ScottPlot;

namespace Pipeline.Host.Plots;

/// <summary>One panel for each kind of observation that can be drawn.</summary>
internal static class ObservationPanels
{
    private const double SpectrumRangeDb = 140;
    private const int MostNamed = 4;

    public static void AddPattern(this Figure figure, PatternObservation pattern)
    {
        double lookDeg = Direction.Wrap(pattern.AzimuthDeg);
        Plot panel = figure.AddCut(
            $"{Messages.Plain(pattern.Stage)}: pattern at elevation {pattern.ElevationDeg:0.#}°",
            "Azimuth", PatternDrawing.Azimuths(pattern.Array.IsOnXAxis, lookDeg), pattern.AdaptedDb.Max());

        // The nulls' own azimuths join the even steps, so that each shows its whole depth.
        double[] azimuths =
            [.. Enumerable.Range(0, pattern.AdaptedDb.Count + 1).Select(i => i * pattern.StepDeg).Concat(pattern.NullsDeg).Order()];
        IEnumerable<double> Cut(Complex[] weights) =>
            azimuths.Select(azimuthDeg => pattern.GainDb(weights, new(azimuthDeg, pattern.ElevationDeg)));
        bool adapts = !pattern.Weights.SequenceEqual(pattern.Quiescent);
        if (adapts) panel.Line(azimuths, Cut(pattern.Quiescent), "quiescent", PatternDrawing.Quiescent);
        panel.Line(azimuths, Cut(pattern.Weights), adapts ? "adapted" : "conventional beam", PatternDrawing.Result);
        panel.MarkX(lookDeg, $"look {lookDeg:0.#}°", PatternDrawing.Look);
        panel.MarkAll(
            pattern.NullsDeg, $"{(pattern.NullsDeg.Count == 1 ? "null" : "nulls")} {Listed(pattern.NullsDeg)}", PatternDrawing.Null);
    }

    public static void AddSpectra(this Figure figure, SpectrumObservation spectrum) => figure.AddSpectra(
        spectrum.Stage, spectrum, spectrum.FrequencyHz ?? 0,
        [("element 0", spectrum.InputDb, PatternDrawing.Quiescent), ("output", spectrum.OutputDb, PatternDrawing.Result)]);

    public static void AddSpectra(this Figure figure, StreamSamples samples)
    {
        SpectrumObservation[] channels =
            [.. Enumerable.Range(0, samples.Channels)
                .Select(m => new SpectrumObservation(samples.Format.SampleRateHz, () => samples.Channel(m), () => []))];
        figure.AddSpectra(
            samples.Stage, channels[0], samples.Format.CenterFrequencyHz,
            [.. channels.Select((channel, m) => ($"channel {m}", channel.InputDb, Figure.Palette.GetColor(m)))], samples.Format.IsReal);
    }

    public static void AddBearings(this Figure figure, Observation last, BearingTrace trace, double sourceRateHz)
    {
        const int FewPoints = 100;
        string heard = trace.Sources.Length == 0 ? "no bearing" : Listed([.. trace.Sources.Select(source => source.Bearing.AzimuthDeg)]);
        Plot panel = figure.AddPanel(
            $"{Messages.Plain(last.Stage)}: {heard}", sourceRateHz > 0 ? "Time (s)" : "Time (snapshots)", "Azimuth (°)");
        double Time(long snapshot) => snapshot / (sourceRateHz > 0 ? sourceRateHz : 1);
        foreach (var group in trace.Points.GroupBy(StyleOf).OrderBy(group => group.Key.Label == "strongest"))
        {
            IEnumerable<double> times = group.Select(point => Time(point.Snapshot));
            panel.Points(times, group.Select(point => point.Bearing.AzimuthDeg), group.Key.Label, group.Key.Color)
                .MarkerSize = trace.Points.Length > FewPoints ? 4 : 9;
        }

        bool isLine = trace.Points.Length > 0
            && trace.Points.All(point => point.Bearing is { MirrorAzimuthDeg: not null, AzimuthDeg: <= 180 });
        double start = trace.FirstSnapshot < last.Snapshot ? Time(trace.FirstSnapshot) : 0;
        double end = Time(last.Snapshot);
        double margin = 0.03 * Math.Max(1e-9, end - start);
        panel.Axes.SetLimits(start - margin, end + margin, -5, isLine ? 185 : 365);
        panel.Axes.Left.TickGenerator = new ScottPlot.TickGenerators.NumericFixedInterval(isLine ? 30 : 60);
    }

    private static (string Label, Color Color) StyleOf(TimedBearing point) => point switch
    {
        { Bearing.IsSure: false } => ("doubtful", Colors.Silver),
        { Bearing.EchoOfDeg: not null } => ("echoes", Figure.Palette.GetColor(2)),
        { IsStrongest: true } => ("strongest", Figure.Palette.GetColor(0)),
        _ => ("others", Figure.Palette.GetColor(1)),
    };

    private static string Listed(IReadOnlyList<double> azimuthsDeg) =>
        string.Join(", ", azimuthsDeg.Take(MostNamed).Select(azimuthDeg => $"{azimuthDeg:0.#}°"))
        + (azimuthsDeg.Count > MostNamed ? ", …" : "");

    private static void AddSpectra(
        this Figure figure, string stage, SpectrumObservation axis, double centerHz,
        (string Label, IReadOnlyList<double> LevelsDb, Color Color)[] curves, bool isReal = false)
    {
        (double scale, string unit) = axis.SampleRateHz switch
        {
            >= 4e6 => (1e6, "MHz"),
            >= 4e3 => (1e3, "kHz"),
            > 0 => (1.0, "Hz"),
            _ => (1.0, "cycles per snapshot"),
        };
        string quantity = centerHz != 0 ? $"Offset from {Quantity.Si(centerHz, "Hz")}" : "Frequency";
        Plot panel = figure.AddPanel($"{Messages.Plain(stage)}: spectrum", $"{quantity} ({unit})", "Power per bin (dB)");
        foreach ((string label, IReadOnlyList<double> levelsDb, Color color) in curves)
            panel.Line(levelsDb.Select((_, bin) => (axis.StartHz + (bin * axis.StepHz)) / scale), levelsDb, label, color).LineWidth = 1.5f;
        double top = curves.Max(curve => curve.LevelsDb.Max());
        double bottom = Math.Max(top - SpectrumRangeDb, curves.Min(curve => curve.LevelsDb.Min()));
        panel.Axes.SetLimits(isReal ? 0 : axis.StartHz / scale, -axis.StartHz / scale, bottom - 5, top + 5);
    }
}
