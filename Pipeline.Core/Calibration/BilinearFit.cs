using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Kernels;
using ComplexMatrix = MathNet.Numerics.LinearAlgebra.Matrix<System.Numerics.Complex>;
using ComplexVector = MathNet.Numerics.LinearAlgebra.Vector<System.Numerics.Complex>;

namespace Pipeline.Core.Calibration;

/// <summary>
/// Fits y[m,l] = α[m]·Σₖ H[l,k]·Aₗ[m,k] by least squares, with a ridge on each H[l,k]/H[l,l] off the diagonal.
/// Damped Gauss-Newton steps move α and H together, and so reach in about ten rounds the minimum that alternating takes hundreds for.
/// </summary>
/// <param name="measured">y: pilots by channels.</param>
/// <param name="steering">Aₗ for each channel: pilots by elements.</param>
internal sealed class BilinearFit(ComplexMatrix measured, ComplexMatrix[] steering)
{
    private const int MaxRounds = 100;
    private const int InverseIterations = 20;

    /// <summary>The descent has settled when a step changes the cost by less than this share of it, or by rounding alone.</summary>
    private const double SettledShare = 1e-7, RoundingShare = 1e-28;

    private const double FirstDamping = 1e-4;
    private const double DampingFactor = 10;

    /// <summary>A common factor moves freely between α and H, so without some damping the normal equations are singular.</summary>
    private const double MinDamping = 1e-11;

    private int Channels => measured.ColumnCount;

    private int Pilots => measured.RowCount;

    /// <summary>The best diagonal H. With the steering taken off, the data have rank one, so this needs no starting point.</summary>
    public ComplexMatrix Diagonal()
    {
        ComplexMatrix aligned = ComplexMatrix.Build.Dense(Channels, Pilots, (l, m) => measured[m, l] / steering[l][m, l]);
        return ComplexMatrix.Build.DenseOfDiagonalVector(aligned.ConjugateTransposeAndMultiply(aligned).Svd().U.Column(0));
    }

    /// <summary>
    /// The H that best meets β[m]·y[m,l] = Σₖ H[l,k]·Aₗ[m,k], which is linear in β = 1/α and H. It is exact without noise,
    /// whatever the phases and the coupling, and so starts the search in the right valley.
    /// </summary>
    public ComplexMatrix Linear()
    {
        ComplexMatrix[] whitening = [.. steering.Select(a => Whitening(a.ConjugateTransposeThisAndMultiply(a), MinDamping))];
        ComplexMatrix unit = measured.NormalizeRows(2);
        ComplexMatrix q = Link(unit, [.. steering.Select((a, l) => a.ConjugateTransposeAndMultiply(whitening[l]))]);

        // Inverse iteration finds the β of least misfit.
        Func<ComplexVector, ComplexVector> solve = Solver(q);
        ComplexVector beta = Factors(Predict(Diagonal())).Conjugate();
        for (int round = 0; round < InverseIterations; round++) beta = solve(beta).Normalize(2);
        return Unwhiten(whitening, q.ConjugateTransposeThisAndMultiply(beta));
    }

    /// <summary>The squared misfit of each pilot, at its best α.</summary>
    public double[] Misfits(ComplexMatrix h) => [.. Residual(Predict(h)).RowNorms(2).Select(norm => norm * norm)];

    /// <summary>Descends from <paramref name="h"/> to the nearest minimum.</summary>
    public Minimum Descend(ComplexMatrix h, double ridge)
    {
        double cost = Cost(h, ridge);
        double damping = FirstDamping;
        double rounding = RoundingShare * Math.Pow(measured.FrobeniusNorm(), 2);
        for (int round = 1; round <= MaxRounds; round++)
        {
            h /= h.FrobeniusNorm();
            ComplexMatrix next = h + Step(h, ridge, damping);
            double nextCost = Cost(next, ridge);
            bool isSettled = Math.Abs(cost - nextCost) <= (SettledShare * cost) + rounding;
            if (nextCost < cost)
            {
                h = next;
                cost = nextCost;
                damping = Math.Max(MinDamping, damping / DampingFactor);
            }
            else
            {
                damping *= DampingFactor;
            }

            if (isSettled) return new(h, cost, round, IsSettled: true);
        }

        return new(h, cost, MaxRounds, IsSettled: false);
    }

    /// <summary>Σ |H[l,k] / H[l,l]|² off the diagonal.</summary>
    public static double CouplingPower(ComplexMatrix h) =>
        h.MapIndexed((l, k, entry) => l == k ? Complex.Zero : entry / h[l, l]).Enumerate().Sum(Phasor.Power);

