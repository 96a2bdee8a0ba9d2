using System.Runtime.CompilerServices;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.DirectionFinding;

/// <summary>The score Σ wₖ·|eₖᴴa|² of a steering vector a, over the covariance's eigenvectors eₖ.</summary>
/// <remarks>
/// Each method's spectrum rises and falls with this for some weights: λₖ for Bartlett, −1/λₖ for Capon, and 1 on the signal
/// subspace for MUSIC. Unlike the usual reciprocals it is smooth at a peak, so that a coarse grid cannot miss one.
/// </remarks>
internal sealed unsafe class SpatialSpectrum(Aperture aperture, HermitianEigen eigen)
{
    /// <summary>Capon's diagonal loading, as a share of the largest eigenvalue. It keeps a singular covariance usable.</summary>
    private const double Loading = 1e-7;

    private readonly Complex[] _rows = new Complex[aperture.Elements * aperture.Elements], _steering = new Complex[aperture.Elements];
    private int _terms;

    /// <summary>Two waves that share more of their power than this are too alike for the method to be sure of both.</summary>
    public double Likeness { get; private set; }

    /// <summary>Takes the weights from the eigenvalues as they now are.</summary>
    public void Prepare(DoaMethod method, int sources)
    {
        double[] values = eigen.Values;
        Likeness = method == DoaMethod.Bartlett ? 0.25 : 0.99;
        double Weight(int k) => method switch
        {
            DoaMethod.Bartlett => values[k],
            DoaMethod.Capon => -1 / (Math.Max(0, values[k]) + (Loading * values[0])),
            _ => k < sources ? 1 : 0,
        };

        // |a|² is the same in every direction, so the least weight can be taken off all of them. Its terms then vanish.
        int size = values.Length;
        double least = Weight(size - 1);
        for (_terms = 0; Weight(_terms) > least; _terms++)
        {
            double scale = Math.Sqrt(Weight(_terms) - least);
            for (int m = 0; m < size; m++) _rows[(_terms * size) + m] = scale * Complex.Conjugate(eigen.Vector(_terms)[m]);
        }
    }

    [MethodImpl(Lanes.Hot)]
    public double At(Point unit)
    {
        aperture.Steering(unit, _steering);
        double score = 0;
        for (int k = 0; k < _terms; k++) score += Phasor.Dot(_rows.AsSpan(k * _steering.Length, _steering.Length), _steering).Power();
        return score;
    }

    /// <summary>Scores each snapshot of a block as a steering vector, into the real parts of <paramref name="scores"/>.</summary>
    public void Scan(Block<double> steering, Block<double> scores)
    {
        fixed (Complex* rows = _rows) Lanes.Run<Kernel, double>(new((double*)rows, _terms, steering, scores.Plane(0)), LaneWidth.Best);
    }

    private readonly struct Kernel(double* rows, int terms, Block<double> steering, double* scores) : ILaneKernel<double>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, double>
        {
            nint stride = steering.Stride, elements = steering.Channels;
            for (int n = 0; n < steering.Count; n += TLanes.Count)
            {
                TLanes score = default;
                double* row = rows, first = steering.Plane(0) + n;
                for (int k = 0; k < terms; k++)
                {
                    ComplexLanes<TLanes, double> sum = default;
                    for (nint m = 0; m < elements; m++, row += 2)
                        sum += ComplexLanes<TLanes, double>.All(row) * ComplexLanes<TLanes,
                            double>.Load(first + (2 * m * stride), stride);
                    score = sum.AddPowerTo(score);
                }

                score.Store(scores + n);
            }
        }
    }
}
