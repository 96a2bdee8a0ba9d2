using System.Globalization;
using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Beamforming;
using static Pipeline.Tests.Beamforming.Adaptive.Modulation;

namespace Pipeline.Tests.Beamforming.Adaptive;

/// <summary>Makes the manual's table of all the beams again.</summary>
public class BeamTableTests
{
    private const int Draws = 3;
    private const int Snapshots = 20000;
    private const double LookDeg = 70;

    private static readonly Sender Jammer = new(130, 40, Noise);

    private static readonly Dictionary<string, (ArrayErrors Errors, Sender Wanted, Sender[] Jammers)> Rows = new()
    {
        ["Exact array; a signal of −5 dB"] = (ArrayErrors.None, new(70, -5, Qpsk), [Jammer]),
        ["Exact array; 20 dB FM, 2° off"] = (ArrayErrors.None, new(72, 20, Fm), [Jammer]),
        ["Exact array; 20 dB FM with an echo of 0.6"] = (ArrayErrors.None, new(70, 20, Fm) { Echo = (20, 0.6) }, [Jammer]),
        ["Rough array; a signal of −5 dB"] = (ArrayErrors.Rough, new(71, -5, Qpsk), [Jammer]),
        ["Rough array; 30 dB FM, no jammer"] = (ArrayErrors.Rough, new(71, 30, Fm), []),
        ["Rough array; 20 dB QPSK, and a second jammer of 25 dB"] = (ArrayErrors.Rough, new(71, 20, Qpsk), [Jammer, new(20, 25, Fm)]),
        ["Rough array; 30 dB of Gaussian noise as the signal"] = (ArrayErrors.Rough, new(71, 30, Noise), [Jammer]),
    };

    public static TheoryData<string> Names => [.. Rows.Keys];

    [Theory, MemberData(nameof(Names))]
    public void The_manual_states_each_beams_loss(string name)
    {
        (ArrayErrors errors, Sender wanted, Sender[] jammers) = Rows[name];
        RoughScene[] scenes = [.. Enumerable.Range(0, Draws)
            .Select(seed => new RoughScene(Staging.Line(8), errors, LookDeg, wanted, jammers, Snapshots, seed))];
        Func<RoughScene, Complex[]>[] beams =
        [
            scene => scene.Adapted(),
            scene => scene.Through(new FixedSettings { AzimuthDeg = LookDeg }),
            scene => scene.Through(new ForwardSettings { AzimuthDeg = LookDeg }),
            scene => scene.Through(new ApplebaumSettings { AzimuthDeg = LookDeg }),
            Mvdr,
        ];
        double[] losses = [.. beams.Select(beam => scenes.Select(scene => scene.LossDb(beam(scene))).Order().ElementAt(Draws / 2))];

        string? row = File.ReadLines(Path.Combine(Needs.Repository, "docs", "evidence.md"))
            .FirstOrDefault(line => line.StartsWith($"| {name} |", StringComparison.Ordinal));
        double[] stated = [.. (row?.Split('|')[2..^1] ?? []).Select(cell => double.Parse(cell, CultureInfo.InvariantCulture))];
        bool agrees = stated.Zip(losses).All(pair => Math.Abs(pair.First - pair.Second) < 0.2 + (0.03 * pair.First));
        IEnumerable<string> cells = losses.Select(loss => Math.Max(0, loss).ToString("0.0", CultureInfo.InvariantCulture));
        Assert.True(agrees && stated.Length == losses.Length, $"The row should be: | {name} | {string.Join(" | ", cells)} |");
    }

    /// <summary>h = R⁻¹a, with R from the whole scene.</summary>
    private static Complex[] Mvdr(RoughScene scene)
    {
        Matrix<Complex> x = Matrix<Complex>.Build.DenseOfArray(scene.Samples);
        return (x * x.ConjugateTransposeThisAndMultiply(x).Solve(RoughScene.Ideal(scene.Array, LookDeg).Conjugate())).ToArray();
    }
}
