using Pipeline.Core.Kernels;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Arrays;

/// <summary>An array at one frequency. Made by <see cref="ArraySettings.Build"/>.</summary>
public sealed class AntennaArray
{
    private readonly Point[] _positions;

    internal AntennaArray(ArraySettings settings, double frequencyHz)
    {
        (Settings, FrequencyHz) = (settings, frequencyHz);
        _positions = new Point[settings.ElementCount];
        for (int m = 0; m < _positions.Length; m++) _positions[m] = Place(m);
    }

    /// <summary>What it was built from.</summary>
    public ArraySettings Settings { get; }

    /// <summary>The working frequency, or 0 if every size is in wavelengths and no frequency is known.</summary>
    public double FrequencyHz { get; }

    /// <summary>The number of elements.</summary>
    public int ElementCount => _positions.Length;

    /// <summary>The elements' positions, in wavelengths.</summary>
    internal IReadOnlyList<Point> Positions => _positions;

    /// <summary>Whether every element is on the x axis, so that azimuths φ and −φ cannot be told apart.</summary>
    internal bool IsOnXAxis => _positions.All(p => Math.Abs(p.Y) + Math.Abs(p.Z) < 1e-9);

    /// <summary>Whether the elements are evenly spaced, in order, on a straight line, within a thousandth of a wavelength.</summary>
    internal bool IsUniformLine
    {
        get
        {
            Point step = (_positions[^1] - _positions[0]) * (1.0 / Math.Max(1, ElementCount - 1));
            return _positions.Select((p, m) => (p - _positions[0] - (step * m)).Length).All(miss => miss < 1e-3);
        }
    }

    /// <summary>A line of isotropic elements along +x.</summary>
    public static AntennaArray Line(int elements, double spacingWavelengths = 0.5) =>
        new ArraySettings { Type = ArrayType.Linear, Elements = elements, SpacingWavelengths = spacingWavelengths }.Build();

    /// <summary>A ring of isotropic elements about the origin.</summary>
    public static AntennaArray Ring(int elements, double radiusWavelengths) =>
        new ArraySettings { Type = ArrayType.Circular, Elements = elements, RadiusWavelengths = radiusWavelengths }.Build();

    /// <summary>a[m] = exp(+j·k·pₘ·u): what a unit wave from <paramref name="direction"/> gives each ideal element.</summary>
    public Complex[] Steering(Direction direction)
    {
        var steering = new Complex[ElementCount];
        Steering(direction, steering);
        return steering;
    }

    internal void Steering(Direction direction, Span<Complex> steering)
    {
        Point unit = direction.Unit;
        for (int m = 0; m < _positions.Length; m++) steering[m] = Phasor.OfTurns(_positions[m].Dot(unit));
    }

    /// <summary>A size given in one of two units, in wavelengths.</summary>
    internal double? InWavelengths(double? wavelengths, double? meters, string metersKey) =>
        wavelengths ?? (meters is null ? null : meters * RequireFrequency(metersKey) / Settings.PropagationSpeed);

    internal double RequireFrequency(string neededBy) => FrequencyHz > 0
        ? FrequencyHz
        : throw new StreamUnknownException($"{neededBy} needs a frequency, and the source states none; set array.frequencyHz.");

    private Point Place(int m)
    {
        switch (Settings.Type)
        {
            case ArrayType.Linear:
                return new(m * InWavelengths(Settings.SpacingWavelengths, Settings.SpacingMeters, "array.spacingMeters")!.Value, 0, 0);
            case ArrayType.Circular:
                return new Direction(360.0 * m / ElementCount).Unit
                    * InWavelengths(Settings.RadiusWavelengths, Settings.RadiusMeters, "array.radiusMeters")!.Value;
            default:
                IReadOnlyList<double> p = Settings.PositionsMeters![m];
                return new Point(p[0], p[1], p.Count > 2 ? p[2] : 0) * InWavelengths(null, 1, "array.positionsMeters")!.Value;
        }
    }
}
