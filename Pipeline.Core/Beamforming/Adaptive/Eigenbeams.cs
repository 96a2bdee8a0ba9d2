using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming.Adaptive;

/// <summary>The eigenvectors vᵢ and powers λᵢ of S = mean(x*·xᵀ) over a window, split into strong ones and a noise floor.</summary>
/// <remarks>
/// <para>
/// The outputs zᵢ = vᵢᵀx/√λᵢ are uncorrelated and of unit power. A <i>mix</i> u stands for the beam Σ uᵢ·zᵢ, so that a unit vector
/// gives unit power, and two mixes correlate as their product does. A <i>wave</i> is the conjugate of an array response.
/// </para>
/// <para>
/// The eigenvectors are sought in the Krylov space of S and the look direction's wave, less the chosen nulls and dead channels.
/// For a small array that is all the space there is. For a large one it holds every strong source, at a small part of the cost.
/// </para>
/// </remarks>
internal sealed class Eigenbeams
{
    public const int MostBeams = 32;

    /// <summary>Real channels' noise differs by a dB or two, so tests that assume equal noise would count everything as a source.</summary>
    private const double StrongOverFloor = 2;

    /// <summary>A channel whose power is further than this factor from the median's is brought back to it.</summary>
    private const double MostImbalance = 4;
    private const double DeadShare = 1e-9;
    private const double RoundingShare = 1e-13;

    private readonly int _elements;
    private readonly Complex[][] _nulled;
    private readonly Covariance<double> _covariance;
    private readonly OrthonormalBasis _krylov;
    private readonly HermitianEigen _eigen;
    private readonly Complex[] _reduced;
    private readonly Complex[] _vectors;
    private readonly Complex[] _work;
    private readonly double[] _gains;
    private readonly double[] _powers;

    /// <param name="elements">The array's size.</param>
    /// <param name="nulled">Waves that no beam may respond to.</param>
    /// <param name="width">The vector width.</param>
    public Eigenbeams(int elements, Complex[][] nulled, LaneWidth width)
    {
        _elements = elements;
        _nulled = nulled;
        Capacity = Math.Min(elements - nulled.Length, MostBeams);
        Excluded = new(elements, elements);
        _covariance = new(elements, width);
        _krylov = new(elements, Capacity);
        _eigen = new(Capacity);
        _reduced = new Complex[Capacity * Capacity];
        _vectors = new Complex[Capacity * elements];
        _work = new Complex[elements];
        _gains = new double[elements];
        _powers = new double[Capacity];
    }

    /// <summary>The length of a mix. Its entries from <see cref="Count"/> on are zero.</summary>
    public int Capacity { get; }

    public int Count => _krylov.Count;

    /// <summary>How many of the first eigenbeams stand above the noise.</summary>
    public int Strong { get; private set; }

    /// <summary>Whether there is no room for another source. The floor is then one eigenbeam, and may be a source itself.</summary>
    public bool IsFull => Strong >= Count - 1;

    /// <summary>λ, the largest first.</summary>
    public ReadOnlySpan<double> Powers => _powers.AsSpan(0, Count);

    /// <summary>The mean power of all the dimensions that are not strong.</summary>
    public double Floor { get; private set; }

    /// <summary>The chosen nulls and the dead channels.</summary>
    public OrthonormalBasis Excluded { get; }

    /// <summary>The degrees of freedom that they leave.</summary>
    public int Dimensions => _elements - Excluded.Count;

    public int Snapshots { get; private set; }

    /// <summary>The median channel's amplitude, which the powers and waves here take as 1.</summary>
    public double Unit { get; private set; }

    /// <summary>False if the window holds nothing to learn from.</summary>
    public bool Decompose(SnapshotWindow window, ReadOnlySpan<Complex> lookWave)
    {
        Snapshots = window.Count;
        _covariance.Clear();
        _covariance.Add(window.Samples, 0, Snapshots);
        Span<Complex> s = _covariance.Finish();
        if (!BalanceChannels(s)) return false;

        double trace = HermitianMatrix.Trace(s, _elements);
        double leastPower = RoundingShare * trace;
        for (int k = 0; k < Excluded.Count; k++) trace -= HermitianMatrix.Multiply(s, Excluded[k], _work);
        if (!SpanKrylovSpace(s, lookWave)) return false;

        _eigen.Solve(_reduced);
        Array.Clear(_vectors);
        for (int i = 0; i < Count; i++)
        {
            _powers[i] = Math.Max(_eigen.Values[i], leastPower);
            for (int k = 0; k < Count; k++) Vectors.AddScaled(_eigen.Vector(i)[k], _krylov[k], _vectors.AsSpan(i * _elements, _elements));
        }

        SplitAtFloor(trace, leastPower);
        return true;
    }

    /// <summary>A wave's part along each eigenvector.</summary>
    public void Analyze(ReadOnlySpan<Complex> wave, Span<Complex> parts)
    {
        parts.Clear();
        for (int i = 0; i < Count; i++) parts[i] = Phasor.ConjugateDot(Vector(i), wave);
    }

    /// <summary>The wave that has those parts.</summary>
    public void Synthesize(ReadOnlySpan<Complex> parts, Span<Complex> wave)
    {
        wave.Clear();
        for (int i = 0; i < Count; i++) Vectors.AddScaled(parts[i], Vector(i), wave);
    }

    /// <summary>What a mix gives for the wave that has those parts.</summary>
    public Complex Gain(ReadOnlySpan<Complex> mix, ReadOnlySpan<Complex> parts)
    {
        Complex gain = 0;
        for (int i = 0; i < Count; i++) gain += Complex.Conjugate(parts[i]) * mix[i] / Math.Sqrt(_powers[i]);
        return gain;
    }

