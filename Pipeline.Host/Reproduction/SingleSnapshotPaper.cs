using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Coupling;
using Pipeline.Core.Kernels;
using Pipeline.Host.Plots;
using Pipeline.Host.Reproduction;
using ScottPlot;

[assembly: Paper(typeof(SingleSnapshotPaper), 4, "forward")]

namespace Pipeline.Host.Reproduction;

internal sealed class SingleSnapshotPaper : Paper
{
    private const int Elements = 7, Steps = 200;

    /// <summary>The wanted wave, then the interferers.</summary>
    private static readonly double[] AzimuthsDeg = [45, 75, 60, 30], LevelsDb = [0, 0, 3.5, 6];

    private static readonly ForwardSettings Forward = new() { AzimuthDeg = AzimuthsDeg[0] };

    private static readonly Sweep[] Sweeps =
    [
        new("Example 1: the wanted signal rises from 0 to 20 dB", "Wanted signal (dB)", Emitter: 0, TopDb: 20, "28.1 dB", "as ideal"),
        new("Example 2: the first interferer rises from 0 to 60 dB", "First interferer (dB)", Emitter: 1, TopDb: 60, "41.8 dB",
            "0.004 dB"),
    ];

    public override string Citation =>
        "Gao Xue, Hu Hong-fei and Fu De-min, \"Analysis and compensation of the effect of mutual coupling on the performance "
        + "of adaptive arrays with single snapshot data\", 2002.";

    public override void Reproduce(PaperReport report)
    {
        report.Note("Seven dipoles; the wanted wave is at 45°, and interferers of 0, 3.5 and 6 dB at 75°, 60° and 30°, all in "
            + "phase and with no noise.");
        AntennaArray array = DipoleLine.Of(Elements);
        using var figure = new Figure(columns: 2);
        foreach (Sweep sweep in Sweeps)
        {
            Matrix<Complex> ideal = sweep.Snapshots(array);
            Matrix<Complex> coupled = Couple(array, ideal);
            Complex[][] outputs = [DipoleLine.Run(array, ideal, Forward), DipoleLine.Run(array, coupled, Forward),
                DipoleLine.Run(array, coupled, new DecoupleSettings(), Forward)];
            report.Table(
                sweep.Title,
                new("largest error, ideal array", "-", $"{sweep.WorstErrorDb(outputs[0]):0.0e0} dB"),
                new("largest error, coupled", sweep.PrintedCoupled, $"{sweep.WorstErrorDb(outputs[1]):0.0} dB", "differs: see below"),
                new("largest error, decoupled", sweep.PrintedDecoupled, $"{sweep.WorstErrorDb(outputs[2]):0.0e0} dB"));
            Plot panel = figure.AddPanel(sweep.Title.Split(':')[0], sweep.Axis, "Recovered signal (dB)");
            AddThree(panel, sweep.SweptDb, [.. outputs.Select(output => output.Select(y => Phasor.Decibels(y.Power())).ToArray())]);
        }

        report.Table("The coupled errors of examples 1 and 2, for other wires",
            new[] { (1, 50), (3, 50), (11, 25), (11, 75), (11, 300) }.Select(OtherWires));
        report.Note("The paper gives no load, radius or number of modes, and the coupled errors depend on them. Ours are 50 Ω, "
            + "0.001 wavelengths and 11, and are not tuned to its figures. One matrix both couples and decouples here, so "
            + "the tiny errors prove the algebra only.");
        report.Save(figure, "recovery");
        Patterns(report, array);
    }

    private static Matrix<Complex> Couple(AntennaArray array, Matrix<Complex> ideal) => ArrayCoupling.Of(array)!.Matrix() * ideal;

    private static Comparison OtherWires((int Modes, int LoadOhms) wires)
    {
        AntennaArray array = DipoleLine.Of(Elements, wires.Modes, wires.LoadOhms);
        IEnumerable<string> errors = Sweeps.Select(
            sweep => $"{sweep.WorstErrorDb(DipoleLine.Run(array, Couple(array, sweep.Snapshots(array)), Forward)):0.0} dB");
        return new($"{wires.Modes} mode{(wires.Modes > 1 ? "s" : "")}, {wires.LoadOhms} Ω",
            string.Join(", ", Sweeps.Select(sweep => sweep.PrintedCoupled)), string.Join(", ", errors));
    }

