using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using static Pipeline.Tests.Support.Scene;

namespace Pipeline.Tests.Beamforming;

public class ApplebaumTests
{
    [Theory, ClassData(typeof(EveryWidth))]
    public void Both_modes_equal_the_implicit_step_solved_by_MathNet(int bits, bool isDouble)
    {
        foreach ((int elements, int step, double? reference, double protectDeg) in new (int, int, double?, double)[]
            { (1, 1, 1, 0), (3, 1, null, 0), (8, 1, 2, 0), (13, 1, null, 0), (7, 1, 1, 4), (5, 37, 1, 0), (8, 16, null, 0), (9, 21, 1, 4) })
        {
            Complex[,] x = Mix(331, elements, 1, 5, (OnLine(elements, 120), n => 5 * Cis(0.7 * n)));
            var settings = new ApplebaumSettings
            {
                AzimuthDeg = 70,
                LoopGain = 3,
                TimeConstantSnapshots = 200,
                ReferencePower = reference,
                ProtectDeg = protectDeg,
                Mode = step == 1 ? ApplebaumMode.Loop : ApplebaumMode.Block,
                BlockSnapshots = step,
            };
            AssertNear(Reference(x, settings, step), settings.Apply(x, isDouble, bits), isDouble ? 1e-7 : 1e-4);
        }
    }

    [Theory, ClassData(typeof(EveryWidth))]
    public void Tapered_and_large_loops_equal_it_too(int bits, bool isDouble)
    {
        foreach ((int elements, bool isTapered, double protectDeg) in new[] { (9, true, 0), (9, true, 4), (19, false, 0) })
        {
            Complex[,] x = Mix(331, elements, 1, 5, (OnLine(elements, 120), n => 5 * Cis(0.7 * n)));
            var settings = new ApplebaumSettings
            {
                AzimuthDeg = 70,
                TimeConstantSnapshots = 200,
                ProtectDeg = protectDeg,
                Taper = isTapered ? new() { Type = TaperType.Chebyshev } : null,
            };
            AssertNear(Reference(x, settings, 1), settings.Apply(x, isDouble, bits), isDouble ? 1e-7 : 1e-4);
        }
    }

    [Theory, InlineData(5, 0), InlineData(21, 0), InlineData(9, 4)]
    public void The_loop_gives_the_same_bits_one_snapshot_at_a_time(int elements, double protectDeg)
    {
        Complex[,] x = Mix(700, elements, 1, 5, (OnLine(elements, 120), n => 5 * Cis(0.7 * n)));
        var settings = new ApplebaumSettings { AzimuthDeg = 70, TimeConstantSnapshots = 200, ProtectDeg = protectDeg };
        Beamformer<double> beam = settings.CreateBeamformer<double>(AntennaArray.Line(elements));
        Assert.Equal(settings.Apply(x), x.Flat().Chunk(elements).Select(snapshot => beam.Process(snapshot)));
    }

    [Fact]
    public void Snapshots_whose_power_overflows_move_the_loop_no_more_than_zeros_do()
    {
        Complex[,] zeroed = Mix(400, 5, 1, 5, (OnLine(5, 120), n => 5 * Cis(0.7 * n))), huge = (Complex[,])zeroed.Clone();
        for (int i = 0; i < 10; i++) (zeroed[127 + (i / 5), i % 5], huge[127 + (i / 5), i % 5]) = (0, 1e200 * Cis(i));
        BeamSettings loop = Beams.Named("loop", 70);
        Assert.Equal(loop.Apply(zeroed)[129..], loop.Apply(huge)[129..]);
    }

    [Theory]
    [InlineData(60, 15, 32, 1434.35358, ApplebaumMode.Block, 1e-4)]
    [InlineData(88, 30, 40, 3674.37417, ApplebaumMode.Block, 1e-4)]
    [InlineData(60, 15, 32, 1434.35358, ApplebaumMode.Loop, 15)]
    [InlineData(88, 30, 40, 3674.37417, ApplebaumMode.Loop, 37)]
    public void With_large_gain_it_reaches_the_optimum_SINR(
        double wanted, double first, double second, double optimum, ApplebaumMode mode, double tolerance)
    {
        // Tones in separate bins make the covariance of every 16 snapshots exact. The loop jitters about it, and is held to 1%.
        (Complex[], Func<int, Complex>)[] waves =
        [
            (OnLine(4, first), n => Cis(Math.Tau * (n % 16) / 16)), (OnLine(4, second), n => Cis(Math.Tau * 2 * (n % 16) / 16)),
            .. Enumerable.Range(0, 4).Select(m => (
                (Complex[])[.. Enumerable.Range(0, 4).Select(k => k == m ? Math.Sqrt(0.001) : 0)],
                (Func<int, Complex>)(n => Cis(Math.Tau * (4 + m) * (n % 16) / 16)))),
        ];
        Beamformer<double> beam = new ApplebaumSettings
        {
            AzimuthDeg = wanted,
            Mode = mode,
            BlockSnapshots = 16,
            ReferencePower = 1,
            LoopGain = 1e8,
            TimeConstantSnapshots = mode == ApplebaumMode.Loop ? 2e10 : 100,
        }.CreateBeamformer<double>(AntennaArray.Line(4));
        Complex[] period = Mix(16000, 4, 0, 0, waves).Flat();
        for (int pass = 0; pass < (mode == ApplebaumMode.Loop ? 150 : 1); pass++) beam.Process(period, new Complex[16000]);

        Complex[] w = beam.Weights();
        double Power(double deg) => Math.Pow(w.Zip(OnLine(4, deg), (a, b) => a * b).Aggregate(Complex.Add).Magnitude, 2);
        Assert.Equal(optimum, Power(wanted) / (Power(first) + Power(second) + (0.001 * w.Sum(a => a.Magnitude * a.Magnitude))), tolerance);
    }

