using Pipeline.Core.Arrays;
using Pipeline.Core.DirectionFinding.Scanning;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.DirectionFinding.Explaining;

/// <summary>Least squares over waves from known directions: their amplitudes in a vector, and their powers in a covariance.</summary>
/// <remarks>The height of a MUSIC peak says nothing of power, and a beam's includes what leaks in from the other sources.</remarks>
internal sealed class WaveBasis(Aperture aperture, Subspace subspace, int capacity)
{
    /// <summary>Keeps a system solvable when two directions are nearly one.</summary>
    private const double Ridge = 1e-9;

    private readonly int _size = aperture.Elements;
    private readonly Complex[] _responses = new Complex[capacity * aperture.Elements];
    private readonly Complex[] _beams = new Complex[capacity * aperture.Elements];
    private readonly Complex[] _gram = new Complex[capacity * capacity];
    private readonly Complex[] _factor = new Complex[capacity * capacity];
    private readonly Complex[] _solution = new Complex[capacity];
    private int _count;

    /// <summary>The most waves that it holds.</summary>
    public int Capacity => _solution.Length;

    public void Clear() => _count = 0;

    public void Add(Point unit) => subspace.Response(aperture, unit, Response(_count++));

    public void Set(List<Wave> waves)
    {
        Clear();
        foreach (Wave wave in waves) Add(wave.Unit);
    }

    public Span<Complex> Response(int wave) => _responses.AsSpan(wave * _size, _size);

    /// <summary>Makes bₖ = A·(AᴴA)⁻¹·eₖ, with unit gain on wave k and a null on each other, which the next three members need.</summary>
    public void FormBeams()
    {
        FillGram();
        for (int k = 0; k < _count; k++)
        {
            Span<Complex> mix = _solution.AsSpan(0, _count);
            mix.Clear();
            mix[k] = 1;
            _gram.AsSpan(0, _count * _count).CopyTo(_factor);
            Cholesky.Solve(_factor, mix);
            Span<Complex> beam = Beam(k);
            beam.Clear();
            for (int i = 0; i < _count; i++) Vectors.AddScaled(mix[i], Response(i), beam);
        }
    }

    public Complex Amplitude(int wave, ReadOnlySpan<Complex> vector) => Phasor.ConjugateDot(Beam(wave), vector);

    /// <summary>Takes out of a vector all that the waves can explain.</summary>
    public void Remove(Span<Complex> vector)
    {
        for (int k = 0; k < _count; k++) _solution[k] = Amplitude(k, vector);
        for (int k = 0; k < _count; k++) Vectors.AddScaled(-_solution[k], Response(k), vector);
    }

    /// <summary>E[sᵢ·conj(sⱼ)] of two waves, less the noise: bᵢᴴ·(R − σ²I)·bⱼ.</summary>
    public Complex CrossPower(int i, int j, double noise) =>
        subspace.Product(Beam(i), Beam(j)) - (noise * Phasor.ConjugateDot(Beam(i), Beam(j)));

    /// <summary>
    /// The powers, as real parts, with which independent waves best give the covariance off its diagonal. There may be more waves than
    /// elements, and the noise need not be known. Valid until the next call of any member.
    /// </summary>
    public ReadOnlySpan<Complex> IndependentPowers()
    {
        double ownProducts = 0;
        double ownPowers = 0;
        for (int m = 0; m < _size; m++)
        {
            double gain = subspace.Gains[m] * subspace.Gains[m];
            ownProducts += gain * gain;
            ownPowers += gain * subspace.Covariance[m * (_size + 1)].Real;
        }

        FillGram();
        for (int i = 0; i < _count * _count; i++) _factor[i] = _gram[i].Power() - ownProducts;
        Span<Complex> powers = _solution.AsSpan(0, _count);
        for (int k = 0; k < _count; k++) powers[k] = subspace.Product(Response(k), Response(k)).Real - ownPowers;
        Cholesky.Solve(_factor, powers);
        return powers;
    }

    private Span<Complex> Beam(int wave) => _beams.AsSpan(wave * _size, _size);

    /// <summary>The lower triangle of AᴴA.</summary>
    private void FillGram()
    {
        for (int i = 0; i < _count; i++)
        {
            for (int j = 0; j <= i; j++) _gram[(i * _count) + j] = Phasor.ConjugateDot(Response(i), Response(j));
            _gram[(i * _count) + i] *= 1 + Ridge;
        }
    }
}
