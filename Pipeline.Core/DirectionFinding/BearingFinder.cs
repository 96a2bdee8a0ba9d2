using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.DirectionFinding;

/// <summary>From one window's covariance to its bearings. It allocates only its result.</summary>
internal sealed class BearingFinder
{
    /// <summary>With an estimated count, the best peak and the others must fit a plane wave this well to be reported.</summary>
    private const double LeastFirstFit = 0.2, LeastFit = 0.7;

    private readonly DoaSettings _settings;
    private readonly Aperture _aperture;
    private readonly HermitianEigen _eigen;
    private readonly SourceCounter _counter;
    private readonly ReceiverView? _receiver;
    private readonly SpatialSpectrum _spectrum;
    private readonly SourcePowers _powers;
    private readonly PeakSearch? _horizon;
    private readonly Lazy<PeakSearch> _sphere;
    private readonly Complex[] _covariance, _steering;
    private readonly List<Bearing> _bearings = [];
    private readonly int _channels, _size;

    public BearingFinder(DoaSettings settings, AntennaArray array, bool isSinglePrecision, Matrix<Complex>? undoneCoupling = null)
    {
        double floor = isSinglePrecision ? 1e-6 : 1e-9;
        _receiver = undoneCoupling is null ? null : new(undoneCoupling, floor);
        (_settings, _aperture, _channels) = (settings, settings.ApertureOf(array), array.ElementCount);
        _size = _aperture.Elements;
        (_eigen, _counter, _powers) = (new(_size), new(_size, floor), new(_aperture));
        (_spectrum, _covariance, _steering) = (new(_aperture, _eigen), new Complex[_size * _size], new Complex[_size]);
        _horizon = settings.Elevation ? null : new(_aperture, overSphere: false);
        _sphere = new(() => new(_aperture, overSphere: true));
    }

    public bool ReportsElevation => _settings.Elevation;

    /// <param name="sum">Σ conj(xᵢ)·xⱼ by rows, as <see cref="Kernels.Covariance{T}"/> gives it.</param>
    /// <param name="snapshots">How many snapshots it sums.</param>
    public BearingsObservation Find(ReadOnlySpan<Complex> sum, long snapshots)
    {
        double total = 0;
        for (int m = 0; m < _channels; m++) total += sum[m * (_channels + 1)].Real / _channels;
        if (!double.IsNormal(total)) return new([], 0);
        Load(sum, total);
        _eigen.Solve(_covariance);

        // Overlapping subarrays raise the rank of a short window, but add little that is independent.
        double looks = !_settings.Smoothing ? snapshots
            : Math.Max((double)snapshots * _channels / _size, Math.Min(_size, (double)snapshots * (_channels - _size + 1)));
        int estimated = _counter.Count(_covariance, _eigen.Values, looks);
        if (estimated > 0 && _receiver?.Count(sum, total, snapshots) is { } received)
        {
            // Unsmoothed, the receiver's view counts coherent sources as one, and can count nothing in a few snapshots.
            if (!_settings.Smoothing || (received == 0 && snapshots > _channels)) estimated = Math.Min(estimated, received);
        }

        int sources = _settings.Sources ?? estimated;
        if (sources == 0) return new([], estimated);

        // Asking for fewer bearings than there are sources means the strongest, which MUSIC finds only with the whole subspace.
        int rank = Math.Max(sources, estimated);
        double noise = 0;
        for (int k = rank; k < _size; k++) noise += Math.Max(0, _eigen.Values[k]) / (_size - rank);
        _spectrum.Prepare(_settings.Method, rank);
        List<Peak> peaks = Search(rank, noise, looks);
        for (int k = peaks.Count - 1; k >= 0; k--)
        {
            if (k >= _settings.Sources.GetValueOrDefault() && Fit(peaks[k], rank) < (k == 0 ? LeastFirstFit : LeastFit))
                peaks.RemoveAt(k);
        }

        _bearings.Clear();
        ReadOnlySpan<double> powers = _powers.Of(peaks, _covariance, noise);
        for (int k = 0; k < peaks.Count; k++)
        {
            double clarity = powers[k] > 0 ? _size * powers[k] / ((_size * powers[k]) + noise) : 0;
            _bearings.Add(Describe(peaks[k].Unit, powers[k] * total / snapshots, Fit(peaks[k], rank) * clarity));
        }

        _bearings.Sort((a, b) => b.PowerDb.CompareTo(a.PowerDb));
        var found = new Bearing[Math.Min(sources, _bearings.Count)];
        for (int k = 0; k < found.Length; k++)
            found[k] = k < estimated ? _bearings[k] : _bearings[k] with { Confidence = _bearings[k].Confidence / 2 };
        return new(found, estimated);
    }

