using Pipeline.Core.Radar;
using Pipeline.Host.Terminal;
using ScottPlot;

namespace Pipeline.Host.Plots;

/// <summary>A radar's dwell from above, in kilometres, and the list of its tracks.</summary>
internal static class RadarPlan
{
    private const double MetersPerKm = 1000, LeastSpanKm = 10;

    /// <summary>As parts of the map's span: the room around all that it shows, and the length of a course's arrow.</summary>
    private const double Margin = 0.2, ArrowLength = 0.13;

    private static Color TrackColor => Figure.Palette.GetColor(0);

    public static void AddPlan(this Figure figure, DetectionsObservation dwell, IReadOnlyList<Track> tracks)
    {
        Plot panel = figure.AddPanel($"{Messages.Plain(dwell.Stage)}: map of dwell {dwell.Dwell}", "x (km)", "y (km)");
        Coordinates receiver = Km(dwell.ReceiverXMeters!.Value, dwell.ReceiverYMeters!.Value);
        (int Index, Coordinates At)[] targets =
        [
            .. from found in dwell.Detections.Where(detection => detection.Origin == EchoOrigin.Target).Index()
               where found.Item.XMeters is not null
               select (found.Index, Km(found.Item.XMeters!.Value, found.Item.YMeters!.Value)),
        ];
        double spanKm = Frame(panel, [default, receiver, .. targets.Select(target => target.At), .. tracks.Select(Km)]);

        panel.Points([0], [0], "transmitter", Colors.Black).MarkerStyle = new(MarkerShape.FilledTriangleUp, 14, Colors.Black);
        panel.Points([receiver.X], [receiver.Y], "receiver", Figure.Palette.GetColor(2)).MarkerShape = MarkerShape.FilledSquare;
        if (targets.Length > 0)
            panel.Rings(targets.Select(target => target.At.X), targets.Select(target => target.At.Y), "detection", RadarPanels.Target);
        foreach ((int index, Coordinates at) in targets.Where(target => target.Index < RadarPanels.MostLabelled))
        {
            Track? nearest = tracks.MinBy(track => Km(track).Distance(at));
            Alignment offTheArrow = nearest?.CourseDeg < 180 ? Alignment.UpperRight : Alignment.LowerRight;
            panel.Note($"{RadarPanels.Letter(index + 1)}", at.X, at.Y, RadarPanels.Target, offTheArrow);
        }

        foreach ((int i, Track track) in tracks.Index()) DrawTrack(panel, track, ArrowLength * spanKm, i == 0 ? "track" : "");
    }

    public static void AddTrackList(this Figure figure, TracksObservation tracks)
    {
        int count = tracks.Tracks.Count;
        Plot panel = figure.AddPanel($"{Messages.Plain(tracks.Stage)}: {count} track{(count == 1 ? "" : "s")}", "", "");
        panel.HideAxes();
        string[][] rows =
        [
            ["Track", "x (km)", "y (km)", "Course (°)", "Speed (m/s)"],
            .. tracks.Tracks.Take(RadarPanels.MostLabelled).Select(track => new[]
            {
                $"{track.Id}", $"{track.XMeters / MetersPerKm:0.0}", $"{track.YMeters / MetersPerKm:0.0}",
                $"{track.CourseDeg:0} ± {Math.Ceiling(track.CourseErrorDeg)}",
                $"{track.SpeedMetersPerSecond:0.0} ± {Math.Ceiling(10 * track.SpeedErrorMetersPerSecond) / 10:0.0}",
            }),
        ];
        ReadOnlySpan<double> rightEdges = [0.15, 0.32, 0.49, 0.73, 1];
        foreach ((int row, string[] cells) in rows.Index())
        {
            for (int column = 0; column < cells.Length; column++)
            {
                ScottPlot.Plottables.Text cell = panel.Note(cells[column], rightEdges[column], -row, Colors.Black, Alignment.MiddleRight);
                cell.LabelFontSize = 15;
                cell.LabelBold = row == 0;
            }
        }

        string footnote = count == 0 ? $"A track needs {Tracker.DetectionsToConfirm} detections."
            : $"{(count > RadarPanels.MostLabelled ? "The log has the rest. " : "")}Courses run counter-clockwise from +x.";
        panel.Note(footnote, 1, -rows.Length, Figure.Guide, Alignment.MiddleRight);
        panel.Axes.SetLimits(0, 1, -RadarPanels.MostLabelled - 2, 1);
    }

    private static Coordinates Km(double xMeters, double yMeters) => new(xMeters / MetersPerKm, yMeters / MetersPerKm);

    private static Coordinates Km(Track track) => Km(track.XMeters, track.YMeters);

    /// <summary>Fits the axes round the places, at one scale, and returns their span.</summary>
    private static double Frame(Plot panel, Coordinates[] places)
    {
        var box = new CoordinateRect(places.Min(at => at.X), places.Max(at => at.X), places.Min(at => at.Y), places.Max(at => at.Y));
        double spanKm = Math.Max(LeastSpanKm, Math.Max(box.Width, box.Height));
        double roomKm = Margin * spanKm;
        panel.Axes.SetLimits(box.Left - roomKm, box.Right + roomKm, box.Bottom - roomKm, box.Top + roomKm);
        panel.Axes.Rules.Add(new ScottPlot.AxisRules.SquareZoomOut(panel.Axes.Bottom, panel.Axes.Left));
        return spanKm;
    }

    private static void DrawTrack(Plot panel, Track track, double arrowKm, string label)
    {
        // Past this, an arrow would point anywhere.
        const double VagueCourseDeg = 90;
        Coordinates at = Km(track);
        (double sin, double cos) = double.SinCosPi(track.CourseDeg / 180);
        if (track.CourseErrorDeg < VagueCourseDeg)
        {
            ScottPlot.Plottables.Arrow arrow = panel.Add.Arrow(at, new Coordinates(at.X + (arrowKm * cos), at.Y + (arrowKm * sin)));
            arrow.ArrowFillColor = TrackColor;
            arrow.ArrowLineWidth = 0;
            arrow.ArrowWidth = 2;
            arrow.ArrowheadWidth = 10;
            arrow.ArrowheadLength = 11;
            arrow.ArrowheadAxisLength = 9;
        }

        panel.Points([at.X], [at.Y], label, TrackColor).MarkerSize = 7;
        Alignment offTheArrow = track.CourseDeg < 180 ? Alignment.UpperLeft : Alignment.LowerLeft;
        panel.Note($"{track.Id}: {track.SpeedMetersPerSecond:0} m/s", at.X, at.Y, TrackColor, offTheArrow);
    }
}
