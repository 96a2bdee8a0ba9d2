using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Health;

/// <summary>Looks at one snapshot of each step between windows, for signs of a fault that comes and goes.</summary>
/// <remarks>
/// A value that equals its channel's record, or far outdoes it, may be at a limit. A level that parts from the others' may be
/// a bad contact. Neither is proof: it only calls for a window.
/// </remarks>
internal sealed unsafe class SpotCheck(int channels)
{
    private const int LooksPerLevel = 8;
    private const double FaintShare = 0.1;

    private readonly Gauge[] _gauges = [.. Enumerable.Repeat(new Gauge(), channels)];
    private int _looks;

    /// <summary>Takes the extremes of a channel's window as records, which healthy values then seldom meet.</summary>
    public void Learn(int channel, Extremes inPhase, Extremes quadrature)
    {
        _gauges[channel].InPhase.Include(inPhase);
        _gauges[channel].Quadrature.Include(quadrature);
    }

    /// <summary>True if a window should be examined.</summary>
    [MethodImpl(Lanes.Hot)]
    public bool Look<T>(Planes<T> samples, int index) where T : unmanaged, IFloatingPointIeee754<T>
    {
        bool isAlarmed = false;
        nint stride = samples.Stride;
        T* value = samples.Plane(0) + index;
        foreach (ref Gauge gauge in _gauges.AsSpan())
        {
            double re = double.CreateTruncating(value[0]);
            double im = double.CreateTruncating(value[stride]);
            if (!gauge.InPhase.Surrounds(re)) isAlarmed |= gauge.InPhase.IsStruckBy(re);
            if (!gauge.Quadrature.Surrounds(im)) isAlarmed |= gauge.Quadrature.IsStruckBy(im);
            gauge.Energy += (re * re) + (im * im);
            value += 2 * stride;
        }

        _looks++;
        if (_looks == LooksPerLevel) isAlarmed |= CompareLevels();
        return isAlarmed;
    }

    /// <summary>True if a channel has become faint, or is faint no more.</summary>
    [MethodImpl(Lanes.Hot)]
    private bool CompareLevels()
    {
        double total = 0;
        foreach (ref Gauge gauge in _gauges.AsSpan()) total += gauge.Energy;
        bool hasChanged = false;
        foreach (ref Gauge gauge in _gauges.AsSpan())
        {
            bool isFaint = gauge.Energy * _gauges.Length < FaintShare * total;
            hasChanged |= isFaint != gauge.IsFaint;
            gauge.IsFaint = isFaint;
            gauge.Energy = 0;
        }

        _looks = 0;
        return hasChanged;
    }

    private struct Gauge()
    {
        public Extremes InPhase = new();
        public Extremes Quadrature = new();
        public double Energy;
        public bool IsFaint;
    }
}