    /// <summary>R = E[x·xᴴ] with a mean power of 1; with smoothing, averaged over the subarrays, forwards and backwards.</summary>
    private void Load(ReadOnlySpan<Complex> sum, double total)
    {
        int subarrays = _channels - _size + 1, last = _channels - 1;
        for (int i = 0; i < _size; i++)
        {
            for (int j = 0; j < _size; j++)
            {
                Complex entry = 0;
                for (int s = 0; s < subarrays; s++)
                {
                    Complex forward = Complex.Conjugate(sum[((s + i) * _channels) + s + j]);
                    entry += _settings.Smoothing ? (forward + sum[((last - s - i) * _channels) + last - s - j]) / 2 : forward;
                }

                _covariance[(i * _size) + j] = entry / total / subarrays;
            }
        }
    }

    /// <summary>
    /// Searches the horizon first. A source above it fits no direction there, and can pull the azimuth or split in two,
    /// so the sphere is searched if the misfit is more than noise explains, and wins if it halves the misfit.
    /// </summary>
    private List<Peak> Search(int rank, double noise, double looks)
    {
        if (_horizon is null) return _sphere.Value.Find(_spectrum, rank);
        List<Peak> level = _horizon.Find(_spectrum, rank);

        // With one noise eigenvector, some direction on the sphere fits exactly by chance.
        if (_aperture.IsLine || _size - rank < 2) return level;
        double misfit = Misfit(level, rank), weakest = _eigen.Values[rank - 1];
        double expected = rank * (_size - rank) * noise * weakest / (looks * Math.Pow(weakest - noise, 2));
        if (misfit <= (2 * expected) + 1e-9) return level;
        List<Peak> raised = _sphere.Value.Find(_spectrum, rank);
        return Misfit(raised, rank) < misfit / 2 ? raised : level;
    }

    /// <summary>
    /// The share of each peak's steering vector that lies outside the signal subspace, summed. A missing peak counts 1.
    /// </summary>
    private double Misfit(List<Peak> peaks, int rank)
    {
        double misfit = rank;
        foreach (Peak peak in peaks) misfit -= Share(peak, rank);
        return misfit;
    }

    /// <summary>1 for a steering vector in the signal subspace, and 0 for one that is no closer than a random vector.</summary>
    private double Fit(Peak peak, int rank) => Math.Clamp(((Share(peak, rank) * _size) - rank) / (_size - rank), 0, 1);

    private double Share(Peak peak, int rank)
    {
        _aperture.Steering(peak.Unit, _steering);
        double inside = 0;
        for (int k = 0; k < rank; k++) inside += Phasor.ConjugateDot(_eigen.Vector(k), _steering).Power();
        return inside / _size;
    }

    private Bearing Describe(Point unit, double power, double confidence) => new(
        unit.AzimuthDeg,
        _settings.Elevation ? double.RadiansToDegrees(Math.Atan2(unit.Z, double.Hypot(unit.X, unit.Y))) : 0,
        Phasor.Decibels(power),
        confidence,
        _aperture.MirrorsAzimuth ? _aperture.Mirror(unit).AzimuthDeg : null);
}
