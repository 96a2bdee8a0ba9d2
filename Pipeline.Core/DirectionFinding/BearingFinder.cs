using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.DirectionFinding.Explaining;
using Pipeline.Core.DirectionFinding.Scanning;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.DirectionFinding;

/// <summary>From a covariance to judged bearings, at any frequency in the band. Once its grids are made, it allocates nothing.</summary>
/// <remarks>
/// <see cref="Subspace"/> counts the sources, <see cref="Explainer"/> finds the waves, and <see cref="BearingList"/> reports them.
/// </remarks>
internal sealed class BearingFinder
{
    /// <summary>Eigenvalues under this share of the largest are rounding, in sums of floats and of doubles.</summary>
    private const double SingleFloor = 1e-6, DoubleFloor = 1e-9;

    private readonly DoaSettings _settings;
    private readonly Aperture _aperture;
    private readonly Subspace _subspace;
    private readonly ReceiverView? _receiver;
    private readonly Explainer _explainer;
    private readonly BearingList _list;
    private readonly SpatialSpectrum _beam;
    private readonly int _channels;

    /// <param name="settings">The method, the sector, and how many sources to look for.</param>
    /// <param name="array">The array at its working frequency.</param>
    /// <param name="isSinglePrecision">Whether the covariances were summed in floats, which limits the weakest source.</param>
    /// <param name="undoneCoupling">What <see cref="ReceiverView.CouplingBefore"/> gives.</param>
    /// <param name="highestOffsetHz">How far above the working frequency the band reaches.</param>
    public BearingFinder(
        DoaSettings settings, AntennaArray array, bool isSinglePrecision, Matrix<Complex>? undoneCoupling = null,
        double highestOffsetHz = 0)
    {
        double floor = isSinglePrecision ? SingleFloor : DoubleFloor;
        _aperture = settings.ApertureOf(array);
        int mostWaves = Math.Max(_aperture.Elements + 1, CrowdSearch.MostWaves);
        _settings = settings;
        _channels = array.ElementCount;
        Searches = new(settings, _aperture, highestOffsetHz);
        _subspace = new(_aperture.Elements, floor);
        _receiver = undoneCoupling is null ? null : new(undoneCoupling, floor);

        var basis = new WaveBasis(_aperture, _subspace, mostWaves);
        _explainer = new(settings, Searches, _subspace, basis);
        _list = new(Searches, _subspace, basis);
        _beam = new(_aperture, 1);
        Estimate = new(mostWaves);
    }

    public Searches Searches { get; }

    /// <summary>The latest result. The next search overwrites it.</summary>
    public BearingEstimate Estimate { get; }

    /// <param name="sum">Σ conj(xᵢ)·xⱼ by rows, as <see cref="Covariance{T}"/> gives it.</param>
    /// <param name="snapshots">How many snapshots it sums.</param>
    /// <param name="offsetHz">The signal's distance from the array's working frequency.</param>
    /// <param name="sources">How many bearings to give, in place of the setting.</param>
    /// <returns><see cref="Estimate"/>.</returns>
    public BearingEstimate Find(ReadOnlySpan<Complex> sum, double snapshots, double offsetHz = 0, int? sources = null)
    {
        Estimate.Clear();
        _aperture.OffsetHz = offsetHz;
        sources ??= _settings.Sources;
        double scale = MeanPower(sum);
        if (!double.IsNormal(scale)) return Estimate;

        Decompose(sum, scale, snapshots);
        Estimate.EstimatedSources = _subspace.Sources;
        if (sources == 0 || _subspace.Live < 2) return Estimate;

        _list.Fill(Estimate, _explainer.Explain(sources), scale / snapshots, sources);
        Explanation best = _explainer.Best;
        Estimate.IsComplete = !_explainer.IsMismatched && (best.IsCrowd || best.Settles(_subspace.Sources));
        if (_explainer.DoubtsBearings) Estimate.Doubt();
        if (_explainer.IsMismatched)
        {
            Estimate.Mismatch = best.LeadingMisfit;
            Estimate.Ambiguity = null;
        }

        return Estimate;
    }

    /// <summary>The one direction in the sector that fits a signature best, quickly and unjudged. Its score is 1 less its misfit.</summary>
    public Peak? Locate(ReadOnlySpan<Complex> signature, double offsetHz)
    {
        const double FinestStepRad = 2e-3;
        const double LiftRad = 0.3;
        signature = signature[.._aperture.Elements];
        _aperture.OffsetHz = offsetHz;
        _beam.Clear();
        _beam.Add(signature, 1 / (signature.Length * Vectors.Power(signature)));
        Searches.First.Grid.Scan(_beam);
        Point start = Searches.First.Grid.Top.Unit;
        Peak peak = Searches.Raised?.Climb(_beam, start.Moved(axis: 1, LiftRad), FinestStepRad)
            ?? Searches.First.Climb(_beam, start, FinestStepRad);
        return Searches.Sector.Admit(peak.Unit) is { } unit ? peak with { Unit = unit } : null;
    }

    /// <summary>A copy of a covariance as <see cref="Find"/> sees it, or none if it is silent or not finite.</summary>
    public CovarianceSlice[] Slice(ReadOnlySpan<Complex> sum, double snapshots, double offsetHz, int? sources)
    {
        double scale = MeanPower(sum);
        if (!double.IsNormal(scale)) return [];
        var matrix = new Complex[_aperture.Elements * _aperture.Elements];
        Load(sum, scale, matrix);
        return [new(matrix, snapshots, offsetHz, sources)];
    }

    /// <summary>After a mismatch, the channel orders that would fit the latest covariance, the best first. This allocates.</summary>
    public int[][] FittingOrders() => _explainer.FittingOrders();

    private double MeanPower(ReadOnlySpan<Complex> sum) => HermitianMatrix.Trace(sum, _channels) / _channels;

    private void Decompose(ReadOnlySpan<Complex> sum, double scale, double snapshots)
    {
        // Overlapping subarrays raise the rank of a short window, but add little that is independent.
        int size = _aperture.Elements;
        int subarrays = _channels - size + 1;
        double looks = _settings.Smoothing ? Math.Max(snapshots * _channels / size, Math.Min(size, snapshots * subarrays)) : snapshots;
        Load(sum, scale, _subspace.Input);
        _subspace.Solve(looks);
        if (_subspace.Sources == 0 || _receiver?.Count(sum, scale, snapshots) is not { } received) return;

        // Unsmoothed, the receiver's view counts coherent sources as one, and can count nothing in a few snapshots.
        if (!_settings.Smoothing || (received == 0 && snapshots > _channels)) _subspace.Sources = Math.Min(_subspace.Sources, received);
    }

    /// <summary>R = E[x·xᴴ] with a mean power of 1; with smoothing, averaged over the subarrays, forwards and backwards.</summary>
    private void Load(ReadOnlySpan<Complex> sum, double scale, Span<Complex> matrix)
    {
        int size = _aperture.Elements;
        int subarrays = _channels - size + 1;
        int last = _channels - 1;
        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < size; j++)
            {
                Complex entry = 0;
                for (int s = 0; s < subarrays; s++)
                {
                    Complex forward = Complex.Conjugate(sum[((s + i) * _channels) + s + j]);
                    entry += _settings.Smoothing ? (forward + sum[((last - s - i) * _channels) + last - s - j]) / 2 : forward;
                }

                matrix[(i * size) + j] = entry / scale / subarrays;
            }
        }
    }
}
