using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Coupling;
using Pipeline.Hardware.Calibration;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Recording;

namespace Pipeline.Tests.Calibration;

public sealed class CalibrationCommandTests : IDisposable
{
    private readonly Workspace _work = new();

    public CalibrationCommandTests() => _work.Write("pipeline.json", """
        { "array": { "type": "circular", "elements": 5, "radiusWavelengths": 0.35, "frequencyHz": 433e6 },
          "source": { "type": "file", "sampleRateHz": 8000 },
          "stages": [ { "type": "decouple", "couplingMatrix": "G.npy" } ] }
        """);

    [Fact]
    public void A_table_gives_a_matrix_that_decouple_uses_and_later_finds_stale()
    {
        var scene = new PilotScene(1, 5, size: 0.35);
        _work.Write("pilots.csv", PilotScene.Table(scene.Pilots(PilotScene.Spread(24, 0, 345), 40)));
        Outcome outcome = Calibrate("pilots.csv").Succeeded();
        Assert.Matches(@"residual -4\d\.\d dB", outcome.Output);
        Assert.Contains("The fit converged", outcome.Output);
        Assert.Empty(outcome.Error);
        Assert.True(scene.WorstErrorDb(Written("G.npy")) < -38);

        Save("x.npy", 8, (_, l) => l);
        Assert.Contains(
            "stale-calibration", _work.ArrayPipe("run", "--input", "x.npy", "--set", "array.frequencyHz=868e6").Succeeded().Error);
        _work.ArrayPipe("calibrate", "--observations", "pilots.csv", "--out", "pilots.csv").Refused("is an input");
    }

    [Fact]
    public void Too_few_pilots_write_nothing()
    {
        _work.Write("pilots.csv", PilotScene.Table(new PilotScene(1, 5).Pilots([0, 90, 180], 40)));
        Calibrate("pilots.csv").Refused("at least 8", "there are 3");
        Assert.Empty(Directory.GetFiles(_work.Folder, "G.*"));
    }

    [Fact]
    public void A_list_of_recordings_gives_the_same_as_a_table()
    {
        var scene = new PilotScene(2, 5, size: 0.35);
        double[] azimuths = PilotScene.Spread(12, 0, 330);
        foreach (double azimuth in azimuths)
        {
            Complex[] response = scene.Pilot(azimuth, 400).Measured;
            Complex[] signal = [.. Enumerable.Range(0, 1000).Select(_ => scene.Noise())];
            Save($"field/{azimuth}.npy", signal.Length, (n, l) => (signal[n] * response[l]) + (0.1 * scene.Noise()));
        }

        _work.Write("field/list.csv", "azimuthDeg,path\n" + string.Concat(azimuths.Select(azimuth => $"{azimuth},{azimuth}.npy\n")));
        Assert.Empty(Calibrate("field/list.csv").Succeeded().Error);
        Assert.True(scene.WorstErrorDb(Written("G.npy")) < -40);
    }

    [Fact]
    public void A_common_noise_source_gives_gains_and_phases_and_says_so()
    {
        var scene = new PilotScene(3, 5, coupling: 0);
        Complex[] noise = [.. Enumerable.Range(0, 100).Select(_ => scene.Noise())];
        Save("noise.npy", noise.Length, (n, l) => noise[n] * scene.G[l, l]);
        Calibrate("noise.npy").Refused("--common-source");
        Assert.Contains("gains and phases only, and no coupling, from a common source",
            Calibrate("noise.npy", "--common-source").Succeeded().Output);
        Assert.True(CalibrationSolverTests.Miss(Written("G.npy"), scene.G) < 1e-9);
    }

    [Theory, InlineData("pilot.cu8"), InlineData("pilot.dat", "--set", "source.format=cu8"), InlineData("pilot.csv")]
    public void A_recording_that_is_text_or_looks_like_it_is_read_as_run_reads_it(string name, params string[] options)
    {
        // A weak pilot's bytes lie about 127, as those of text do.
        var dither = new Random(1);
        Complex Sample(int n, int channel) => Complex.FromPolarCoordinates(10 + (5 * channel), (0.37 * n) + (0.2 * channel));
        Complex[][] snapshots = [.. Enumerable.Range(0, 20_000).Select(n => Enumerable.Range(0, 5).Select(l => Sample(n, l)).ToArray())];
        double[] Values(Complex[] snapshot) => [.. snapshot.SelectMany(sample => (double[])[sample.Real, sample.Imaginary])];
        byte Quantised(double value) => (byte)(127.5 + value + dither.NextDouble());
        if (name == "pilot.csv") File.WriteAllLines(_work[name], snapshots[..200].Select(snapshot => string.Join(',', Values(snapshot))));
        else File.WriteAllBytes(_work[name], [.. snapshots.SelectMany(Values).Select(Quantised)]);

        Calibrate(name, ["--common-source", .. options]).Succeeded();

        Matrix<Complex> g = Written("G.npy");
        Assert.Equal(0, ((g[4, 4] / g[0, 0]) - Complex.FromPolarCoordinates(3, 0.8)).Magnitude, 0.02);
    }

