using System.Globalization;
using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Calibration;
using ComplexVector = MathNet.Numerics.LinearAlgebra.Vector<System.Numerics.Complex>;

namespace Pipeline.Tests.Calibration;

/// <summary>An array with a known G, whose steering is worked out here and not by the product.</summary>
internal sealed class PilotScene
{
    private readonly Random _random;
    private readonly bool _isRing;
    private readonly double _size;

    /// <summary>Gains within ±3 dB, any phases, and coupling of the given rms between every pair.</summary>
    public PilotScene(int seed, int elements = 8, bool isRing = true, double size = 0.6, double coupling = 0.15)
    {
        _random = new(seed);
        _isRing = isRing;
        _size = size;
        Elements = elements;
        Complex[] gains = [.. Enumerable.Range(0, elements)
            .Select(_ => Turn(_random.NextDouble()) * Math.Pow(2, _random.NextDouble() - 0.5))];
        Complex[] entries = [.. Enumerable.Range(0, elements * elements).Select(_ => coupling * Noise())];
        G = Matrix<Complex>.Build.Dense(elements, elements, (l, k) => gains[l] * (l == k ? 1 : entries[(l * elements) + k]));
    }

    public int Elements { get; }

    public Matrix<Complex> G { get; }

    public ReceiveModel Model => new(_isRing ? AntennaArray.Ring(Elements, _size) : AntennaArray.Line(Elements, _size));

    public static Complex Turn(double turns) => Complex.FromPolarCoordinates(1, Math.Tau * turns);

    public static double[] Spread(int count, double fromDeg, double toDeg) =>
        [.. Enumerable.Range(0, count).Select(m => fromDeg + ((toDeg - fromDeg) * m / (count - 1)))];

    public static string Text(Complex value) => string.Create(
        CultureInfo.InvariantCulture, $"{value.Real:R}{(value.Imaginary < 0 ? "-" : "+")}{Math.Abs(value.Imaginary):R}j");

    public static string Table(IReadOnlyList<Pilot> pilots) =>
        $"azimuthDeg,{string.Join(',', pilots[0].Measured.Select((_, l) => $"ch{l}"))}\n" + string.Concat(pilots.Select(pilot =>
            string.Create(CultureInfo.InvariantCulture,
                $"{pilot.Direction!.Value.AzimuthDeg},{string.Join(',', pilot.Measured.Select(Text))}\n")));

    public Complex Noise() => Scene.Gaussian(_random);

    public ComplexVector Steering(double azimuthDeg) => ComplexVector.Build.Dense(Elements, m =>
        Turn(_size * (_isRing
            ? Math.Cos(Math.Tau * ((azimuthDeg / 360) - ((double)m / Elements)))
            : m * Math.Cos(Math.Tau * azimuthDeg / 360))));

    public Pilot Pilot(double azimuthDeg, double snrDb, double amplitude = 1)
    {
        Complex factor = amplitude * Turn(_random.NextDouble());
        return new(new(azimuthDeg),
            [.. (G * Steering(azimuthDeg)).Select(value => (factor * value) + (Noise() * Math.Pow(10, -snrDb / 20)))]);
    }

    public Pilot[] Pilots(IEnumerable<double> azimuthsDeg, double snrDb) => [.. azimuthsDeg.Select(azimuth => Pilot(azimuth, snrDb))];

    /// <summary>
    /// The largest share of a decoupled wave that is not the ideal steering vector, over bearings that no pilot had.
    /// </summary>
    public double WorstErrorDb(Matrix<Complex> estimate, double fromDeg = 1.3, double toDeg = 357.1)
    {
        Matrix<Complex> left = estimate.Solve(G);
        return Spread(90, fromDeg, toDeg).Max(azimuth =>
        {
            ComplexVector ideal = Steering(azimuth).Normalize(2);
            ComplexVector got = (left * ideal).Normalize(2);
            return 20 * Math.Log10((got - (ideal * ideal.ConjugateDotProduct(got))).L2Norm());
        });
    }
}
