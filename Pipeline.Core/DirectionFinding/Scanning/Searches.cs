using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.DirectionFinding.Scanning;

/// <summary>What the ways of explaining a covariance share: the elements, where to look, and grids that are made on first use.</summary>
internal sealed class Searches
{
    private const double OverheadDeg = 86;

    private readonly Lazy<PeakSearch> _horizon;
    private readonly Lazy<PeakSearch> _sphere;
    private readonly bool _startsOnSphere;
    private readonly bool _reportsElevation;

    public Searches(DoaSettings settings, Aperture aperture, double highestOffsetHz)
    {
        Aperture = aperture;
        Sector = new(aperture, settings.FromDeg, settings.ToDeg, settings.MinElevationDeg);
        _horizon = new(() => new(aperture, Sector, overSphere: false, highestOffsetHz));
        _sphere = new(() => new(aperture, Sector, overSphere: true, highestOffsetHz));
        _reportsElevation = settings.Elevation;
        _startsOnSphere = !aperture.IsLine && (settings.Elevation || settings.MinElevationDeg > 0);
    }

    public Aperture Aperture { get; }

    public Sector Sector { get; }

    /// <summary>The sphere if elevation is asked for, and otherwise the horizon.</summary>
    public PeakSearch First => _startsOnSphere ? _sphere.Value : _horizon.Value;

    /// <summary>The sphere, where <see cref="First"/> is the horizon and the array can tell a raised source from those on it.</summary>
    public PeakSearch? Raised => _startsOnSphere || Aperture.IsLine ? null : _sphere.Value;

    /// <summary>Without elevation, there is nothing to say of a wave from overhead, which is how an offset common to all looks.</summary>
    public bool CanDescribe(Point unit) => _reportsElevation || Math.Abs(unit.ElevationDeg) < OverheadDeg;

    /// <summary>A direction as users see it.</summary>
    public Bearing Describe(Point unit, double power, double confidence) => new(
        unit.AzimuthDeg,
        _reportsElevation ? unit.ElevationDeg : 0,
        Phasor.Decibels(power),
        confidence >= 0 ? confidence : 0,
        Aperture.MirrorsAzimuth ? Aperture.Mirror(unit).AzimuthDeg : null);
}
