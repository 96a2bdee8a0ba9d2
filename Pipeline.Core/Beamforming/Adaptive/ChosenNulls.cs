using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Beamforming.Adaptive;

/// <summary>Turns a beam's <c>nulls</c> into vectors that its weights must be orthogonal to.</summary>
internal static class ChosenNulls
{
    /// <summary>The share of a wave's power, from anywhere within a null's width, that the vectors may leave out: −40 dB.</summary>
    private const double MostLeak = 1e-4;

    /// <summary>Nulls that leave less than this share of the look direction's wave raise the noise by 20 dB or more.</summary>
    public const double LeastLookShare = 0.01;

    private const int LeastSamples = 33;

    /// <summary>
    /// Orthonormal vectors q such that weights with qᴴw = 0 have the nulls: exact at each centre, and deep across each width.
    /// </summary>
    /// <param name="array">The array.</param>
    /// <param name="nulls">The directions.</param>
    /// <param name="offsetHz">The distance from the array's working frequency.</param>
    public static Complex[][] Waves(AntennaArray array, IReadOnlyList<NullSettings> nulls, double offsetHz = 0)
    {
        int elements = array.ElementCount;
        var basis = new OrthonormalBasis(elements, elements);
        Complex[] WaveFrom(NullSettings chosen, double offDeg)
        {
            var wave = new Complex[elements];
            array.Steering(new(chosen.AzimuthDeg + offDeg, chosen.ElevationDeg), wave, offsetHz);
            Vectors.Conjugate(wave);
            return wave;
        }

        foreach (NullSettings chosen in nulls) basis.TryAdd(WaveFrom(chosen, 0));
        int samples = Math.Max(LeastSamples, 2 * elements);
        foreach (NullSettings chosen in nulls.Where(chosen => chosen.WidthDeg > 0))
            Cover(basis, [.. Enumerable.Range(0, samples).Select(i => WaveFrom(chosen, chosen.WidthDeg * ((i / (samples - 1.0)) - 0.5)))]);
        return [.. Enumerable.Range(0, basis.Count).Select(k => basis[k].ToArray())];
    }

    /// <exception cref="SettingsException">The nulls leave next to nothing of a wave from the look direction.</exception>
    public static void RequireRoom(AntennaArray array, Complex[][] waves, Direction look)
    {
        int elements = array.ElementCount;
        if (waves.Length >= elements)
        {
            throw new SettingsException(
                $"nulls take all {elements} of the array's degrees of freedom, and leave none for the signal; "
                + "give fewer or narrower ones.");
        }

        Complex[] steering = array.Steering(look);
        double nulledShare = waves.Sum(wave => Phasor.Dot(wave, steering).Power()) / elements;
        if (1 - nulledShare < LeastLookShare)
        {
            throw new SettingsException(FormattableString.Invariant($"nulls also null the look direction, {look.AzimuthDeg}°: ")
                + "this array cannot tell the two apart. Move, narrow or remove the nearest null.");
        }
    }

    /// <summary>Adds the principal directions of what the basis leaves of the waves, until it leaves little of any.</summary>
    private static void Cover(OrthonormalBasis basis, Complex[][] waves)
    {
        foreach (Complex[] wave in waves) basis.RemoveFrom(wave);
        Matrix<Complex> principal = Matrix<Complex>.Build.DenseOfColumnArrays(waves).Svd().U;
        for (int k = 0; k < principal.ColumnCount && waves.Any(wave => basis.PowerOutside(wave) > MostLeak * wave.Length); k++)
            basis.TryAdd(principal.Column(k).ToArray());
    }
}
