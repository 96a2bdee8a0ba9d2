using Pipeline.Core.Arrays;
using Pipeline.Core.Calibration;
using Pipeline.Core.Engine;
using Pipeline.Core.Radar;
using Pipeline.Hardware.Calibration;
using Pipeline.Hardware.RadarSimulation;
using Pipeline.Hardware.Recording;
using Pipeline.Tests.Radar;
using static Pipeline.Tests.Radar.Scenes;

namespace Pipeline.Tests.Calibration;

public sealed class TransmitModeTests : IDisposable
{
    /// <summary>The paper's scene, with the direct path and the patterns worked out by NumPy.</summary>
    private const string PaperScene = """
        import numpy as np
        c, p, f = 299792458., 21. * np.arange(8), 7e6 + (np.arange(8) - 3.5) * 256
        def heard(G, R, deg):
            return (G * np.exp(-2j * np.pi * np.outer(R - p * np.cos(np.radians(deg)), f) / c)).sum(0)
        def faulty(seed):
            rng, apart = np.random.default_rng(seed), abs(np.subtract.outer(range(8), range(8)))
            return (np.where(apart, .2 * np.exp(-1j * np.pi * (apart - rng.random())) / np.maximum(apart, 1), 1)
                    * rng.normal(1, .3, 8) * np.exp(1j * rng.normal(0, .3, 8)))
        def write(name, seed, low, high, count=30):
            rng, G = np.random.default_rng(seed + 1000), faulty(seed)
            with open(name, 'w') as out:
                print('rangeMeters,azimuthDeg,' + ','.join(f'ch{l}' for l in range(8)), file=out)
                for R, deg in zip(rng.uniform(20e3, 100e3, count), np.linspace(low, high, count)):
                    r = heard(G, R, deg) * np.exp(2j * np.pi * rng.random())
                    r += np.sqrt(np.mean(abs(r) ** 2) / 2000) * (rng.normal(size=8) + 1j * rng.normal(size=8))
                    print(R, deg, *(f'{x.real}{x.imag:+}j' for x in r), sep=',', file=out)
        W = np.array([heard(np.eye(8), 1e5, deg) for deg in range(181)]).conj() / 8
        def error_db(G):
            worst = 0
            for deg in 50, 90:
                got, ideal = W @ heard(G, 1e5, deg), W @ heard(np.eye(8), 1e5, deg)
                worst = max(worst, abs(got * np.vdot(got, ideal) / np.vdot(got, got) - ideal).max())
            return 20 * np.log10(worst)

        """;

    private readonly Workspace _workspace = new();

    public TransmitModeTests() => _workspace.Write(
        "pipeline.json", """{ "array": { "type": "linear", "elements": 8, "spacingMeters": 21, "frequencyHz": 7e6 }, "radar": {} }""");

    public void Dispose() => _workspace.Dispose();

    [FactWith(Needs.NumPy)]
    public void Wide_bearings_restore_the_patterns_and_narrow_ones_do_no_harm_and_warn()
    {
        // Single arrays scatter by 3 dB, so the median needs many.
        _workspace.Python(PaperScene
            + "for s in range(61): write(f'wide{s}.csv', s, 10, 170)\nfor s in range(15): write(f'narrow{s}.csv', s, 60, 120)");
        TransmitModel model = new(new(new(), Line().Build()));
        foreach (string table in Directory.GetFiles(_workspace.Folder, "*.csv"))
        {
            CalibrationResult result = CalibrationSolver.Solve(
                model, [.. ObservationTable.Read(table).Rows.Select(row => new Pilot(row.Direction, row.Values, row.RangeMeters))]);
            Assert.Equal(Path.GetFileName(table).StartsWith('n'), result.Warnings.Any(warning => warning.Code == "poor-coverage"));
            MatrixWriter.Write(Path.ChangeExtension(table, ".npy"), result.Matrix.ToArray());
        }

        _workspace.Python(PaperScene + """
            def after(kind, count):
                return np.median([error_db(faulty(s) @ np.linalg.inv(np.load(f'{kind}{s}.npy'))) for s in range(count)])
            before, wide, narrow = np.median([error_db(faulty(s)) for s in range(15)]), after('wide', 61), after('narrow', 15)
            assert before > -16 and wide <= -35 and narrow <= before, (before, wide, narrow)
            """);
    }

