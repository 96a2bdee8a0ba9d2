using System.Runtime.CompilerServices;
using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.DirectionFinding.Scanning;

/// <summary>The score Σ wₖ·|vₖᴴa|² of a steering vector a, for some vectors vₖ and weights wₖ.</summary>
/// <remarks>
/// Over a covariance's eigenvectors, each method's spectrum rises and falls with this: the weights are λₖ for Bartlett, −1/λₖ for
/// Capon, and 1 on the signal subspace for MUSIC. Unlike the usual reciprocals it is smooth at a peak, so a coarse grid cannot miss one.
/// </remarks>
internal sealed unsafe class SpatialSpectrum(Aperture aperture, int mostTerms)
{
    private readonly int _size = aperture.Elements;
    private readonly Complex[] _conjugates = new Complex[mostTerms * aperture.Elements];
    private readonly double[] _weights = new double[mostTerms];
    private readonly Complex[] _steering = new Complex[aperture.Elements];

    public int Terms { get; private set; }

    public void Clear() => Terms = 0;

    public void Add(ReadOnlySpan<Complex> vector, double weight) => Set(Terms++, vector, weight);

    public void Set(int term, ReadOnlySpan<Complex> vector, double weight)
    {
        for (int m = 0; m < _size; m++) _conjugates[(term * _size) + m] = Complex.Conjugate(vector[m]);
        _weights[term] = weight;
    }

    [MethodImpl(Lanes.Hot)]
    public double At(Point unit)
    {
        aperture.Steering(unit, _steering);
        double score = 0;
        for (int k = 0; k < Terms; k++) score += _weights[k] * Phasor.Dot(_conjugates.AsSpan(k * _size, _size), _steering).Power();
        return score;
    }

    /// <summary>Adds the terms from <paramref name="firstTerm"/> on to the scores of <paramref name="count"/> steering vectors.</summary>
    public void AddScores(Planes<double> steering, int count, int firstTerm, double* scores)
    {
        fixed (Complex* rows = _conjugates.AsSpan(firstTerm * _size))
        fixed (double* weights = _weights.AsSpan(firstTerm))
            Lanes.Run<Kernel, double>(new((double*)rows, weights, Terms - firstTerm, steering, count, scores), LaneWidth.Best);
    }

    private readonly struct Kernel(double* rows, double* weights, int terms, Planes<double> steering, int count, double* scores)
        : ILaneKernel<double>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, double>
        {
            nint stride = steering.Stride;
            nint elements = steering.Channels;
            for (int n = 0; n < count; n += TLanes.Count)
            {
                TLanes score = TLanes.Load(scores + n);
                double* row = rows;
                double* first = steering.Plane(0) + n;
                for (int k = 0; k < terms; k++)
                {
                    SplitProduct<TLanes, double> sum = default;
                    for (nint m = 0; m < elements; m++, row += 2)
                        sum.Add(ComplexLanes<TLanes, double>.All(row), ComplexLanes<TLanes, double>.Load(first + (2 * m * stride), stride));
                    score = TLanes.AddProduct(score, sum.Plain.AddPowerTo(default), TLanes.All(weights[k]));
                }

                score.Store(scores + n);
            }
        }
    }
}
