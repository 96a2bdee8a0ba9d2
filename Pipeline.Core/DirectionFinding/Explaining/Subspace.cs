using Pipeline.Core.Arrays;
using Pipeline.Core.DirectionFinding.Scanning;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.DirectionFinding.Explaining;

/// <summary>A covariance taken apart: its eigenvectors, how many of them are signal, and the gain of each element.</summary>
/// <remarks>
/// Unequal channels come in two kinds. A receiver's gain scales its noise too, and is undone by equalising the channels' powers.
/// An antenna's or a cable's scales only the signal, and goes into <see cref="Gains"/>. Neither is done unasked, since an echo and the
/// beats between sources make powers unequal too, and those carry bearings.
/// </remarks>
/// <param name="size">The number of channels.</param>
/// <param name="floor">Powers below this share of the largest eigenvalue are rounding.</param>
internal sealed class Subspace(int size, double floor)
{
    /// <summary>The ratio of the most to the least power among channels, beyond which their gains are in doubt.</summary>
    private const double GrossRatio = 1.7;

    /// <summary>Capon's diagonal loading, as a share of the largest eigenvalue. It keeps a singular covariance usable.</summary>
    private const double Loading = 1e-7;

    private const double DominantRatio = 6;

    /// <summary>No misfit is known more finely, whatever the noise.</summary>
    private const double LeastMisfit = 1e-9;

    private readonly SourceCounter _counter = new(size, floor);
    private readonly HermitianEigen _plainEigen = new(size);
    private readonly HermitianEigen _equalEigen = new(size);
    private readonly Complex[] _plain = new Complex[size * size];
    private readonly Complex[] _equal = new Complex[size * size];
    private readonly double[] _powers = new double[size];
    private readonly double[] _scales = new double[size];
    private readonly Complex[] _vector = new Complex[size];
    private bool _hasEqual;

    /// <summary>Where the caller puts R = E[x·xᴴ], by rows and with a mean power of about 1, before <see cref="Solve"/>.</summary>
    public Span<Complex> Input => _plain;

    /// <summary>Whether the members below speak of the covariance with its channels' powers made equal.</summary>
    public bool IsEqualised
    {
        get;
        set
        {
            if (value && !_hasEqual) Equalise();
            field = value;
        }
    }

    public ReadOnlySpan<Complex> Covariance => IsEqualised ? _equal : _plain;

    /// <summary>The eigenvalues, the largest first.</summary>
    public double[] Values => Eigen.Values;

    /// <summary>Each element's amplitude gain, with Σg² = <see cref="Live"/>; 0 for a dead one.</summary>
    public double[] Gains { get; } = new double[size];

    /// <summary>How many channels are not dead.</summary>
    public int Live { get; private set; }

    /// <summary>How many independent snapshots the covariance stands for.</summary>
    public double Looks { get; private set; }

    /// <summary>How many eigenvalues stand out of the noise.</summary>
    public int Sources { get; set; }

    /// <summary>Whether the first eigenvalue is so far above the next that other sources hardly disturb its eigenvector.</summary>
    public bool HasDominant => Values[0] > DominantRatio * Values[1];

    private HermitianEigen Eigen => IsEqualised ? _equalEigen : _plainEigen;

    public ReadOnlySpan<Complex> Vector(int k) => Eigen.Vector(k);

    public void Solve(double looks)
    {
        Looks = looks;
        IsEqualised = false;
        _hasEqual = false;
        _plainEigen.Solve(_plain);
        Live = 0;
        for (int m = 0; m < size; m++)
        {
            _powers[m] = _plain[m * (size + 1)].Real;
            if (IsLive(m)) Live++;
        }

        UseEqualGains();
        Sources = _counter.Count(Values, Live, looks);
        if (Sources == 0) return;

        // Channels of unequal gain spread the eigenvalues of noise too, but only a source makes them correlate.
        bool isGross = Equalise() > GrossRatio;
        int correlated = _counter.Count(_equalEigen.Values, Live, looks);
        IsEqualised = isGross && correlated < Sources;
        if (IsEqualised || correlated == 0) Sources = correlated;
    }

