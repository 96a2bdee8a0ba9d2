using System.Globalization;
using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Coupling;
using Pipeline.Core.Engine;

namespace Pipeline.Tests.Coupling;

public class WireModelTests(Xunit.Abstractions.ITestOutputHelper log)
{
    [Theory, InlineData(0.25, 40.76, -28.33), InlineData(0.5, -12.52, -29.91), InlineData(1, 4.01, 17.73)]
    public void Thin_half_wave_dipoles_have_the_induced_EMF_impedances(double spacing, double mutualRe, double mutualIm)
    {
        Matrix<Complex> z = Impedances(2, spacing, radius: 1e-7, modes: 1);
        Scene.AssertNear([new(73.08, 42.51), new(mutualRe, mutualIm)], [z[0, 0], z[0, 1]], 0.008);
    }

    [Theory, InlineData(1, 0.2306), InlineData(3, 0.2196), InlineData(11, 0.2146)]
    public void Ten_dipoles_have_the_reference_norm(int modes, double expected) => Assert.Equal(
        expected,
        Math.Pow((Matrix<Complex>.Build.DenseIdentity(10) + (Impedances(10, 0.5, 0.001, modes) / 50)).Inverse().L2Norm(), 2),
        6e-5);

    [TheoryWith("nec2c")]
    [InlineData(ArrayType.Linear, 7, 0.5, 0.5, 0.001, 50, 0)]
    [InlineData(ArrayType.Linear, 2, 0.25, 0.47, 0.002, 50, 0, 21)] // Thick wires this close reach −34.8 dB with the default 11 modes.
    [InlineData(ArrayType.Linear, 12, 0.35, 0.45, 0.0005, 75, 0)]
    [InlineData(ArrayType.Linear, 5, 0.5, 0.3, 0.001, 200, 0)]
    [InlineData(ArrayType.Linear, 6, 0.6, 0.65, 0.0002, 300, 0)]
    [InlineData(ArrayType.Linear, 4, 0.4, 0.48, 0.001, 50, 30)]
    [InlineData(ArrayType.Circular, 5, 0.35, 0.5, 0.001, 50, 0)]
    [InlineData(ArrayType.Circular, 8, 0.6, 0.48, 0.003, 100, 0)]
    [InlineData(ArrayType.Circular, 3, 0.2, 0.4, 0.0001, 25, 0)]
    public void NEC2_load_voltages_decouple_to_the_ideal_steering_vectors(
        ArrayType type, int elements, double size, double length, double radius, double load, double elevationDeg, int modes = 11)
    {
        (double X, double Y)[] places = [.. Enumerable.Range(0, elements).Select(m =>
            type == ArrayType.Linear
                ? (m * size, 0)
                : (size * Math.Cos(Math.Tau * m / elements), size * Math.Sin(Math.Tau * m / elements)))];
        Complex[,] measured = Nec(places, length, radius, load, elevationDeg);
        var array = new ArraySettings
        {
            Type = type,
            Elements = elements,
            SpacingWavelengths = type == ArrayType.Linear ? size : null,
            RadiusWavelengths = type == ArrayType.Linear ? null : size,
            Element = new()
            {
                Type = ElementType.Dipole,
                LengthWavelengths = length,
                RadiusWavelengths = radius,
                LoadOhms = load,
                Modes = modes,
            },
        };
        IReadOnlyList<Complex> decoupled =
            new PipelinePlan
            {
                Array = array,
                Source = new MemorySource(measured),
                Stages = [new DecoupleSettings { ElevationDeg = elevationDeg }],
            }.Collect().Sink.Samples;

        // NEC's volts differ from unit steering vectors by one factor, the same for all directions.
        var ideal = CreateVector.DenseOfEnumerable(Enumerable.Range(0, 12).SelectMany(i => places.Select(p =>
            Scene.Cis(Math.Tau * double.CosPi(elevationDeg / 180)
                * ((p.X * double.CosPi((10 + (30 * i)) / 180.0)) + (p.Y * double.SinPi((10 + (30 * i)) / 180.0)))))));
        double ErrorDb(IEnumerable<Complex> values)
        {
            var x = CreateVector.DenseOfEnumerable(values);
            return Scene.PowerDb((x / (ideal.ConjugateDotProduct(x) / ideal.Count)) - ideal);
        }

        log.WriteLine($"{ErrorDb(measured.Flat()):0.0} dB raw, {ErrorDb(decoupled):0.0} dB decoupled");
        Assert.InRange(ErrorDb(decoupled), -200, Math.Min(-35, ErrorDb(measured.Flat()) - 10));
    }

    private static Matrix<Complex> Impedances(int elements, double spacing, double radius, int modes) => ArrayCoupling.Of(new ArraySettings
    {
        Type = ArrayType.Linear,
        Elements = elements,
        SpacingWavelengths = spacing,
        Element = new() { Type = ElementType.Dipole, RadiusWavelengths = radius, Modes = modes },
    }.Build())!.PortImpedancesOhms;

    /// <summary>Load currents at a wavelength of 1 m, for waves from azimuths 10°, 40°, … 340°.</summary>
    internal static Complex[,] Nec((double X, double Y)[] places, double length, double radius, double load, double elevationDeg)
    {
        const int Segments = 21;
        FormattableString[] cards =
        [
            $"CE",
            .. places.Select((p, m) =>
                (FormattableString)$"GW {m + 1} {Segments} {p.X:F6} {p.Y:F6} {-length / 2} {p.X:F6} {p.Y:F6} {length / 2} {radius}"),
            $"GE 0",
            .. places.Select((_, m) => (FormattableString)$"LD 4 {m + 1} 11 11 {load} 0"),
            $"FR 0 1 0 0 299.8 0", $"EX 1 1 12 0 {90 - elevationDeg} 10 0 0 30", $"XQ", $"EN",
        ];
        using var folder = new Workspace();
        folder.Write("a.nec", string.Concat(cards.Select(card => FormattableString.Invariant(card) + "\n")));
        folder.Run("nec2c", "-ia.nec", "-oa.out").Succeeded();
        string[][] feeds = [.. File.ReadLines(folder["a.out"]).SkipWhile(line => !line.Contains("CURRENTS AND LOCATION"))
            .Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries))
            .Where(fields => fields.Length == 10 && int.TryParse(fields[0], out int segment) && segment % Segments == 11)];
        Assert.Equal(12 * places.Length, feeds.Length);
        var currents = new Complex[12, places.Length];
        for (int i = 0; i < feeds.Length; i++)
        {
            currents[i / places.Length, i % places.Length] =
                new(double.Parse(feeds[i][6], CultureInfo.InvariantCulture), double.Parse(feeds[i][7], CultureInfo.InvariantCulture));
        }

        return currents;
    }
}
