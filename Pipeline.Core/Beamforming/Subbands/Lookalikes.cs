using System.Runtime.CompilerServices;
using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming.Subbands;

/// <summary>
/// Tells the signal from an interferer whose wave is much like it in some bins: low in a wide band, where the beam is broad, or high,
/// in a grating lobe. An array's errors fit no direction, whereas such an interferer fits its own far better than the look direction.
/// </summary>
internal sealed class Lookalikes(BandSteering band, BinConstraints constraints)
{
    /// <summary>A wave from within this of the look direction is the signal, as far as the beam's width allows.</summary>
    private const double OwnDeg = 15;

    private const double StepDeg = 3;

    /// <summary>The share of two waves that they must have in common for one to pass as the other.</summary>
    private const double LeastLikeness = 0.5;

    /// <summary>An interferer explains the look direction's miss only if that is this much of the difference between their waves.</summary>
    private const double LeastShareOfDifference = 0.2;

    /// <summary>A fit this close is not doubted.</summary>
    private const double LeastMiss = 0.005;

    /// <summary>How often random errors may pass for something else.</summary>
    public const double Chance = 0.01;

    /// <summary>A search costs as much as ten solutions, so its verdict stands until the miss has changed by this factor.</summary>
    private const double StandingFactor = 1.5;

    private readonly int _elements = band.Array.ElementCount;
    private readonly Complex[] _wave = new Complex[band.Array.ElementCount];
    private readonly (double Miss, bool IsInterferer)[] _verdicts = new (double, bool)[band.Bank.Bins * band.Array.ElementCount];

    /// <summary>Whether a bin's leading eigenvectors hold most of the steering vector only because an interferer resembles it.</summary>
    /// <param name="bin">The bin.</param>
    /// <param name="look">The look direction.</param>
    /// <param name="steering">Its unit vector, clear of the constraints.</param>
    /// <param name="others">The remaining eigenvectors, one after another.</param>
    /// <param name="miss">The share of the steering vector that lies in those.</param>
    public bool Explain(int bin, Direction look, ReadOnlySpan<Complex> steering, ReadOnlySpan<Complex> others, double miss)
    {
        int dimensions = others.Length / _elements;
        if (miss < LeastMiss || dimensions < 2) return false;
        ref (double Miss, bool IsInterferer) verdict = ref _verdicts[(bin * _elements) + dimensions];
        if (miss > verdict.Miss * StandingFactor || miss < verdict.Miss / StandingFactor)
            verdict = (miss, Search(bin, look, steering, others, miss));
        return verdict.IsInterferer;
    }

    [MethodImpl(Lanes.Hot)]
    private bool Search(int bin, Direction look, ReadOnlySpan<Complex> steering, ReadOnlySpan<Complex> others, double miss)
    {
        double leastMiss = miss;
        bool isBestElsewhere = false;
        for (double offDeg = -180; offDeg < 180; offDeg += StepDeg)
        {
            Direction from = look with { AzimuthDeg = look.AzimuthDeg + offDeg };
            band.Conjugate(from, bin, _wave);
            constraints.Of(bin).RemoveFrom(_wave);
            Vectors.Normalize(_wave);
            double likeness = Phasor.ConjugateDot(_wave, steering).Power();
            if (likeness < LeastLikeness || miss < LeastShareOfDifference * (1 - likeness)) continue;

            double missThere = 0;
            for (int start = 0; start < others.Length; start += _elements)
                missThere += Phasor.ConjugateDot(others.Slice(start, _elements), _wave).Power();
            if (missThere >= leastMiss) continue;
            leastMiss = missThere;
            isBestElsewhere = !IsOwn(from, look);
        }

        // A random error has two real parts in each dimension, of which the choice of a direction can take away one.
        int freeParts = (2 * others.Length / _elements) - 1;
        return isBestElsewhere && leastMiss < miss * Math.Pow(Chance, 2.0 / freeParts);
    }

    /// <summary>
    /// Judged by the delays across the array, so that what it cannot tell from the look direction, such as its mirror, is own.
    /// </summary>
    private bool IsOwn(Direction from, Direction look) => Spread(from, look) <= Math.Max(
        Spread(look with { AzimuthDeg = look.AzimuthDeg - OwnDeg }, look),
        Spread(look with { AzimuthDeg = look.AzimuthDeg + OwnDeg }, look));

    /// <summary>How far two waves' delays differ from element to element, as a sum of squares.</summary>
    private double Spread(Direction one, Direction other)
    {
        Point difference = one.Unit - other.Unit;
        ArrayResponse response = band.Array.Response;
        double sum = 0;
        for (int m = 1; m < _elements; m++) sum += Math.Pow(response.LeadTurns(m, difference) - response.LeadTurns(0, difference), 2);
        return sum;
    }
}