    [Theory, InlineData("loop", true), InlineData("loop", false), InlineData("block", true), InlineData("block", false)]
    public void A_90_dB_jammer_that_switches_on_is_nulled(string mode, bool isDouble)
    {
        var random = new Random(4);
        Complex[,] x = Mix(60000, 8, 1, 1, (OnLine(8, 130), n => n < 10000 ? 0 : 31623 * Gaussian(random)));
        var settings = (ApplebaumSettings)Beams.Named(mode, 80);
        Complex[] y = (settings with { ReferencePower = 1 }).Apply(x, isDouble), scaleFree = settings.Apply(x, isDouble);
        Assert.InRange(PowerDb(y[^5000..]), -15, 3);
        Assert.InRange(PowerDb(scaleFree[^5000..]), -15, PowerDb(Beams.Named("fixed", 80).Apply(x)[^5000..]) - 35);
    }

    [Theory, InlineData("loop", 8, 50), InlineData("block", 8, 50), InlineData("forward", 15, 35)]
    public void Protection_keeps_a_signal_2_degrees_off_and_still_nulls_a_jammer(string kind, int elements, double jammerFallsDb)
    {
        const double Signal = Math.Tau * 0.1, Jammer = Math.Tau * 0.27;
        Complex[,] x = Mix(
            60000, elements, 1, 1,
            (OnLine(elements, 92), n => 31.623 * Cis(Signal * n)), (OnLine(elements, 50), n => 100 * Cis(Jammer * n)));
        Complex[] Output(double protectDeg) => (Beams.Named(kind, 90) switch
        {
            ApplebaumSettings loop => loop with { ProtectDeg = protectDeg, ReferencePower = 1 },
            _ => (BeamSettings)new ForwardSettings { AzimuthDeg = 90, ProtectDeg = protectDeg },
        }).Apply(x);

        Complex[] guarded = Output(3);
        Assert.InRange(guarded.ToneDb(Signal, 10000), 29, 31);
        Assert.True(guarded.ToneDb(Jammer, 10000) < 40 - jammerFallsDb);
        Assert.True(Output(0).ToneDb(Signal, 10000) < 10);
    }

    /// <summary>((1 + nh)·I + nhγ·P·R)·W′ = W + nh·B, with n = 1 for the loop.</summary>
    private static List<Complex> Reference(Complex[,] x, ApplebaumSettings settings, int n)
    {
        int elements = x.GetLength(1);
        var identity = Matrix<Complex>.Build.DenseIdentity(elements);
        var a = CreateVector.DenseOfArray(OnLine(elements, settings.AzimuthDeg));
        var projector = identity;
        if (settings.ProtectDeg > 0)
        {
            var sector = Matrix<Complex>.Build.DenseOfRowArrays(
                Enumerable.Range(-20, 41).Select(i => OnLine(elements, settings.AzimuthDeg + (settings.ProtectDeg * i / 20))));
            var leading = sector.ConjugateTransposeThisAndMultiply(sector).Evd(Symmetricity.Hermitian)
                .EigenVectors.SubMatrix(0, elements, elements - 3, 3);
            projector -= leading * leading.ConjugateTranspose();
        }

        var w = a.Conjugate();
        if (settings.Taper is { } taper) w = CreateVector.DenseOfEnumerable(w.Zip(taper.Weights(elements), (b, t) => b * t));
        var target = w * (1 + settings.LoopGain);
        double nh = n / settings.TimeConstantSnapshots!.Value, power = 0;
        List<Complex> y = [];
        for (int start = 0, steps = 1; start < x.GetLength(0); start += n, steps++)
        {
            var block = Matrix<Complex>.Build.DenseOfArray(x).SubMatrix(start, Math.Min(n, x.GetLength(0) - start), 0, elements);
            y.AddRange(block * w / w.DotProduct(a));
            var r = block.ConjugateTransposeThisAndMultiply(block) / n;
            power += Math.Max(1.0 / steps, nh) * ((r.Trace().Real / elements) - power);
            w = ((identity * (1 + nh)) + (projector * r * (nh * settings.LoopGain / (settings.ReferencePower ?? power))))
                .Solve(w + (target * nh));
        }

        return y;
    }
}
