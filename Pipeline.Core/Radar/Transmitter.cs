using Pipeline.Core.Arrays;
using Pipeline.Core.Engine;
using Pipeline.Core.Kernels;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Radar;

/// <summary>The transmit array with its waveform: element l sends the sweep on the carrier f0 + Δf_l.</summary>
internal sealed class Transmitter
{
    public const int MaxElements = 128;
    private const double DefaultSpacingHz = 256;

    public Transmitter(RadarWaveform waveform, AntennaArray array)
    {
        Waveform = waveform;
        Array = array;
        CarrierHz = array.RequireFrequency("The radar");
        if (Count is < 2 or > MaxElements)
            throw new SettingsException($"The array has {Count} element(s); the radar takes from 2 to {MaxElements} transmitters.");
        if (array.Settings.ChannelCount != Count)
        {
            throw new SettingsException(
                "The radar's transmitters have one port each; set array.element.type to \"monopole\" or \"dipole\".");
        }

        OffsetsHz = [.. waveform.OffsetsHz ?? EvenOffsets(Count, DefaultSpacingHz)];
        if (OffsetsHz.Length != Count)
        {
            throw new SettingsException(
                $"radar.offsetsHz lists {OffsetsHz.Length} offsets, but the array has {Count} elements; give one for each, "
                + $"such as [{string.Join(", ", EvenOffsets(Count, DefaultSpacingHz))}].");
        }

        if (CarrierHz + OffsetsHz.Min() <= waveform.SweepHz / 2)
        {
            throw new SettingsException(
                $"A sweep of {waveform.SweepHz} Hz about {CarrierHz} Hz, with its offsets, would pass through 0 Hz. "
                + "array.frequencyHz is in hertz, such as 7e6, and radar.offsetsHz count from it.");
        }

        PositionsMeters = [.. array.Positions.Select(position => position * (Speed / CarrierHz))];
        CentreMeters = PositionsMeters.Aggregate((sum, position) => sum + position) * (1.0 / Count);
    }

    public RadarWaveform Waveform { get; }

    public AntennaArray Array { get; }

    public int Count => Array.ElementCount;

    public double CarrierHz { get; }

    public double[] OffsetsHz { get; }

    public Point[] PositionsMeters { get; }

    public Point CentreMeters { get; }

    /// <summary>c, in metres per second.</summary>
    public double Speed => Array.Settings.PropagationSpeed;

    /// <summary>The range sum that adds one cycle per sweep to the beat frequency.</summary>
    public double CellMeters => Speed / Waveform.SweepHz;

    /// <summary>The greatest distance between two elements along the ground.</summary>
    public double ApertureMeters => PositionsMeters.Max(a => PositionsMeters.Max(b => double.Hypot(a.X - b.X, a.Y - b.Y)));

    public double ApertureWavelengths => ApertureMeters * CarrierHz / Speed;

    /// <summary>In radians per metre, at the carrier.</summary>
    public double Wavenumber => Math.Tau * CarrierHz / Speed;

    /// <summary>The plan's transmitter, at the array's frequency or else at the stream's.</summary>
    public static Transmitter Of(PipelinePlan plan, double streamFrequencyHz = 0)
    {
        RadarWaveform waveform = plan.Radar
            ?? throw new SettingsException("It needs the \"radar\" section; \"radar\": {} gives the default waveform.");
        ArraySettings array = plan.Array ?? throw new SettingsException(
            "It needs the transmitters as the \"array\" section, such as "
            + "{ \"type\": \"linear\", \"elements\": 8, \"spacingMeters\": 21, \"frequencyHz\": 7e6 }.");
        return new(waveform, array.Build(streamFrequencyHz));
    }

    /// <summary>The shortest range sum that has one place on the map: a little beyond the line from the array to the receiver.</summary>
    public double NearestRangeMeters(Point receiver) => receiver.Length + (CellMeters / 10);

    public static IEnumerable<double> EvenOffsets(int count, double spacingHz) =>
        Enumerable.Range(0, count).Select(l => (l - ((count - 1) / 2.0)) * spacingHz);

    /// <summary>
    /// exp(−j2π(f0 + Δf_l)·τ_k) with τ_k = (R − p_k·û)/c, less the phase f0·R/c that all share: what reaches the receiver when
    /// element k radiates waveform l.
    /// </summary>
    public Complex Path(int element, int waveform, double rangeMeters, Point unit) =>
        Phasor.OfTurns(Array.Response.LeadTurns(element, unit, OffsetsHz[waveform]) - (OffsetsHz[waveform] * rangeMeters / Speed));

    /// <summary>a[l]: the separated channels of an echo, when the array is ideal.</summary>
    public void Steering(double rangeMeters, double azimuthDeg, Span<Complex> steering)
    {
        Point unit = new Direction(azimuthDeg).Unit;
        for (int l = 0; l < Count; l++) steering[l] = Path(l, l, rangeMeters, unit);
    }

    /// <summary>r[l] = Σ_k G[k,l]·Path(k, l): the same when the array radiates G·s.</summary>
    public Complex[] Response(Complex[,] radiation, double rangeMeters, double azimuthDeg)
    {
        Point unit = new Direction(azimuthDeg).Unit;
        var response = new Complex[Count];
        for (int l = 0; l < Count; l++)
        {
            for (int k = 0; k < Count; k++) response[l] += radiation[k, l] * Path(k, l, rangeMeters, unit);
        }

        return response;
    }
}