    /// <summary>W, such that Wᴴ·W is the inverse of the damped matrix.</summary>
    private static ComplexMatrix Whitening(ComplexMatrix normal, double damping) =>
        (normal + ComplexMatrix.Build.DenseOfDiagonalVector(normal.Diagonal() * damping)).Cholesky().Factor.Inverse();

    /// <summary>Solves (I − Q·Qᴴ)·x = b, on whichever side of Q is smaller.</summary>
    private static Func<ComplexVector, ComplexVector> Solver(ComplexMatrix q)
    {
        bool isWide = q.RowCount <= q.ColumnCount;
        ComplexMatrix gram = isWide ? q.ConjugateTransposeAndMultiply(q) : q.ConjugateTransposeThisAndMultiply(q);
        var factors = (ComplexMatrix.Build.DenseIdentity(gram.RowCount) - gram).LU();
        return isWide ? factors.Solve : b => b + (q * factors.Solve(q.ConjugateTransposeThisAndMultiply(b)));
    }

    private double Cost(ComplexMatrix h, double ridge) => Misfits(h).Sum() + (ridge > 0 ? ridge * CouplingPower(h) : 0);

    private ComplexMatrix Predict(ComplexMatrix h) =>
        ComplexMatrix.Build.DenseOfColumnVectors(steering.Select((a, l) => a * h.Row(l)));

    /// <summary>The α that best scales each pilot's prediction to what was measured.</summary>
    private ComplexVector Factors(ComplexMatrix predicted) => ComplexVector.Build.Dense(Pilots, m =>
    {
        ComplexVector row = predicted.Row(m);
        return row.L2Norm() > 0 ? row.ConjugateDotProduct(measured.Row(m)) / row.ConjugateDotProduct(row) : 0;
    });

    private ComplexMatrix Residual(ComplexMatrix predicted)
    {
        ComplexVector alpha = Factors(predicted);
        return measured - predicted.MapIndexed((m, _, value) => alpha[m] * value, Zeros.Include);
    }

    /// <summary>Q: the block of the normal equations that links α to H, once the blocks of each alone are scaled to I.</summary>
    private ComplexMatrix Link(ComplexMatrix unit, ComplexMatrix[] whitened) => ComplexMatrix.Build.Dense(
        Pilots, Channels * Channels, (m, i) =>
            Complex.Conjugate(unit.At(m, i / Channels)) * whitened[i / Channels].At(m, i % Channels));

    private ComplexMatrix Unwhiten(ComplexMatrix[] whitening, ComplexVector rows) => ComplexMatrix.Build.DenseOfRowVectors(
        whitening.Select((w, l) => w.ConjugateTransposeThisAndMultiply(rows.SubVector(l * Channels, Channels))));

    /// <summary>The change in H. The rows of H meet only through α, so they are eliminated one by one.</summary>
    private ComplexMatrix Step(ComplexMatrix h, double ridge, double damping)
    {
        ComplexMatrix predicted = Predict(h);
        ComplexMatrix residual = Residual(predicted);
        ComplexVector alpha = Factors(predicted);
        ComplexVector pull = ComplexVector.Build.Dense(Channels * Channels);
        ComplexMatrix[] whitening = new ComplexMatrix[Channels];
        ComplexMatrix[] whitened = new ComplexMatrix[Channels];
        for (int l = 0; l < Channels; l++)
        {
            ComplexMatrix slope = steering[l].MapIndexed((m, _, value) => alpha[m] * value, Zeros.Include);
            ComplexMatrix normal = slope.ConjugateTransposeThisAndMultiply(slope);
            ComplexVector gradient = slope.ConjugateTransposeThisAndMultiply(residual.Column(l));
            if (ridge > 0)
            {
                // The derivatives of H[l,k]/H[l,l]. Those of k = l cancel, as they should.
                ComplexVector ratios = h.Row(l) / h[l, l];
                ComplexMatrix ratioSlope = ComplexMatrix.Build.Dense(
                    Channels, Channels, (k, j) => ((k == j ? 1 : 0) - (j == l ? ratios[k] : 0)) / h[l, l]);
                normal += ratioSlope.ConjugateTransposeThisAndMultiply(ratioSlope) * ridge;
                gradient -= ratioSlope.ConjugateTransposeThisAndMultiply(ratios) * ridge;
            }

            whitening[l] = Whitening(normal, damping);
            whitened[l] = slope.ConjugateTransposeAndMultiply(whitening[l]);
            pull.SetSubVector(l * Channels, Channels, whitening[l] * gradient);
        }

        // α is at its best already, so it has no gradient of its own.
        ComplexMatrix q = Link(predicted.NormalizeRows(2), whitened);
        return Unwhiten(whitening, pull + q.ConjugateTransposeThisAndMultiply(Solver(q)(q * pull)));
    }

    internal sealed record Minimum(ComplexMatrix H, double Cost, int Rounds, bool IsSettled);
}
