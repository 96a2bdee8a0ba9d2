using Pipeline.Core.Kernels;

namespace Pipeline.Core.DirectionFinding;

/// <summary>The powers of sources in known directions, by least squares: the diagonal of A⁺·(R − σ²I)·A⁺ᴴ.</summary>
/// <remarks>The height of a MUSIC peak says nothing of power, and a beam's includes what leaks in from the other sources.</remarks>
internal sealed class SourcePowers(Aperture aperture)
{
    /// <summary>Keeps AᴴA invertible when two directions are nearly one.</summary>
    private const double Ridge = 1e-9;

    private readonly int _size = aperture.Elements;
    private readonly Complex[] _steering = Square(aperture), _gram = Square(aperture), _factor = Square(aperture);
    private readonly Complex[] _row = new Complex[aperture.Elements], _beam = new Complex[aperture.Elements];
    private readonly double[] _powers = new double[aperture.Elements];

    /// <summary>One power for each peak, valid until the next call.</summary>
    public ReadOnlySpan<double> Of(List<Peak> peaks, ReadOnlySpan<Complex> covariance, double noise)
    {
        int count = peaks.Count;
        for (int i = 0; i < count; i++) aperture.Steering(peaks[i].Unit, Steering(i));
        for (int i = 0; i < count; i++)
        {
            for (int j = 0; j <= i; j++) _gram[(i * count) + j] = Phasor.ConjugateDot(Steering(i), Steering(j)) * (i == j ? 1 + Ridge : 1);
        }

        for (int k = 0; k < count; k++)
        {
            // b = A·(AᴴA)⁻¹·eₖ is the beam with unit gain on source k and a null on each of the others.
            Span<Complex> row = _row.AsSpan(0, count);
            row.Clear();
            row[k] = 1;
            _gram.AsSpan(0, count * count).CopyTo(_factor);
            Cholesky.Solve(_factor, row);
            Array.Clear(_beam);
            for (int i = 0; i < count * _size; i++) _beam[i % _size] += _steering[i] * row[i / _size];
            double power = 0;
            for (int m = 0; m < _size; m++)
                power += (
                    Complex.Conjugate(_beam[m]) * (Phasor.Dot(covariance.Slice(m * _size, _size), _beam) - (noise * _beam[m]))).Real;
            _powers[k] = Math.Max(0, power);
        }

        return _powers.AsSpan(0, count);
    }

    private static Complex[] Square(Aperture aperture) => new Complex[aperture.Elements * aperture.Elements];

    private Span<Complex> Steering(int source) => _steering.AsSpan(source * _size, _size);
}