    /// <summary>The power that a mix, or its first entries, gives for white noise of unit power.</summary>
    public double NoiseGain(ReadOnlySpan<Complex> mix)
    {
        double gain = 0;
        for (int i = 0; i < Math.Min(Count, mix.Length); i++) gain += mix[i].Power() / _powers[i];
        return gain;
    }

    /// <summary>The weights on the elements that give a mix.</summary>
    public void WeightsOf(ReadOnlySpan<Complex> mix, Span<Complex> weights)
    {
        weights.Clear();
        for (int i = 0; i < Count; i++) Vectors.AddScaled(mix[i] / Math.Sqrt(_powers[i]), Vector(i), weights);
        for (int m = 0; m < _elements; m++) weights[m] *= _gains[m];
    }

    /// <summary>The mix that comes nearest to some weights.</summary>
    public void MixOf(ReadOnlySpan<Complex> weights, Span<Complex> mix)
    {
        for (int m = 0; m < _elements; m++) _work[m] = _gains[m] > 0 ? weights[m] / _gains[m] : 0;
        Analyze(_work, mix);
        for (int i = 0; i < Count; i++) mix[i] *= Math.Sqrt(_powers[i]);
    }

    /// <summary>Turns a signal's correlations with the elements, mean(x*·ψ), into those with the eigenbeams, mean(z*·ψ).</summary>
    public void Whiten(ReadOnlySpan<Complex> correlations, Span<Complex> whitened)
    {
        for (int m = 0; m < _elements; m++) _work[m] = correlations[m] * _gains[m];
        Analyze(_work, whitened);
        for (int i = 0; i < Count; i++) whitened[i] /= Math.Sqrt(_powers[i]);
    }

    private ReadOnlySpan<Complex> Vector(int i) => _vectors.AsSpan(i * _elements, _elements);

    /// <summary>
    /// Scales S so that the median channel has unit power. A channel that is far weaker would pass for a quiet place to put all the
    /// weight, so it is raised; a dead one is excluded.
    /// </summary>
    private bool BalanceChannels(Span<Complex> s)
    {
        for (int m = 0; m < _elements; m++) _gains[m] = s[m * (_elements + 1)].Real;
        Array.Sort(_gains);
        if (!double.IsNormal(_gains[^1])) return false;
        double deadPower = DeadShare * _gains[^1];
        int firstLive = 0;
        while (_gains[firstLive] <= deadPower) firstLive++;
        double medianPower = _gains[(firstLive + _elements) / 2];
        Unit = Math.Sqrt(medianPower / Snapshots);

        Excluded.Clear();
        for (int m = 0; m < _elements; m++)
        {
            double power = s[m * (_elements + 1)].Real;
            double balanced = Math.Clamp(power / medianPower, 1 / MostImbalance, MostImbalance);
            _gains[m] = power > deadPower ? Math.Sqrt(balanced * Snapshots / power) : 0;
            if (_gains[m] == 0) Excluded.TryAdd(OneElement(m));
        }

        foreach (Complex[] wave in _nulled) Excluded.TryAdd(wave);
        for (int row = 0; row < _elements; row++)
        {
            for (int column = 0; column < _elements; column++)
                s[(row * _elements) + column] = s[(row * _elements) + column] * _gains[row] * (_gains[column] / Snapshots);
        }

        return true;
    }

    /// <summary>Lanczos's process, which also gives S within the space. False if nothing of the look direction is left.</summary>
    private bool SpanKrylovSpace(ReadOnlySpan<Complex> s, ReadOnlySpan<Complex> lookWave)
    {
        _krylov.Clear();
        Array.Clear(_reduced);
        if (!TryExtend(lookWave)) return false;
        for (int k = 0, spareElement = 0; k < Count; k++)
        {
            HermitianMatrix.Multiply(s, _krylov[k], _work);
            for (int j = 0; j <= k; j++)
            {
                _reduced[(j * Capacity) + k] = Phasor.ConjugateDot(_krylov[j], _work);
                _reduced[(k * Capacity) + j] = Complex.Conjugate(_reduced[(j * Capacity) + k]);
            }

            // Without noise the process ends early, and any other direction will do.
            bool isDone = Count == Math.Min(Capacity, Dimensions) || TryExtend(_work);
            while (!isDone && spareElement < _elements) isDone = TryExtend(OneElement(spareElement++));
        }

        return true;
    }

    private bool TryExtend(ReadOnlySpan<Complex> vector) => _krylov.TryAdd(vector, orthogonalTo: Excluded);

    /// <summary>The strong eigenbeams end with the last that stands clear of the mean of all after it.</summary>
    private void SplitAtFloor(double trace, double leastPower)
    {
        // Few snapshots spread the noise's eigenvalues by this much (Marchenko and Pastur).
        double spread = Math.Pow(1 + Math.Sqrt((double)Dimensions / Snapshots), 2);
        Strong = 0;
        Floor = Math.Max(trace / Dimensions, leastPower);
        for (int count = 1; count < Math.Min(Count, Snapshots / 2); count++)
        {
            trace -= _powers[count - 1];
            double rest = Math.Max(trace / (Dimensions - count), leastPower);
            if (_powers[count - 1] <= StrongOverFloor * spread * rest) continue;
            Strong = count;
            Floor = rest;
        }
    }

    private Span<Complex> OneElement(int element)
    {
        Array.Clear(_work);
        _work[element] = 1;
        return _work;
    }
}
