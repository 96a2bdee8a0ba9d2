using Pipeline.Core.Arrays;
using Pipeline.Core.DirectionFinding.Explaining;
using Pipeline.Core.Kernels;
using Pipeline.Core.Observations;

namespace Pipeline.Core.DirectionFinding;

/// <summary>A window's covariance at one frequency, as the search sees it.</summary>
/// <param name="Matrix">R = E[x·xᴴ] by rows, smoothed if the search is, with a mean power of 1.</param>
/// <param name="Looks">How many snapshots it stands for.</param>
/// <param name="OffsetHz">The distance from the array's working frequency.</param>
/// <param name="Sources">How many sources it holds; null if they are yet to be counted.</param>
internal sealed record CovarianceSlice(Complex[] Matrix, double Looks, double OffsetHz, int? Sources);

/// <summary>
/// How well each azimuth fits a <c>doa</c> stage's window, by the stage's method; with sub-bands, the mean over a sample of them.
/// It is worked out when first read, so the sample path does not pay for it.
/// </summary>
public sealed record BearingSpectrumObservation : Observation
{
    /// <summary>A larger array has none, since a reader would spend too long on it.</summary>
    internal const int MostElements = 64;

    private const int Azimuths = 720;
    private const int MostElevations = 3;

    /// <summary>Powers below this share of the greatest are taken for rounding.</summary>
    private const double Floor = 1e-6;

    private readonly AntennaArray _array;
    private readonly DoaMethod _method;
    private readonly Lazy<double[]> _levels;

    /// <param name="array">The array at its working frequency.</param>
    /// <param name="method">How directions are scored.</param>
    /// <param name="slices">The window's covariances.</param>
    /// <param name="bearings">What was found in it. An azimuth is scored at the best of their elevations.</param>
    internal BearingSpectrumObservation(AntennaArray array, DoaMethod method, CovarianceSlice[] slices, IEnumerable<Bearing> bearings)
    {
        double[] elevationsDeg = [.. bearings.Select(bearing => bearing.ElevationDeg).Distinct().Take(MostElevations).DefaultIfEmpty()];
        _array = array;
        _method = method;
        _levels = new(() => Levels(slices, elevationsDeg));
    }

    /// <inheritdoc/>
    public override string Kind => "bearing-spectrum";

    /// <summary>Level i is for azimuth i times this.</summary>
    public double StepDeg { get; } = 360.0 / Azimuths;

    /// <summary>Against the highest. They are all 0 for silence, and for "music" where it counts no source.</summary>
    public IReadOnlyList<double> LevelsDb => _levels.Value;

    internal override bool IsLoggedByDefault => false;

    private double[] Levels(CovarianceSlice[] slices, double[] elevationsDeg)
    {
        if (slices.Length == 0) return new double[Azimuths];
        double[] sums = new double[Azimuths];
        foreach (CovarianceSlice slice in slices)
        {
            Func<Direction, double> score = Scorer(slice);
            for (int i = 0; i < Azimuths; i++) sums[i] += elevationsDeg.Max(elevationDeg => score(new(i * StepDeg, elevationDeg)));
        }

        double highest = sums.Max();
        return Array.ConvertAll(sums, sum => Phasor.Decibels(sum / highest));
    }

    /// <summary>Σ wₖ·|vₖᴴa|² over the eigenvectors vₖ for Bartlett, and its reciprocal for the others.</summary>
    private Func<Direction, double> Scorer(CovarianceSlice slice)
    {
        int size = (int)Math.Sqrt(slice.Matrix.Length);
        var subspace = new Subspace(size, Floor);
        slice.Matrix.CopyTo(subspace.Input);
        subspace.Solve(slice.Looks);
        int sources = slice.Sources ?? subspace.Sources;
        double[] weights = [.. subspace.Values.Select((value, k) => _method switch
        {
            DoaMethod.Bartlett => Math.Max(value, 0),
            DoaMethod.Capon => 1 / Math.Max(value, Floor * subspace.Values[0]),
            _ => k < sources ? Floor : 1,
        })];

        var steering = new Complex[size];
        return from =>
        {
            _array.Response.OfElements(from.Unit, steering, slice.OffsetHz);
            double sum = 0;
            for (int k = 0; k < size; k++) sum += weights[k] * Phasor.ConjugateDot(subspace.Vector(k), steering).Power();
            return _method == DoaMethod.Bartlett ? sum : 1 / sum;
        };
    }
}
