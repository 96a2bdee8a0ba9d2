namespace Pipeline.Core.DirectionFinding.Explaining;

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
    private const double LeastRatio = 2;

    /// <summary>A source with this share of the strongest one's power is not much weaker.</summary>
    private const double ComparableShare = 0.25;

    /// <summary>The largest eigenvalue of noise may pass its expected edge by so many spreads of the Tracy-Widom law.</summary>
    private const double EdgeSpreads = 3;

    /// <summary>The mean of the others is taken to be as low as it comes with a probability of e to the minus this.</summary>
    private const double TailLog = 10;

    private readonly double[] _thresholds = new double[elements];
    private (int Live, double Snapshots) _thresholdsFor;
    private int _rank;

    /// <param name="values">The eigenvalues, the largest first.</param>
    /// <param name="live">The channels that are not dead. A dead one gives an eigenvalue of zero, above which all noise stands out.</param>
    /// <param name="snapshots">How many snapshots the covariance sums.</param>
    public int Count(double[] values, int live, double snapshots)
    {
        if (_thresholdsFor != (live, snapshots)) SetThresholds(live, snapshots);
        double rest = 0;
        double least = floor * values[0];
        for (int k = _rank - 2; k >= 0; k--)
        {
            rest += Math.Max(0, values[k + 1]);
            double noise = rest / (_rank - 1 - k);
            bool isClear = values[k] > LeastRatio * noise || values[k] - noise > ComparableShare * (values[0] - noise);
            if (isClear && values[k] > Math.Max(least, _thresholds[k] * noise)) return k + 1;
        }

        return 0;
    }

    /// <summary>The x below 1 at which the Chernoff bound on P(Gamma(shape) &lt; x·shape) is exp(−<see cref="TailLog"/>).</summary>
    private static double LowShare(double shape)
    {
        // Newton's method on y = ln x, which solves exp(y) − 1 − y = tail. From the left it cannot overshoot.
        const int Steps = 30;
        double tail = TailLog / shape;
        double y = -1 - tail;
        for (int step = 0; step < Steps; step++) y -= (Math.Exp(y) - 1 - y - tail) / (Math.Exp(y) - 1);
        return Math.Exp(y);
    }

    private void SetThresholds(int live, double snapshots)
    {
        _thresholdsFor = (live, snapshots);
        _rank = (int)Math.Min(live, snapshots);

        // Filtering makes neighbouring snapshots alike; an analytic signal at its full rate has half as many independent ones.
        double longer = Math.Max(live, snapshots / 2);
        for (int k = 0; k < _rank - 1; k++)
        {
            // With k sources taken out, noise gives an m × p Wishart matrix: an upper bound on its top, over a lower one on the rest.
            double m = _rank - k;
            double p = longer - k;
            double edge = Math.Sqrt(m) + Math.Sqrt(p);
            double top = edge * (edge + (EdgeSpreads * Math.Cbrt((1 / Math.Sqrt(m)) + (1 / Math.Sqrt(p)))));
            _thresholds[k] = top / ((p - 1) * LowShare((m - 1) * (p - 1)));
        }
    }
}