    private static void Patterns(PaperReport report, AntennaArray array)
    {
        Matrix<Complex> ideal = Sweeps[0].Snapshots(array).SubMatrix(0, Elements, 0, 1);
        Matrix<Complex> coupled = Couple(array, ideal);
        Complex[][] snapshots = [ideal.ToColumnMajorArray(), coupled.ToColumnMajorArray(),
            DipoleLine.Run(array, coupled, new DecoupleSettings())];
        double[] grid = [.. Enumerable.Range(0, 721).Select(i => i / 4.0)];
        double[][] patterns = [.. snapshots.Select(snapshot =>
        {
            Beamformer<double> beam = Forward.CreateBeamformer<double>(array);
            beam.Process(snapshot);
            Complex[] weights = beam.Weights();
            return grid.Select(azimuth => Phasor.Decibels(Phasor.Dot(weights, array.Steering(new(azimuth))).Power())).ToArray();
        })];
        string Nulls(double[] db) =>
            string.Join(", ", AzimuthsDeg[1..].Select(azimuth => $"{db[Array.IndexOf(grid, azimuth)]:0}")) + " dB";
        string Peak(double[] db)
        {
            int at = Array.IndexOf(grid, AzimuthsDeg[0]);
            int step = db[at + 1] > db[at] ? 1 : -1;
            while (at + step is >= 0 and var next && next < db.Length && db[next] > db[at]) at += step;
            return $"{grid[at]:0.0}°";
        }

        report.Table(
            "Example 3: adapted patterns",
            new("gain at the interferers, ideal", "deep nulls", Nulls(patterns[0])),
            new("gain at the interferers, coupled", "nulls lost", Nulls(patterns[1])),
            new("gain at the interferers, decoupled", "restored", Nulls(patterns[2])),
            new("peak of the lobe at 45°, ideal", "at 45°", Peak(patterns[0])),
            new("peak of the lobe at 45°, coupled", "lost", Peak(patterns[1])),
            new("peak of the lobe at 45°, decoupled", "restored", Peak(patterns[2])),
            new("highest gain anywhere, decoupled", "-", $"{patterns[2].Max():+0.0;-0.0} dB",
                $"at {grid[Array.IndexOf(patterns[2], patterns[2].Max())]:0}°"));
        report.Note("The paper speaks of a maximum towards the wanted wave. It is a local one: four weights that null three close "
            + "interferers have far more gain elsewhere, which is why this method amplifies noise.");
        using var figure = new Figure();
        Plot panel = figure.AddPanel("Example 3: adapted patterns", "Azimuth (°)", "Gain (dB)");
        AddThree(panel, grid, patterns);
        panel.MarkX(AzimuthsDeg[0], "wanted", Figure.Palette.GetColor(2));
        foreach (double azimuth in AzimuthsDeg[1..]) panel.MarkX(azimuth, azimuth == AzimuthsDeg[1] ? "interferers" : "");
        panel.Axes.SetLimits(0, 180, -50, patterns.Max(db => db.Max()) + 5);
        panel.StepX(15);
        report.Save(figure, "patterns");
    }

    /// <summary>The ideal curve is drawn wide, so that the decoupled one shows on top of it.</summary>
    private static void AddThree(Plot panel, double[] x, double[][] y)
    {
        panel.Line(x, y[0], "ideal", Color.FromHex("#C8C8C8")).LineWidth = 7;
        panel.Line(x, y[1], "coupled", Figure.Palette.GetColor(1));
        panel.Line(x, y[2], "decoupled", Figure.Palette.GetColor(0));
    }

    private sealed record Sweep(string Title, string Axis, int Emitter, double TopDb, string PrintedCoupled, string PrintedDecoupled)
    {
        public double[] SweptDb { get; } = [.. Enumerable.Range(0, Steps + 1).Select(step => TopDb * step / Steps)];

        public Matrix<Complex> Snapshots(AntennaArray array) => DipoleLine.Waves(array, AzimuthsDeg)
            * Matrix<Complex>.Build.Dense(
                AzimuthsDeg.Length, SweptDb.Length, (emitter, step) => Math.Pow(10, LevelDb(emitter, step) / 20));

        public double WorstErrorDb(Complex[] output) =>
            output.Select((y, step) => Math.Abs(Phasor.Decibels(y.Power()) - LevelDb(0, step))).Max();

        private double LevelDb(int emitter, int step) => emitter == Emitter ? SweptDb[step] : LevelsDb[emitter];
    }
}
