using CsCheck;
using Pipeline.Core.Analysis;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Coupling;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Simulation;
using Pipeline.Host.Patterns;
using Pipeline.Host.Reproduction;
using static Pipeline.Tests.Beamforming.Staging;

namespace Pipeline.Tests.Analysis;

public class LoopTheoryTests
{
    [Fact]
    public void The_ring_of_eight_has_the_reference_eigenvalues_and_output_noise()
    {
        var study = new TransientStudy(RingPaper.Scene(8), 1, runs: 32);
        Assert.Equal(
            [6111.554, 286.797, 1, 1], study.Theory.Eigenbeams.Take(4).Select(mode => mode.Eigenvalue), (a, b) => Math.Abs(a - b) < 1e-3);
        Assert.Equal(
            [27.88, 23.855, 18.637, 8.304, 1.128, -1.447],
            new[] { 0, 20, 100, 1000, 2000, double.PositiveInfinity }.Select(study.TheoryAtDb), (a, b) => Math.Abs(a - b) < 0.01);
    }

    [TheoryWith(Needs.Python), InlineData(7), InlineData(8)]
    public void Odd_and_even_rings_follow_SciPys_matrix_exponential(int elements)
    {
        using var folder = new Workspace();
        string printed = folder.Python($$"""
            import numpy as np, scipy.linalg as sl
            def wave(az, el):
                az, el = np.radians([az, el])
                return (np.exp(1.2j*np.pi*np.cos(el)*np.cos(az - 2*np.pi*np.arange({{elements}})/{{elements}})),
                        np.array([np.sin(el)*np.cos(az), np.sin(el)*np.sin(az), -np.cos(el)]))
            a, axis = wave(20, 30)
            N = one = np.eye(a.size)
            for az, el, power in (100, 0, 1000), (250, 20, 100):
                v, field = wave(az, el)
                N = N + power*(axis @ field)**2*np.outer(v.conj(), v)
            end = np.linalg.solve(one + 0.1*N, 1.1*a.conj())
            for t in range(0, 2001, 20):
                w = end + sl.expm(-(one + 0.1*N)*t/20000) @ (a.conj() - end)
                print(10*np.log10((w.conj() @ N @ w).real/a.size))
            """).Output;
        var study = new TransientStudy(RingPaper.Scene(elements), 1);
        Assert.Equal(
            printed.Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Select(line => double.Parse(line, System.Globalization.CultureInfo.InvariantCulture)),
            study.TheoryDb.Where((_, n) => n % 20 == 0), (a, b) => Math.Abs(a - b) < 1e-6);
        Assert.InRange(study.WorstGapDb, 0.01, 1);
    }

    [Theory, InlineData("tones"), InlineData("protected"), InlineData("echo"), InlineData("decoupled"), InlineData("running mean")]
    public void The_averaged_loop_follows_the_closed_form(string scene)
    {
        var loop = new ApplebaumSettings
        {
            AzimuthDeg = 90,
            LoopGain = scene == "running mean" ? 10 : 0.5,
            ReferencePower = scene == "running mean" ? null : 1,
            TimeConstantSnapshots = 50000,
            ProtectDeg = scene == "protected" ? 3 : 0,
        };
        Waveform waveform = scene == "tones" ? Waveform.Tone : Waveform.Qpsk;
        EmitterSettings[] emitters = [Wave(130, 25, waveform), Wave(50, 20, waveform) with { EchoOf = scene == "echo" ? 0 : null }];
        PipelinePlan plan = scene == "decoupled"
            ? Plan(Line(8) with { Element = new() { Type = ElementType.Dipole } }, 2000, emitters, new DecoupleSettings(), loop)
            : Plan(Line(8), 2000, emitters, loop);
        var study = new TransientStudy(plan, plan.Stages.Count - 1, runs: 64);
        Assert.InRange(study.TheoryDb[0] - study.TheoryDb[^1], 5, 60);
        Assert.InRange(study.WorstGapDb, 0, 0.5);
    }

    [Fact]
    public void The_Bessel_series_equals_the_direct_sum_for_odd_and_even_rings() =>
        Gen.Select(Gen.Int[2, 17], Gen.Double[0.05, 3], Gen.Double[0, 360], Gen.Double[-90, 90], Gen.Double[0, 360], Gen.Double[-90, 90])
            .Check((elements, radius, lookAz, lookEl, az, el) =>
            {
                double Phase(int m, double azimuthDeg, double elevationDeg) =>
                    Math.Tau * radius * double.CosPi(elevationDeg / 180) * double.CosPi((azimuthDeg / 180) - (2.0 * m / elements));
                Complex sum = Enumerable.Range(0, elements)
                    .Select(m => Complex.FromPolarCoordinates(1.0 / elements, Phase(m, az, el) - Phase(m, lookAz, lookEl)))
                    .Aggregate(Complex.Add);
                Assert.InRange((RingSeries.ArrayFactor(elements, radius, new(lookAz, lookEl), new(az, el)) - sum).Magnitude, 0, 1e-12);
            },
            cases: 500);

    [Fact]
    public void The_adapted_pattern_is_the_quiescent_one_less_one_eigenbeam_per_jammer()
    {
        var study = new PatternStudy(RingPaper.Scene(7), 1);
        Complex Rest(Direction place) =>
            study.Eigenbeams.Aggregate(study.Configured.Quiescent.Gain(place), (rest, beam) => rest - beam.Pattern.Gain(place));
        Assert.Equal(2, study.Eigenbeams.Count);
        Assert.All(
            Enumerable.Range(0, 36).Select(i => new Direction(10 * i, (5 * i) - 88)),
            place => Assert.InRange(((Rest(place) / Rest(study.Look)) - study.Configured.Adapted!.Gain(place)).Magnitude, 0, 1e-10));
    }
}
