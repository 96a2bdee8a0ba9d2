using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.DirectionFinding;
using Vector = MathNet.Numerics.LinearAlgebra.Vector<System.Numerics.Complex>;

namespace Pipeline.Tests.DirectionFinding;

/// <summary>Random scenes on an array that is not quite as described, made as covariances, and the textbook methods on them.</summary>
internal sealed class RoughArray(Waves waves, int seed)
{
    public const int Snapshots = 4096;

    private readonly Dictionary<DoaSettings, BearingFinder> _finders = [];
    private readonly Lazy<Matrix<Complex>> _grid = new(() => Matrix<Complex>.Build.DenseOfColumnArrays(
        Enumerable.Range(0, IsLine(waves) ? 721 : 1440).Select(step => waves.Response(step / 4.0, 0))));

    public Random Random { get; } = new(seed);

    public int Elements => waves.Places.Length;

    public double Uniform(double low, double high) => ContinuousUniform.Sample(Random, low, high);

    /// <summary>An azimuth that the array sees well.</summary>
    public double AnyAzimuth() => IsLine(waves) ? Uniform(35, 145) : Uniform(0, 360);

    /// <summary>A wave of a random phase.</summary>
    public Vector Wave(double azimuthDeg, double amplitude, double elevationDeg = 0) =>
        Vector.Build.Dense(waves.Response(azimuthDeg, elevationDeg)) * Complex.FromPolarCoordinates(amplitude, Uniform(0, Math.Tau));

    /// <summary>The sample covariance of independent signals with these signatures, in unit noise. Errors are RMS values.</summary>
    public Matrix<Complex> Hear(IEnumerable<Vector> signatures, double gainDb = 0, double phaseDeg = 0, double coupling = 0)
    {
        Matrix<Complex> gains = Matrix<Complex>.Build.DenseDiagonal(Elements, Elements, _ => Complex.FromPolarCoordinates(
            Math.Pow(10, Normal.Sample(Random, 0, gainDb) / 20), double.DegreesToRadians(Normal.Sample(Random, 0, phaseDeg))));
        Matrix<Complex> mixing = Matrix<Complex>.Build.Dense(Elements, Elements, (i, j) => i == j ? 1 : coupling * Scene.Gaussian(Random));
        Matrix<Complex> heard = mixing * Matrix<Complex>.Build.DenseOfColumnVectors(signatures);
        Matrix<Complex> truth = heard.ConjugateTransposeAndMultiply(heard) + Matrix<Complex>.Build.DenseIdentity(Elements);

        // Bartlett's decomposition draws a Wishart matrix without its snapshots.
        Matrix<Complex> draw = Matrix<Complex>.Build.Dense(Elements, Elements, (i, j) =>
            i == j ? Math.Sqrt(Gamma.Sample(Random, Snapshots - i, 1)) : i > j ? Scene.Gaussian(Random) : 0);
        Matrix<Complex> root = gains * truth.Cholesky().Factor * draw;
        return root.ConjugateTransposeAndMultiply(root) / Snapshots;
    }

    public BearingEstimate Find(Matrix<Complex> covariance, DoaSettings? settings = null)
    {
        settings ??= new();
        if (!_finders.TryGetValue(settings, out BearingFinder? finder))
            _finders[settings] = finder = new(settings, waves.Array.Build(), isSinglePrecision: true);
        return finder.Find((covariance * Snapshots).ToColumnMajorArray(), Snapshots);
    }

    public double TextbookMusicDeg(Matrix<Complex> covariance) =>
        (covariance.Svd().U.Column(0).Conjugate() * _grid.Value).AbsoluteMaximumIndex() / 4.0;

    public double BeamScanDeg(Matrix<Complex> covariance) =>
        _grid.Value.Conjugate().PointwiseMultiply(covariance * _grid.Value).ColumnSums().AbsoluteMaximumIndex() / 4.0;

    private static bool IsLine(Waves array) => array.Places.All(place => place[1] == 0);
}
