using Pipeline.Core.Kernels;

namespace Pipeline.Core.Arrays;

/// <summary>
/// What a unit plane wave gives an array of uncoupled elements: a[m] = exp(+j·2π·(f/f₀)·pₘ·u), for positions p in wavelengths at the
/// working frequency f₀ and the unit vector u towards the emitter. Everything that steers, scans or simulates asks here.
/// </summary>
/// <remarks>
/// A frequency is given as its offset from f₀. If f₀ is unknown, the response is the same across the band.
/// Nothing that takes a span allocates, and any thread may ask.
/// </remarks>
internal sealed class ArrayResponse
{
    private readonly Point[] _positions;
    private readonly double _frequencyHz;
    private readonly ElementType _element;

    /// <param name="positions">In wavelengths at the working frequency.</param>
    /// <param name="frequencyHz">The working frequency, or 0 if it is unknown.</param>
    /// <param name="element">What each element is.</param>
    public ArrayResponse(IEnumerable<Point> positions, double frequencyHz = 0, ElementType element = ElementType.Isotropic)
    {
        _positions = [.. positions];
        _frequencyHz = frequencyHz;
        _element = element;
    }

    /// <summary>In wavelengths at the working frequency, from the point that phases refer to.</summary>
    public IReadOnlyList<Point> Positions => _positions;

    /// <summary>Whether the frequency is known, so that an offset from it makes a difference.</summary>
    public bool FollowsFrequency => _frequencyHz > 0;

    /// <summary>The same array, with phases referred to <paramref name="origin"/>.</summary>
    public ArrayResponse ReferredTo(Point origin) => new(_positions.Select(position => position - origin), _frequencyHz, _element);

    /// <summary>How many cycles sooner the wave reaches an element than the origin.</summary>
    public double LeadTurns(int element, Point unit, double offsetHz = 0) => _positions[element].Dot(unit) * FrequencyRatio(offsetHz);

    /// <summary>The same as a time; 0 if the frequency is unknown.</summary>
    public double LeadSeconds(int element, Point unit) => FollowsFrequency ? LeadTurns(element, unit) / _frequencyHz : 0;

    /// <summary>a[m].</summary>
    public Complex OfElement(int element, Point unit, double offsetHz = 0) => Phasor.OfTurns(LeadTurns(element, unit, offsetHz));

    /// <summary>One value per element: the steering vector.</summary>
    /// <param name="unit">Towards the emitter. The difference of two such vectors gives the ratio of their responses.</param>
    /// <param name="values">A span shorter than the array gets its first elements.</param>
    /// <param name="offsetHz">The wave's distance from the working frequency.</param>
    public void OfElements(Point unit, Span<Complex> values, double offsetHz = 0)
    {
        int count = Math.Min(values.Length, _positions.Length);
        for (int m = 0; m < count; m++) values[m] = OfElement(m, unit, offsetHz);
    }

    /// <summary>One value per receiver channel: each element's phase, times the share of the field that each of its ports takes.</summary>
    public void OfChannels(Direction from, Polarization polarization, Span<Complex> values, double offsetHz = 0)
    {
        ReadOnlySpan<Complex> ports = _element switch
        {
            ElementType.Isotropic => [Complex.One],
            ElementType.Tridipole =>
                [polarization.Along(Point.UnitX, from), polarization.Along(Point.UnitY, from), polarization.Along(Point.UnitZ, from)],
            _ => [polarization.Theta],
        };
        Point unit = from.Unit;
        for (int m = 0; m < _positions.Length; m++)
        {
            Complex phase = OfElement(m, unit, offsetHz);
            for (int port = 0; port < ports.Length; port++) values[(m * ports.Length) + port] = phase * ports[port];
        }
    }

    /// <summary>The share of a wave's field that one element passes on, a tri-dipole being steered to <paramref name="look"/>.</summary>
    public Complex ElementGain(Direction from, Polarization polarization, Direction look) => _element switch
    {
        ElementType.Isotropic => Complex.One,
        ElementType.Tridipole => polarization.Along(look.Theta, from),
        _ => polarization.Theta,
    };

    private double FrequencyRatio(double offsetHz) => FollowsFrequency ? 1 + (offsetHz / _frequencyHz) : 1;
}
