using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Health;

/// <summary>Fits a stretch of samples by a mix of others, through Gram-Schmidt. What no mix explains is a receiver's own noise.</summary>
internal sealed class Regression
{
    /// <summary>Less than this share of a channel's power may be rounding, as in text of five digits.</summary>
    public const double RoundingShare = 1e-9;

    private const int MaxSnapshots = 256;
    private const int MaxRank = 16;
    private const int SnapshotsPerRank = 4;

    /// <summary>A stretch with less than this outside the earlier ones adds nothing to them.</summary>
    private const double NewShare = 1e-12;

    /// <summary>Of a double.</summary>
    private const int FractionBits = 52;

    private readonly Complex[] _basis = new Complex[(MaxRank + 1) * MaxSnapshots];

    /// <summary>How many snapshots of each stretch it takes.</summary>
    private int Length { get; set; }

    public int Rank { get; private set; }

    /// <summary>Whether more would start to explain noise too.</summary>
    public bool IsFull => Rank >= Math.Min(MaxRank, Length / SnapshotsPerRank);

    public void Clear(int snapshots)
    {
        Length = Math.Min(MaxSnapshots, snapshots);
        Rank = 0;
    }

    public void Add(ReadOnlySpan<Complex> samples)
    {
        if (!IsFull && ShareOutside(samples) > NewShare) Rank++;
    }

    /// <summary>The power of a stretch that no mix explains.</summary>
    public double PowerOutside(ReadOnlySpan<Complex> samples) => ShareOutside(samples) * Power(samples);

    /// <summary>The most of that which may be rounding, of integers or of digits.</summary>
    public double RoundingPower(ReadOnlySpan<Complex> samples) =>
        Math.Max(RoundingShare * Power(samples), 2 * Math.Pow(Quantum(samples[..Length]), 2));

    /// <summary>The largest power of two that divides every value: for scaled integers, their step.</summary>
    private static double Quantum(ReadOnlySpan<Complex> samples)
    {
        double quantum = double.MaxValue;
        foreach (double value in MemoryMarshal.Cast<Complex, double>(samples))
        {
            int zeroBits = Math.Min(FractionBits, BitOperations.TrailingZeroCount(BitConverter.DoubleToInt64Bits(value)));
            if (value != 0) quantum = Math.Min(quantum, Math.ScaleB(1, Math.ILogB(value) - FractionBits + zeroBits));
        }

        return quantum;
    }

    private double Power(ReadOnlySpan<Complex> samples) => HealthWindow.Dot(samples[..Length], samples).Real / Length;

    /// <summary>The share of a stretch's power that no mix explains. It leaves that part where the next basis vector goes.</summary>
    [MethodImpl(Lanes.Hot)]
    private double ShareOutside(ReadOnlySpan<Complex> samples)
    {
        Span<Complex> rest = _basis.AsSpan(Rank * MaxSnapshots, Length);
        samples[..Length].CopyTo(rest);
        double whole = HealthWindow.Dot(rest, rest).Real;
        for (int k = 0; k < Rank; k++)
        {
            ReadOnlySpan<Complex> unit = _basis.AsSpan(k * MaxSnapshots, Length);
            Vectors.AddScaled(-HealthWindow.Dot(rest, unit), unit, rest);
        }

        double left = HealthWindow.Dot(rest, rest).Real;
        double scale = 1 / Math.Sqrt(left);
        for (int n = 0; n < rest.Length; n++) rest[n] *= scale;
        return left / whole;
    }
}
