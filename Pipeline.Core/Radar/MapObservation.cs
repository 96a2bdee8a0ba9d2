using Pipeline.Core.Observations;

namespace Pipeline.Core.Radar;

/// <summary>A picture of one dwell: levels in dB over a regular grid, with the detections marked.</summary>
public sealed record MapObservation : Observation
{
    /// <summary>The most cells along either axis.</summary>
    internal const int MaxCells = 256;

    private readonly Lazy<float[]> _valuesDb;

    /// <summary>The levels are worked out when first read, so the sample path does not pay for a map that nobody draws.</summary>
    internal MapObservation(string name, MapAxis x, MapAxis y, Func<float[]> valuesDb, IReadOnlyList<MapPoint> points)
    {
        Name = name;
        X = x;
        Y = y;
        _valuesDb = new(valuesDb);
        Points = points;
    }

    /// <inheritdoc/>
    public override string Kind => "map";

    /// <summary>Which map it is: <c>range-doppler</c> or <c>range-bearing</c>.</summary>
    public string Name { get; }

    /// <summary>The horizontal axis.</summary>
    public MapAxis X { get; }

    /// <summary>The vertical axis.</summary>
    public MapAxis Y { get; }

    /// <summary>Finite levels over the noise, which is at 0 dB. Cell (x, y) is at <c>y · X.Count + x</c>.</summary>
    public IReadOnlyList<float> ValuesDb => _valuesDb.Value;

    /// <summary>The detections, in the units of the axes.</summary>
    public IReadOnlyList<MapPoint> Points { get; }

    /// <summary>On a range-Doppler map, the middle of each of the sea's two Bragg lines, from near to far.</summary>
    public IReadOnlyList<IReadOnlyList<MapPoint>> BraggLines { get; internal init; } = [];

    internal override bool IsLoggedByDefault => false;
}

/// <summary>One axis of a map. The middle of cell i is at <c>Start + i · Step</c>.</summary>
/// <param name="Label">What it measures, such as <c>Range sum</c>.</param>
/// <param name="Unit">The unit of <paramref name="Start"/> and <paramref name="Step"/>, such as <c>km</c>.</param>
/// <param name="Start">The middle of the first cell.</param>
/// <param name="Step">The width of a cell; positive.</param>
/// <param name="Count">The number of cells: at most 256.</param>
public sealed record MapAxis(string Label, string Unit, double Start, double Step, int Count);

/// <summary>A place on a map, in the units of its axes.</summary>
/// <param name="X">Along the horizontal axis.</param>
/// <param name="Y">Along the vertical axis.</param>
public readonly record struct MapPoint(double X, double Y)
{
    /// <summary>What lies there.</summary>
    public EchoOrigin Origin { get; init; }
}
