using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;
using Pipeline.Core.Observations;

namespace Pipeline.Core.Beamforming.Subbands;

/// <summary>
/// A sub-band beam's gain over azimuth and frequency, at its look elevation. One comes with each <see cref="WeightsObservation"/>.
/// The gains are worked out when first read, so the sample path does not pay for them.
/// </summary>
public sealed record BandPatternObservation : Observation
{
    private const int Azimuths = 180;
    private const int MostRows = 256;

    private readonly BandSteering _band;
    private readonly Direction? _elementLook;
    private readonly Complex[] _weights;
    private readonly Lazy<IReadOnlyList<double>[]> _gains;

    /// <param name="band">The array and the bins.</param>
    /// <param name="elementLook">Where tri-dipole elements have been steered, if they have.</param>
    /// <param name="look">The look direction.</param>
    /// <param name="weights">Bin after bin. They must not change.</param>
    internal BandPatternObservation(BandSteering band, Direction? elementLook, Direction look, Complex[] weights)
    {
        _band = band;
        _elementLook = elementLook;
        _weights = weights;
        AzimuthDeg = look.AzimuthDeg;
        ElevationDeg = look.ElevationDeg;
        _gains = new(() => [.. Enumerable.Range(0, band.Bank.Bins / BinsPerRow).Select(row => Cut(row * BinsPerRow))]);
    }

    /// <inheritdoc/>
    public override string Kind => "band-pattern";

    /// <summary>The look direction.</summary>
    public double AzimuthDeg { get; }

    /// <summary>The elevation of the look direction, and of the cuts.</summary>
    public double ElevationDeg { get; }

    /// <summary>Gain i of a row is for azimuth i times this.</summary>
    public double StepDeg { get; } = 360.0 / Azimuths;

    /// <summary>The stream's rate. If it is unknown this is 0, and frequencies are in cycles per snapshot.</summary>
    public double SampleRateHz => _band.SampleRateHz;

    /// <summary>The first row's distance from the centre frequency: minus half the rate.</summary>
    public double StartHz => (SampleRateHz > 0 ? SampleRateHz : 1) / -2;

    /// <summary>Row i lies at <see cref="StartHz"/> plus i times this.</summary>
    public double StepHz => -2 * StartHz * BinsPerRow / _band.Bank.Bins;

    /// <summary>A row of gains for each sub-band, at its own frequency; for 256 evenly spread ones if there are more.</summary>
    public IReadOnlyList<IReadOnlyList<double>> GainsDb => _gains.Value;

    internal override bool IsLoggedByDefault => false;

    private int BinsPerRow => Math.Max(1, _band.Bank.Bins / MostRows);

    private double[] Cut(int bin)
    {
        var steering = new Complex[_band.Array.ElementCount];
        double[] gainsDb = new double[Azimuths];
        for (int i = 0; i < Azimuths; i++)
        {
            var from = new Direction(i * StepDeg, ElevationDeg);
            _band.Array.Steering(from, steering, _band.OffsetHz(bin));
            Complex gain = Phasor.Dot(_weights.AsSpan(bin * steering.Length, steering.Length), steering);
            Complex elementGain = _elementLook is { } look ? _band.Array.Response.ElementGain(from, Polarization.Vertical, look) : 1;
            gainsDb[i] = Phasor.Decibels((gain * elementGain).Power());
        }

        return gainsDb;
    }
}
