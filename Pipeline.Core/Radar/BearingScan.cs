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
    private const double MinApertureWavelengths = 1e-3;
    private const double MaxApertureWavelengths = 250;
    private const double BeamsPerBeamwidth = 4;

    /// <summary>A peak is climbed to within this share of the table's step.</summary>
    private const double FinestShare = 2e-5;

    /// <summary>A beam of the table is within this power ratio of the true peak beside it.</summary>
    private const double Scalloping = 0.85;

    private readonly Transmitter _transmitter;
    private readonly Complex[] _table;
    private readonly Complex[] _aligned;
    private readonly Complex[] _steering;
    private readonly double[] _powers;
    private readonly double _stepDeg;

    public BearingScan(Transmitter transmitter)
    {
        double aperture = transmitter.ApertureWavelengths;
        if (aperture is < MinApertureWavelengths or > MaxApertureWavelengths)
        {
            throw new SettingsException(
                $"The array is {aperture:G4} wavelengths across; "
                + $"the radar takes from {MinApertureWavelengths} to {MaxApertureWavelengths}. Check its size and array.frequencyHz.");
        }

        _transmitter = transmitter;
        (FromDeg, SpanDeg) = Sector(transmitter.PositionsMeters);
        int steps = (int)Math.Ceiling(double.DegreesToRadians(SpanDeg) * BeamsPerBeamwidth * Math.Max(1, aperture));
        int count = transmitter.Count;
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
        {
            double power = Power(_table.AsSpan(beam * _aligned.Length, _aligned.Length));
            _powers[beam] = power;
            peak = Math.Max(peak, power);
        }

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
            int before = Math.Max(0, beam - 1);
            int after = Math.Min(_powers.Length - 1, beam + 1);
            if (_powers[beam] < Math.Max(least, Math.Max(_powers[before], _powers[after]))) continue;

            double deg = Climb(FromDeg + (before * _stepDeg), FromDeg + (after * _stepDeg));
            double power = Power(deg);
            if (!(power > best)) continue;
            best = power;
            bestDeg = deg;
        }

        return bestDeg;
    }

    private static (double FromDeg, double SpanDeg) Sector(Point[] positions)
    {
        const double OffLineShare = 1e-6;
        const int Decimals = 6;
        Point[] arms = [.. positions.Select(position => (position - positions[0]) with { Z = 0 })];
        Point axis = arms.MaxBy(arm => arm.Length);
        bool IsOffLine(Point arm) => Math.Abs((arm.X * axis.Y) - (arm.Y * axis.X)) > OffLineShare * axis.Dot(axis);
        return arms.Any(IsOffLine) ? (0, 360) : (Math.Round(axis.AzimuthDeg, Decimals) % 180, 180);
    }

    /// <summary>A golden-section search, which unlike Newton's also works at endfire, where the peak is flat.</summary>
    private double Climb(double low, double high)
    {
        const double Golden = 0.6180339887498949;
        double left = high - (Golden * (high - low));
        double right = low + (Golden * (high - low));
        double atLeft = Power(left);
        double atRight = Power(right);
        while (high - low > FinestShare * _stepDeg)
        {
            if (atLeft > atRight)
            {
                high = right;
                right = left;
                atRight = atLeft;
                left = high - (Golden * (high - low));
                atLeft = Power(left);
            }
            else
            {
                low = left;
                left = right;
                atLeft = atRight;
                right = low + (Golden * (high - low));
                atRight = Power(right);
            }
        }

        return (low + high) / 2;
    }
}