    [FactWith(Needs.SciPy, Files.PeerFiles.H5py)]
    public void Recordings_in_MAT_HDF5_and_npz_give_the_gains_that_they_were_made_with()
    {
        Files.PeerFiles.PythonWrites(_work, """
            def heard(azimuth):
                ring = 0.35 * np.cos(np.radians(azimuth - 72 * np.arange(5)))
                return noise(200, 1) * np.exp(2j * np.pi * ring) * (1 + np.arange(5)) * np.exp(0.2j * np.arange(5))
            scipy.io.savemat('10.mat', dict(run=dict(rx=heard(10).T, fc=433e6)), do_compression=True)
            h5('130.h5', **{'rx/samples': heard(130)})
            np.savez('250.npz', iq=heard(250), positions=np.ones((5, 3)))
            np.savez('two.npz', before=noise(200, 5), during=heard(70))
            """);
        _work.Write("list.csv", "azimuthDeg,path\n10,10.mat\n130,130.h5\n250,250.npz\n");
        void GivesTheGains(string file, params string[] options)
        {
            Assert.Empty(Calibrate(file, options).Succeeded().Error);
            Matrix<Complex> g = Written("G.npy");
            Assert.Equal(0, ((g[4, 4] / g[0, 0]) - Complex.FromPolarCoordinates(5, 0.8)).Magnitude, 1e-6);
        }

        GivesTheGains("list.csv", "--gains-only");
        GivesTheGains("10.mat", "--azimuth-deg", "10");
        GivesTheGains("two.npz", "--azimuth-deg", "70", "--set", "source.variable=during");
        Calibrate("two.npz", "--azimuth-deg", "70").Refused("source.variable", "before", "during");
    }

    [Fact]
    public void One_pilot_is_singled_out_from_under_a_stronger_signal()
    {
        var scene = new PilotScene(4, 5, size: 0.35, coupling: 0);
        Complex[] pilot = scene.Pilot(40, 400).Measured;
        Complex[] other = scene.Pilot(200, 400, amplitude: 2).Measured;
        Save("x.npy", 40_000, (n, l) => (pilot[l] * PilotScene.Turn(n / 8.0)) + (other[l] * PilotScene.Turn(-n / 5.0)));
        Assert.Contains("weak-pilot", Calibrate("x.npy", "--azimuth-deg", "40").Succeeded().Error);
        Assert.Contains("from a single pilot", Calibrate("x.npy", "--azimuth-deg", "40", "--offset-hz", "1000").Succeeded().Output);
        Assert.True(CalibrationSolverTests.Miss(Written("G.npy"), scene.G) < 1e-3);
    }

    [Fact]
    public void Coupling_writes_the_impedances_of_monopoles_as_half_those_of_dipoles()
    {
        _work.Write("whips.json", """
            { "array": { "type": "linear", "elements": 2, "spacingWavelengths": 0.5,
                         "element": { "type": "monopole", "radiusWavelengths": 1e-7, "modes": 1 } } }
            """);
        Outcome outcome = _work.ArrayPipe(
            "coupling", "whips.json", "--out", "z.npy", "--coupling-matrix", "C.csv", "--plot", "z.png").Succeeded();

        // The closed forms for half-wave dipoles are 73.08 + j42.51 and −12.52 − j29.91 Ω.
        Assert.True((Written("z.npy")[0, 0] - new Complex(36.54, 21.255)).Magnitude < 0.01);
        Assert.Contains("-6.26-14.95j", outcome.Output);
        Assert.Contains("Condition number", outcome.Output);
        Assert.NotNull(CalibrationFile.Read(_work["C.csv"]).Origin);
        Assert.True(new FileInfo(_work["z.png"]).Length > 5000);
        _work.ArrayPipe("coupling").Refused("ideal");
    }

    [Fact]
    public void Coupling_warns_of_a_file_that_no_antenna_could_give()
    {
        _work.Write("amp.s2p", "# MHz S MA\n400 0.1 0 3 0 0.01 0 0.1 0\n500 0.1 0 3 90 0.01 0 0.1 0\n");
        Outcome Run(int elements) =>
            _work.ArrayPipe("coupling", "--set", "array.touchstone=amp.s2p", "--set", $"array.elements={elements}");
        string warnings = Run(2).Succeeded().Error;
        Assert.All((string[])["not-reciprocal", "not-passive", "coarse-sweep"], code => Assert.Contains(code, warnings));
        Run(5).Refused("2 ports", "has 5");
    }

    [Fact]
    public void A_file_of_port_impedances_undoes_the_loaded_network()
    {
        // By hand: open-circuit voltages (1, 0) drive 50 Ω loads through Z = [[50, 20], [20, 50]], and leave (100, −20)·50/9600.
        var table = Hardware.Touchstone.TouchstoneFile.Read(_work.Write("a.s2p", "# MHz Z RI R 1\n1 50 0 20 0 20 0 50 0\n"));
        Matrix<Complex> c = ArrayCoupling.Of((AntennaArray.Line(2).Settings with { Touchstone = table }).Build())!.Matrix();
        Assert.Equal([100 / 96.0, -20 / 96.0], c.Column(0).Select(value => value.Real), (a, b) => Math.Abs(a - b) < 1e-12);
    }

    public void Dispose() => _work.Dispose();

    private Outcome Calibrate(string file, params string[] options) =>
        _work.ArrayPipe(["calibrate", "--observations", file, "--out", "G.npy", .. options]);

    private Matrix<Complex> Written(string name) => Matrix<Complex>.Build.DenseOfArray(MatrixFile.Read(_work[name]));

    private void Save(string name, int snapshots, Func<int, int, Complex> sample) =>
        MatrixWriter.Write(_work[name], Matrix<Complex>.Build.Dense(snapshots, 5, sample).ToArray());
}
