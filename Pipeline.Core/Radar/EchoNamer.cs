namespace Pipeline.Core.Radar;

/// <summary>Tells the direct path and the sea from targets.</summary>
internal sealed class EchoNamer(DwellGrid grid, BearingScan scan, BraggLines bragg, Detector detector)
{
    /// <summary>How far the direct path may lie from where it is due, and the sea from its band, in cells.</summary>
    private const double SlackCells = 0.5;

    /// <summary>The sea that makes up an echo lies within about this of its bearing.</summary>
    private const double SlackDeg = 10;

    /// <summary>An echo on one Bragg line is a target if it has more than this times the power of the other line.</summary>
    private const double MostOverOtherLine = 10;

    /// <summary>The other line counts only if it has this times the power of the noise.</summary>
    private const double LeastOverNoise = 10;

    /// <param name="echo">One of the detector's latest.</param>
    /// <param name="isStrongest">Whether it is the first of them.</param>
    /// <param name="receiver">The receiver, if it is known.</param>
    public EchoOrigin Name(Echo echo, bool isStrongest, Motion? receiver)
    {
        if (IsDirect(echo, isStrongest, receiver)) return EchoOrigin.DirectPath;
        Motion from = receiver ?? default;
        return IsSea(echo, from, +1) || IsSea(echo, from, -1) ? EchoOrigin.BraggLine : EchoOrigin.Target;
    }

    private bool IsDirect(Echo echo, bool isStrongest, Motion? receiver)
    {
        double cellMeters = grid.Transmitter.CellMeters;

        // With no receiver stated, only the plainest case is named: the strongest echo, in the first cell and all but at rest.
        if (receiver is not { } known) return isStrongest && echo.RangeMeters < cellMeters && Math.Abs(echo.Doppler) < 1;
        double dueDoppler = known.ClosingSpeed(known) / grid.Velocity(1);
        return Math.Abs(echo.RangeMeters - known.Place.Length) < SlackCells * cellMeters
            && Math.Abs(grid.Fold(echo.Doppler - dueDoppler)) < SlackCells;
    }

    /// <summary>A ship may sail at the Bragg speed too. But the sea has two lines, and a ship outshines the other.</summary>
    private bool IsSea(Echo echo, Motion receiver, int sign)
    {
        // An echo gathers the sea of a cell on either side, and the band is widest on the near one.
        double nearMeters = echo.RangeMeters - grid.Transmitter.CellMeters;
        DopplerBand Line(int side) => bragg.Band(nearMeters, receiver, side, echo.AzimuthDeg - SlackDeg, 2 * SlackDeg);
        if (Line(sign).CellsOutside(echo.Doppler, grid) > SlackCells) return false;

        DopplerBand other = Line(-sign);
        int beat = Math.Clamp(DwellGrid.BeatBin(echo.Beat), 0, grid.BeatBins - 1);
        double otherLine = 0;
        for (int doppler = 0; doppler < grid.DopplerBins; doppler++)
        {
            if (other.CellsOutside(grid.Doppler(doppler), grid) > SlackCells) continue;
            scan.Load(detector.Residual[beat, doppler], echo.RangeMeters);
            otherLine = Math.Max(otherLine, scan.CoarsePeak());
        }

        return otherLine > LeastOverNoise * detector.Noise && echo.BeamPower(grid.Channels) < MostOverOtherLine * otherLine;
    }
}