    [FactWith(Needs.NumPy)]
    public void The_exported_waveforms_come_out_of_the_array_as_the_ideal_ones()
    {
        _workspace.Python(PaperScene + "write('table.csv', 1, 10, 170)");
        string output = _workspace.ArrayPipe(
            "calibrate", "--observations", "table.csv", "--out", "G.npy", "--predistortion", "P.npy", "--waveforms", "tx.sigmf-meta")
                .Succeeded().Output;
        Assert.Contains("Play it in a loop", output);
        Assert.Equal(65536, (double)_workspace.Json("tx.sigmf-meta")["global"]!["core:sample_rate"]!);
        _workspace.Python(PaperScene + """
            assert np.allclose(np.load('P.npy') @ np.load('G.npy'), np.eye(8))
            sent, t = np.fromfile('tx.sigmf-data', np.complex64).reshape(-1, 8).T, np.arange(16384) / 65536
            ideal = (t * 2048 % 1 < .5) * np.exp(2j * np.pi * (np.outer(f - 7e6, t) - 120e3 * (t - .125) ** 2 / 2))
            for G, limit in (np.load('G.npy'), 1e-6), (faulty(1), .05):
                radiated = G @ sent
                misfit = radiated * np.vdot(radiated, ideal) / np.vdot(radiated, radiated) - ideal
                assert np.linalg.norm(misfit) < limit * np.linalg.norm(ideal)
            assert .5 < abs(sent).max() <= 1.000001
            """);
    }

    [FactWith(Needs.NumPy)]
    public void Too_few_observations_or_none_with_a_range_are_refused()
    {
        _workspace.Python(PaperScene + "write('few.csv', 1, 10, 170, 10)");
        _workspace.ArrayPipe("calibrate", "--observations", "few.csv", "--out", "G.npy").Refused("at least 11", "there are 10");
        File.WriteAllLines(_workspace["bare.csv"], File.ReadLines(_workspace["few.csv"]).Select(line => line[(line.IndexOf(',') + 1)..]));
        _workspace.ArrayPipe("calibrate", "--observations", "bare.csv", "--out", "G.npy").Refused("no rangeMeters");
        Assert.False(File.Exists(_workspace["G.npy"]));
    }

    [Fact]
    public void Calibrating_from_recordings_of_the_direct_path_brings_a_bearing_within_half_a_degree()
    {
        RadarSimulatorSettings faulty = new() { Dwells = 1, NoisePowerDb = 0, GainError = 0.3, PhaseErrorDeg = 17, ErrorSeed = 3 };
        PipelinePlan Scene(RadarSimulatorSettings source) =>
            Plan(source, new() { Sweeps = 4 }) with { Array = Line() with { Element = new() { Type = ElementType.Monopole } } };
        List<string> rows = ["rangeMeters,azimuthDeg,path"];
        for (int m = 0; m < 17; m++)
        {
            double range = 20e3 + (m * 3777);
            double azimuthDeg = 10 + (m * 10);
            Point place = new Direction(azimuthDeg).Unit * range;
            RadarSimulatorSettings ship = faulty with
            {
                Seed = m,
                DirectPathDb = 0,
                Receiver = new() { PositionMeters = [place.X, place.Y], SpeedMetersPerSecond = 8 },
            };
            (Scene(ship) with { Stages = [], Sinks = [new FileSinkSettings { Path = _workspace[$"{m}.sigmf-meta"] }] }).Play();
            rows.Add($"{range},{azimuthDeg},{m}.sigmf-meta");
        }

        File.WriteAllLines(_workspace["list.csv"], rows);
        Assert.Empty(_workspace.ArrayPipe("calibrate", "--observations", "list.csv", "--out", "G.npy").Succeeded().Error);
        RadarSimulatorSettings target = faulty with { Targets = [Target(180, 35, 15, 10)] };
        double ErrorDeg(RadarSimulatorSettings source) => Math.Abs(Assert.Single(Scene(source).Play().Detections).AzimuthDeg - 35);
        Assert.InRange(ErrorDeg(target), 1, 10);
        Assert.InRange(ErrorDeg(target with { Calibration = CalibrationFile.Read(_workspace["G.npy"]) }), 0, 0.5);

        _workspace.Write("wrong.csv", "rangeMeters,azimuthDeg,path\n90000,10,0.sigmf-meta\n");
        _workspace.ArrayPipe("calibrate", "--observations", "wrong.csv").Refused("0.sigmf-meta", "no direct path at 90000 m");
    }
}