    /// <summary>The mean of the eigenvalues after the first <paramref name="rank"/>.</summary>
    public double Noise(int rank)
    {
        double sum = 0;
        for (int k = rank; k < Live; k++) sum += Math.Max(0, Values[k]);
        return sum / Math.Max(1, Live - rank);
    }

    /// <summary>The share of eigenvector k's power that noise moves out of the signal subspace, on average.</summary>
    public double NoiseMisfit(int k, int rank)
    {
        double noise = Noise(rank);
        double excess = Math.Max(Values[k] - noise, floor * Values[0]);
        return Math.Clamp((Live - rank) * noise * Values[k] / (Looks * excess * excess), LeastMisfit, 1);
    }

    public void UseEqualGains()
    {
        for (int m = 0; m < size; m++) Gains[m] = IsLive(m) ? 1 : 0;
    }

    /// <summary>Takes the gains from the signal's power in each channel, if those differ grossly, and tells whether they do.</summary>
    public bool TryFitGains(int rank)
    {
        double noise = Noise(rank);
        double total = 0;
        double least = double.MaxValue;
        double most = 0;
        for (int m = 0; m < size; m++)
        {
            double power = 0;
            for (int k = 0; k < rank; k++) power += (Values[k] - noise) * Vector(k)[m].Power();
            _scales[m] = power;
            total += power;
            most = Math.Max(most, power);
            if (IsLive(m)) least = Math.Min(least, power);
        }

        if (most <= GrossRatio * least) return false;
        for (int m = 0; m < size; m++) Gains[m] = Math.Sqrt(Math.Max(0, _scales[m]) * Live / total);
        return true;
    }

    /// <summary>What the elements, with their gains, make of a wave.</summary>
    public void Response(Aperture aperture, Point unit, Span<Complex> response)
    {
        aperture.Steering(unit, response);
        for (int m = 0; m < size; m++) response[m] *= Gains[m];
    }

    /// <summary>Makes a method's spectrum. MUSIC's is the share of a wave's power that lies in the signal subspace.</summary>
    public void Fill(SpatialSpectrum spectrum, DoaMethod method, int rank)
    {
        // A response has the same power in every direction, so the least weight can be taken off all of them. Its terms then vanish.
        double least = Weight(method, Live - 1, rank);
        spectrum.Clear();
        for (int k = 0; Weight(method, k, rank) > least; k++) AddTerm(spectrum, Vector(k), Weight(method, k, rank) - least);
    }

    /// <summary>Adds weight·|vᴴb|² to a spectrum, where b is a wave's <see cref="Response"/>.</summary>
    public void AddTerm(SpatialSpectrum spectrum, ReadOnlySpan<Complex> vector, double weight)
    {
        for (int m = 0; m < size; m++) _vector[m] = vector[m] * Gains[m];
        spectrum.Add(_vector, weight);
    }

    /// <summary>uᴴ·R·v.</summary>
    public Complex Product(ReadOnlySpan<Complex> u, ReadOnlySpan<Complex> v)
    {
        Complex sum = 0;
        for (int m = 0; m < size; m++) sum += Complex.Conjugate(u[m]) * Phasor.Dot(Covariance.Slice(m * size, size), v);
        return sum;
    }

    private bool IsLive(int channel) => _powers[channel] > floor * _plainEigen.Values[0];

    private double Weight(DoaMethod method, int k, int rank) => method switch
    {
        DoaMethod.Bartlett => Values[k],
        DoaMethod.Capon => -1 / (Math.Max(0, Values[k]) + (Loading * Values[0])),
        _ => k < rank ? 1.0 / Live : 0,
    };

    /// <summary>Gives every live channel the median power, and returns the ratio of the most to the least that they had.</summary>
    private double Equalise()
    {
        _powers.CopyTo(_scales, 0);
        Array.Sort(_scales);
        double ratio = _scales[^1] / _scales[size - Live];
        double median = _scales[size - ((Live + 1) / 2)];
        for (int m = 0; m < size; m++) _scales[m] = IsLive(m) ? Math.Sqrt(median / _powers[m]) : 0;
        for (int i = 0; i < _equal.Length; i++) _equal[i] = _plain[i] * (_scales[i / size] * _scales[i % size]);
        _equalEigen.Solve(_equal);
        _hasEqual = true;
        return ratio;
    }
}
