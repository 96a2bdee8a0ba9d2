using Pipeline.Core.Arrays;
using Pipeline.Core.DirectionFinding.Explaining;
using Pipeline.Core.DirectionFinding.Scanning;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.DirectionFinding;

/// <summary>Turns waves into the bearings that users see: with powers, echoes marked, within the sector, the strongest first.</summary>
internal sealed class BearingList(Searches searches, Subspace subspace, WaveBasis basis)
{
    /// <summary>A wave that shares more of its power than this with a stronger one is that one's echo.</summary>
    private const double EchoCoherence = 0.5;

    /// <summary>A real array's errors can leak this share of a wave's power into the beam on another, which then looks coherent.</summary>
    private const double LeakedShare = 0.02;

    /// <summary>In fewer snapshots, independent waves can share that much by chance.</summary>
    private const double LeastEchoLooks = 16;

    /// <summary>Nor is a wave judged whose SNR in a beam is under this.</summary>
    private const double LeastEchoSnr = 0.1;

    /// <summary>Unless a number of sources is asked for, a wave that is less likely than this is left out, even the strongest.</summary>
    private const double LeastPresence = 0.01;

    private readonly double[] _powers = new double[basis.Capacity];

    /// <param name="estimate">Takes the bearings.</param>
    /// <param name="explanation">The waves.</param>
    /// <param name="unitPower">The power that 1 in the subspace's covariance stands for.</param>
    /// <param name="most">How many bearings are asked for, if any number is.</param>
    public void Fill(BearingEstimate estimate, Explanation explanation, double unitPower, int? most)
    {
        List<Wave> waves = explanation.Waves;
        double noise = subspace.Noise(explanation.Rank);
        basis.Set(waves);
        if (explanation.IsCrowd)
        {
            ReadOnlySpan<Complex> powers = basis.IndependentPowers();
            for (int k = 0; k < waves.Count; k++) _powers[k] = powers[k].Real;
        }
        else
        {
            basis.FormBeams();
            for (int k = 0; k < waves.Count; k++) _powers[k] = basis.CrossPower(k, k, noise).Real;
        }

        for (int k = 0; k < waves.Count; k++)
        {
            Wave wave = waves[k];
            bool isWorthShowing = wave.Presence >= LeastPresence && _powers[k] > 0 && searches.CanDescribe(wave.Unit);
            if (searches.Sector.Admit(wave.Unit) is not { } unit || (most is null && !isWorthShowing)) continue;
            int? origin = explanation.IsCrowd ? null : OriginOf(k, explanation, noise);
            double? echoOfDeg = origin is null ? null : AzimuthOf(waves[origin.Value].Unit);
            estimate.Bearings.Add(searches.Describe(unit, _powers[k] * unitPower, wave.Confidence) with { EchoOfDeg = echoOfDeg });
            if (wave.IsPresent && wave.Rival is { } rival) estimate.Ambiguity ??= (unit.AzimuthDeg, AzimuthOf(rival));
        }

        estimate.KeepStrongest(most ?? int.MaxValue);
    }

    private double AzimuthOf(Point unit) => (searches.Sector.Admit(unit) ?? unit).AzimuthDeg;

    /// <summary>The strongest wave that another is an echo of.</summary>
    private int? OriginOf(int wave, Explanation explanation, double noise)
    {
        if (subspace.Looks < LeastEchoLooks || _powers[wave] * subspace.Live < LeastEchoSnr * noise) return null;
        int? origin = null;
        for (int other = 0; other < explanation.Waves.Count; other++)
        {
            if (_powers[other] <= _powers[origin ?? wave]) continue;
            if (!explanation.IsExact && _powers[wave] < LeakedShare * _powers[other]) continue;
            if (basis.CrossPower(wave, other, noise).Power() > EchoCoherence * _powers[wave] * _powers[other]) origin = other;
        }

        return origin;
    }
}
