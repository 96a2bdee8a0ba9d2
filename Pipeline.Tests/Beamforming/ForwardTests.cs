using CsCheck;
using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Coupling;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using static Pipeline.Tests.Support.Scene;

namespace Pipeline.Tests.Beamforming;

public class ForwardTests
{
    [Theory, ClassData(typeof(EveryWidth))]
    public void Output_equals_MathNets_minimum_norm_solution(int bits, bool isDouble)
    {
        foreach ((int elements, double protectDeg) in
            new[] { (1, 0), (2, 0), (3, 0), (4, 0), (5, 0), (7, 0), (8, 0), (15, 0), (31, 0), (9, 5.0), (16, 3.0) })
        {
            Complex[,] x = Noise(37, elements);
            Complex[] y = new ForwardSettings { AzimuthDeg = 50, ProtectDeg = protectDeg }.Apply(x, isDouble, bits);
            AssertNear(Enumerable.Range(0, 37).Select(n => Reference(x.Row(n), 50, protectDeg)), y, isDouble ? 1e-9 : 2e-3);
        }
    }

    [Fact]
    public void Any_few_interferers_are_nulled_whatever_their_phases() =>
        Gen.Select(Gen.Int[3, 16], Gen.Int[0, 1000]).Check((elements, seed) =>
        {
            var random = new Random(seed);
            int count = random.Next(((elements - 1) / 2) + 1);
            (Complex[], Func<int, Complex>)[] waves =
            [
                (OnLine(elements, 100), n => Cis(n)),
                .. Enumerable.Range(0, count)
                    .Select(k => (OnLine(elements, 15 + (k * 9)), (Func<int, Complex>)(_ => 10 * Gaussian(random)))),
            ];
            AssertNear(
                Enumerable.Range(0, 9).Select(n => Cis(n)),
                new ForwardSettings { AzimuthDeg = 100 }.Apply(Mix(9, elements, 0, 0, waves)),
                1e-7);
        }, cases: 200);

    [Fact]
    public void An_echo_of_the_signal_is_nulled_where_the_loop_cancels_the_signal()
    {
        Complex[,] x = Mix(20000, 7, 0, 0, (OnLine(7, 45), n => Cis(0.3 * n)), (OnLine(7, 100), n => 2 * Cis((0.3 * n) + 1)));
        AssertNear(Enumerable.Range(0, 20000).Select(n => Cis(0.3 * n)), new ForwardSettings { AzimuthDeg = 45 }.Apply(x), 1e-10);
        Assert.True(new ApplebaumSettings { AzimuthDeg = 45 }.Apply(x).ToneDb(0.3, 1000) < -20);
    }

    [Fact]
    public void The_papers_sweep_to_60_dB_is_exact_decoupled_and_far_off_coupled()
    {
        var array = new ArraySettings
        {
            Type = ArrayType.Linear,
            Elements = 7,
            SpacingWavelengths = 0.5,
            Element = new() { Type = ElementType.Dipole },
        };
        Complex[,] ideal = Mix(61, 7, 0, 0, (OnLine(7, 45), _ => 1), (OnLine(7, 75), n => Math.Pow(10, n / 20.0)),
            (OnLine(7, 60), _ => Math.Pow(10, 3.5 / 20)), (OnLine(7, 30), _ => Math.Pow(10, 6.0 / 20)));
        Complex[,] measured = (Matrix<Complex>.Build.DenseOfArray(ideal) * ArrayCoupling.Of(array.Build())!.Matrix().Transpose()).ToArray();
        double WorstDb(params StageSettings[] before) =>
            new PipelinePlan
            {
                Array = array,
                Source = new MemorySource(measured),
                Stages = [.. before, new ForwardSettings { AzimuthDeg = 45 }],
            }.Collect().Sink.Samples.Max(y => Math.Abs(20 * Math.Log10(y.Magnitude)));

        Assert.InRange(WorstDb(new DecoupleSettings()), 0, 1e-5);
        Assert.InRange(WorstDb(), 10, 100);
    }

    [Fact]
    public void Its_weights_have_unit_gain_and_nulls_on_the_interferers()
    {
        Beamformer<double> beam = new ForwardSettings { AzimuthDeg = 45 }.CreateBeamformer<double>(AntennaArray.Line(7));
        beam.Process(Mix(1, 7, 0, 0, (OnLine(7, 45), _ => 1), (OnLine(7, 75), _ => 3), (OnLine(7, 120), _ => 2)).Flat());
        Complex Gain(double azimuthDeg) => beam.Weights().Zip(OnLine(7, azimuthDeg), (w, a) => w * a).Aggregate(Complex.Add);
        AssertNear([1, 0, 0], [Gain(45), Gain(75), Gain(120)], 1e-12);
    }

    [Fact]
    public void A_ring_is_refused_with_a_pointer_to_applebaum() => Assert.Contains(
        "applebaum",
        Assert.Throws<SettingsException>(
            () => new ForwardSettings { AzimuthDeg = 0 }.CreateBeamformer<float>(AntennaArray.Ring(5, 0.4))).Message);

    /// <summary>The method as the paper writes it, solved by pseudo-inverse.</summary>
    private static Complex Reference(Complex[] x, double azimuthDeg, double protectDeg)
    {
        int taps = (x.Length / 2) + 1;
        double Step(double deg) => Math.PI * Math.Cos(deg * Math.PI / 180);
        double[] gains = protectDeg > 0 ? [azimuthDeg, azimuthDeg - protectDeg, azimuthDeg + protectDeg] : [azimuthDeg];
        var rows = Matrix<Complex>.Build.Dense(x.Length - taps + 1, taps, (r, i) =>
            r < gains.Length ? Cis(Step(gains[r]) * i) : x[r - gains.Length + i] - (x[r - gains.Length + i + 1] / Cis(Step(azimuthDeg))));
        var right = CreateVector.Dense(rows.RowCount,
            r => r < gains.Length ? Cis((Step(gains[r]) - Step(azimuthDeg)) * (taps - 1) / 2) : 0);
        return (rows.PseudoInverse() * right).DotProduct(CreateVector.DenseOfArray(x[..taps]));
    }
}
