using Pipeline.Core.Settings;

namespace Pipeline.Core.Arrays;

/// <summary>An array at one frequency. Made by <see cref="ArraySettings.Build"/>.</summary>
public sealed class AntennaArray
{
    /// <summary>Coordinates that differ by less than this are equal.</summary>
    internal const double RoundingWavelengths = 1e-9;

    private const double UniformLineWavelengths = 1e-3;

    /// <summary>What a size that the settings give in wavelengths has grown by, away from the frequency that they refer to.</summary>
    private readonly double _wavelengthScale;

    internal AntennaArray(ArraySettings settings, double frequencyHz, double wavelengthScale = 1)
    {
        _wavelengthScale = wavelengthScale;
        Settings = settings;
        FrequencyHz = frequencyHz;
        Response = new(Enumerable.Range(0, ElementCount).Select(Place), frequencyHz, settings.Element.Type);
    }

    /// <summary>What it was built from.</summary>
    public ArraySettings Settings { get; }

    /// <summary>The working frequency, or 0 if every size is in wavelengths and no frequency is known.</summary>
    public double FrequencyHz { get; }

    /// <summary>The number of elements.</summary>
    public int ElementCount => Settings.ElementCount;

    /// <summary>The elements' positions, in wavelengths.</summary>
    internal IReadOnlyList<Point> Positions => Response.Positions;

    /// <summary>What waves from any direction, at any frequency in the band, give its elements.</summary>
    internal ArrayResponse Response { get; }

    /// <summary>The greatest distance between two elements.</summary>
    internal double WidthWavelengths => Point.GreatestDistance(Positions);

    /// <summary>Whether every element is on the x axis, so that azimuths φ and −φ cannot be told apart.</summary>
    internal bool IsOnXAxis => Positions.All(p => Math.Abs(p.Y) + Math.Abs(p.Z) < RoundingWavelengths);

    /// <summary>Whether the elements are evenly spaced, in order, on a straight line, within a thousandth of a wavelength.</summary>
    internal bool IsUniformLine
    {
        get
        {
            Point step = (Positions[^1] - Positions[0]) * (1.0 / Math.Max(1, ElementCount - 1));
            return Positions.Select((p, m) => (p - Positions[0] - (step * m)).Length).All(miss => miss < UniformLineWavelengths);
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

    /// <summary>The same with no allocation, and for any part of the band.</summary>
    /// <param name="direction">Where the wave comes from.</param>
    /// <param name="steering">Takes one value per element.</param>
    /// <param name="offsetHz">The wave's distance from <see cref="FrequencyHz"/>. It makes no difference if that is unknown.</param>
    public void Steering(Direction direction, Span<Complex> steering, double offsetHz = 0)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(steering.Length, ElementCount);
        Response.OfElements(direction.Unit, steering, offsetHz);
    }

    /// <summary>The same hardware at another frequency, for what is dear to work out and changes with it, such as coupling.</summary>
    /// <param name="offsetHz">From <see cref="FrequencyHz"/>, which must be known.</param>
    internal AntennaArray Detuned(double offsetHz) =>
        new(Settings, FrequencyHz + offsetHz, _wavelengthScale * (1 + (offsetHz / FrequencyHz)));

    /// <summary>A size given in one of two units, in wavelengths.</summary>
    internal double? InWavelengths(double? wavelengths, double? meters, string metersKey) =>
        (wavelengths * _wavelengthScale) ?? (meters is null ? null : meters * RequireFrequency(metersKey) / Settings.PropagationSpeed);

    internal double RequireFrequency(string neededBy) => FrequencyHz > 0
        ? FrequencyHz
        : throw new StreamUnknownException(
            $"{neededBy} needs a frequency, and the source states none; "
            + "set array.frequencyHz or, for a recording or a receiver, source.frequencyHz.");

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
