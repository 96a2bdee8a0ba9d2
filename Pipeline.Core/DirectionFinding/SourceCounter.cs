using Pipeline.Core.Kernels;

namespace Pipeline.Core.DirectionFinding;

/// <summary>Counts the eigenvalues of a covariance that stand higher above the smaller ones than noise could.</summary>
/// <remarks>
/// Information criteria such as MDL take noise to be exactly white and snapshots to be many. They find sources in a short
/// window of noise, and in every small mismatch of a long one. This test has a stated margin for both.
/// </remarks>
/// <param name="elements">The size of the covariance.</param>
/// <param name="floor">Eigenvalues below this share of the largest are rounding.</param>
internal sealed class SourceCounter(int elements, double floor)
{
    /// <summary>Beside a much stronger source, a further one must be this far above the noise, which is never quite white.</summary>
    private const double LeastRatio = 2, ComparableShare = 0.25;

    /// <summary>
    /// Spreads of the Tracy-Widom law that the largest noise eigenvalue may pass its edge by, and −ln of the rest's tail.
    /// </summary>
    private const double EdgeSpreads = 3, TailLog = 10;

    private readonly HermitianEigen _coherence = new(elements);
    private readonly Complex[] _scaled = new Complex[elements * elements];
    private readonly double[] _scales = new double[elements], _thresholds = new double[elements];
    private (int Live, double Snapshots) _thresholdsFor;
    private int _rank;

    /// <param name="covariance">By rows.</param>
    /// <param name="values">Its eigenvalues, the largest first.</param>
    /// <param name="snapshots">How many snapshots it sums.</param>
    public int Count(ReadOnlySpan<Complex> covariance, double[] values, double snapshots)
    {
        // A dead channel gives an eigenvalue of zero, above which all noise would stand out.
        int live = 0;
        for (int i = 0; i < elements; i++)
        {
            double power = covariance[i * (elements + 1)].Real;
            _scales[i] = power > floor * values[0] ? 1 / Math.Sqrt(power) : 0;
            if (_scales[i] > 0) live++;
        }

        if (_thresholdsFor != (live, snapshots)) SetThresholds(live, snapshots);
        int count = StandingOut(values);
        if (count == 0) return 0;

        // Channels of unequal gain spread the eigenvalues of noise too, but only a source makes them correlate.
        for (int i = 0; i < _scaled.Length; i++) _scaled[i] = covariance[i] * (_scales[i / elements] * _scales[i % elements]);
        _coherence.Solve(_scaled);
        return StandingOut(_coherence.Values) > 0 ? count : 0;
    }

    /// <summary>The x below 1 at which the Chernoff bound on P(Gamma(shape) &lt; x·shape) is exp(−<see cref="TailLog"/>).</summary>
    private static double LowShare(double shape) =>
        Math.Exp(MathNet.Numerics.RootFinding.Bisection.FindRoot(log =>
            Math.Exp(log) - 1 - log - (TailLog / shape), -2 - TailLog, 0, 1e-8, 200));

    private int StandingOut(double[] values)
    {
        double rest = 0, least = floor * values[0];
        for (int k = _rank - 2; k >= 0; k--)
        {
            rest += Math.Max(0, values[k + 1]);
            double noise = rest / (_rank - 1 - k);
            bool isClear = values[k] > LeastRatio * noise || values[k] - noise > ComparableShare * (values[0] - noise);
            if (isClear && values[k] > Math.Max(least, _thresholds[k] * noise)) return k + 1;
        }

        return 0;
    }

    private void SetThresholds(int live, double snapshots)
    {
        // Filtering makes neighbouring snapshots alike; an analytic signal at its full rate has half as many independent ones.
        _thresholdsFor = (live, snapshots);
        _rank = (int)Math.Min(live, snapshots);
        double longer = Math.Max(live, snapshots / 2);
        for (int k = 0; k < _rank - 1; k++)
        {
            // With k sources taken out, noise gives an m × p Wishart matrix: an upper bound on its top, over a lower one on the rest.
            double m = _rank - k, p = longer - k, edge = Math.Sqrt(m) + Math.Sqrt(p);
            double top = edge * (edge + (EdgeSpreads * Math.Cbrt((1 / Math.Sqrt(m)) + (1 / Math.Sqrt(p)))));
            _thresholds[k] = top / ((p - 1) * LowShare((m - 1) * (p - 1)));
        }
    }
}
