using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;
using Pipeline.Core.Observations;

namespace Pipeline.Core.Beamforming;

/// <summary>
/// A beam's pattern round the full circle of azimuths, at its look elevation. One comes with each <see cref="WeightsObservation"/>.
/// The gains are worked out when first read, so the sample path does not pay for them.
/// </summary>
public sealed record PatternObservation : Observation
{
    private const int Points = 720;
    private readonly Lazy<double[]> _adapted, _quiescent, _nulls;

    internal PatternObservation(
        AntennaArray array, Direction? elementLook, Direction look, Complex[] weights, Complex[] quiescent,
        Func<int, Complex[]>? samples = null)
    {
        Array = array;
        ElementLook = elementLook;
        AzimuthDeg = look.AzimuthDeg;
        ElevationDeg = look.ElevationDeg;
        Weights = weights;
        Quiescent = quiescent;
        _adapted = new(() => Cut(weights));
        _quiescent = new(() => Cut(quiescent));
        _nulls = new(() => samples is null ? [] : OccupiedNulls.Find(this, samples));
    }

    /// <inheritdoc/>
    public override string Kind => "pattern";

    /// <summary>The look direction.</summary>
    public double AzimuthDeg { get; }

    /// <summary>The elevation of the look direction, and of the cut.</summary>
    public double ElevationDeg { get; }

    /// <summary>Gain i is for azimuth i times this.</summary>
    public double StepDeg { get; } = 360.0 / Points;

    /// <summary>The gain of the present weights.</summary>
    public IReadOnlyList<double> AdaptedDb => _adapted.Value;

    /// <summary>The gain of the conventional beam.</summary>
    public IReadOnlyList<double> QuiescentDb => _quiescent.Value;

    /// <summary>The azimuths of the nulls from which power arrives. A line's are given on the look direction's side.</summary>
    public IReadOnlyList<double> NullsDeg => _nulls.Value;

    internal AntennaArray Array { get; }

    internal Direction? ElementLook { get; }

    internal Complex[] Weights { get; }

    internal Complex[] Quiescent { get; }

    internal override bool IsLoggedByDefault => false;

    /// <summary>|wᵀa|² in dB. A steered tri-dipole weights a θ-polarised wave by θ̂·θ̂0.</summary>
    internal double GainDb(Complex[] weights, Direction direction)
    {
        Complex elementGain = ElementLook is { } look ? Array.Response.ElementGain(direction, Polarization.Vertical, look) : 1;
        return Phasor.Decibels((Phasor.Dot(weights, Array.Steering(direction)) * elementGain).Power());
    }

    private double[] Cut(Complex[] weights) =>
        [.. Enumerable.Range(0, Points).Select(i => GainDb(weights, new(i * StepDeg, ElevationDeg)))];
}
