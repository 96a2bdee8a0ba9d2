using System.Runtime.CompilerServices;
using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;
using Pipeline.Core.Settings;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Radar;

/// <summary>
/// Synthesises transmit beams from the channels of one bin: |aᴴy|²/N. The steering vector a depends on range through Δf_l·R/c, so
/// that phase is taken off first, and one table of beams then serves every range.
/// </summary>
internal sealed class BearingScan
{
    private const double MaxApertureWavelengths = 250;

    /// <summary>A beam of the table is within this power ratio of the true peak beside it.</summary>
    private const double Scalloping = 0.85;

    private readonly Transmitter _transmitter;
    private readonly Complex[] _table, _aligned, _steering;
    private readonly double[] _powers;
    private readonly double _stepDeg;

    public BearingScan(Transmitter transmitter)
    {
        double aperture = transmitter.ApertureMeters * transmitter.CarrierHz / transmitter.Speed;
        if (aperture is < 1e-3 or > MaxApertureWavelengths)
        {
            throw new SettingsException(
                $"The array is {aperture:G4} wavelengths across; the radar takes from 0.001 to {MaxApertureWavelengths}. "
                + "Check its size and array.frequencyHz.");
        }

        _transmitter = transmitter;
        (FromDeg, SpanDeg) = Sector(transmitter.PositionsMeters);
        int steps = (int)Math.Ceiling(double.DegreesToRadians(SpanDeg) * 4 * Math.Max(1, aperture)), count = transmitter.Count;
        _stepDeg = SpanDeg / steps;
        _powers = new double[steps + 1];
        _aligned = new Complex[count];
        _steering = new Complex[count];
        _table = new Complex[_powers.Length * count];
        for (int beam = 0; beam <= steps; beam++)
            transmitter.Steering(0, FromDeg + (beam * _stepDeg), _table.AsSpan(beam * count, count));
    }

    /// <summary>Where the bearings start: along the line for elements in a line, else at 0°.</summary>
    public double FromDeg { get; }

    /// <summary>180° for elements in a line, which cannot tell its two sides apart; else 360°.</summary>
    public double SpanDeg { get; }

    /// <summary>Takes the channels that the next calls look at.</summary>
    public void Load(ReadOnlySpan<Complex> channels, double rangeMeters)
    {
        for (int l = 0; l < _aligned.Length; l++)
            _aligned[l] = channels[l] * Phasor.OfTurns(_transmitter.OffsetsHz[l] * rangeMeters / _transmitter.Speed);
    }

    public double Power(double azimuthDeg)
    {
        _transmitter.Steering(0, azimuthDeg, _steering);
        return Power(_steering);
    }

    /// <summary>The power of a beam whose steering vector is for range 0.</summary>
    public double Power(ReadOnlySpan<Complex> steering) => Phasor.ConjugateDot(steering, _aligned).Power() / _aligned.Length;

    /// <summary>The power of the table's strongest beam.</summary>
    [MethodImpl(Lanes.Hot)]
    public double CoarsePeak()
    {
        double peak = 0;
        for (int beam = 0; beam < _powers.Length; beam++)
            peak = Math.Max(peak, _powers[beam] = Power(_table.AsSpan(beam * _aligned.Length, _aligned.Length)));
        return peak;
    }

    /// <summary>
    /// The bearing of the strongest beam. Every peak that comes near is refined, as one at endfire has a close rival.
    /// </summary>
    public double PeakDeg()
    {
        double least = Scalloping * CoarsePeak();
        double bestDeg = FromDeg;
        double best = -1;
        for (int beam = 0; beam < _powers.Length; beam++)
        {
            if (_powers[beam] < Math.Max(least, Math.Max(_powers[Math.Max(0, beam - 1)], _powers[Math.Min(_powers.Length - 1, beam + 1)])))
                continue;
            double deg = Climb(Math.Max(0, beam - 1) * _stepDeg, Math.Min(_powers.Length - 1, beam + 1) * _stepDeg), power = Power(deg);
            if (power > best) (bestDeg, best) = (deg, power);
        }

        return bestDeg;
    }

    private static (double FromDeg, double SpanDeg) Sector(Point[] positions)
    {
        Point[] arms = [.. positions.Select(position => (position - positions[0]) with { Z = 0 })];
        Point axis = arms.MaxBy(arm => arm.Length);
        if (arms.Any(arm => Math.Abs((arm.X * axis.Y) - (arm.Y * axis.X)) > 1e-6 * axis.Dot(axis))) return (0, 360);
        return (Math.Round(double.RadiansToDegrees(Math.Atan2(axis.Y, axis.X)) + 360, 6) % 180, 180);
    }

    /// <summary>A golden-section search, which unlike Newton's also works at endfire, where the peak is flat.</summary>
    private double Climb(double low, double high)
    {
        const double Golden = 0.6180339887498949;
        (low, high) = (FromDeg + low, FromDeg + high);
        double left = high - (Golden * (high - low)), right = low + (Golden * (high - low)), atLeft = Power(left), atRight = Power(right);
        while (high - low > 2e-5 * _stepDeg)
        {
            if (atLeft > atRight)
            {
                high = right;
                right = left;
                atRight = atLeft;
                atLeft = Power(left = high - (Golden * (high - low)));
            }
            else
            {
                low = left;
                left = right;
                atLeft = atRight;
                atRight = Power(right = low + (Golden * (high - low)));
            }
        }

        return (low + high) / 2;
    }
}
