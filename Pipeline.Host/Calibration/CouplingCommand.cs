using System.CommandLine;
using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Coupling;
using Pipeline.Core.Kernels;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Calibration;
using Pipeline.Hardware.Recording;
using Pipeline.Hardware.Touchstone;
using Pipeline.Host.Calibration;
using Pipeline.Host.Commands;
using Pipeline.Host.Plots;
using Pipeline.Host.Settings;
using Pipeline.Host.Terminal;

[assembly: Subcommand(typeof(CouplingCommand), 50)]

namespace Pipeline.Host.Calibration;

internal sealed class CouplingCommand : Subcommand
{
    private const int MaxColumnsShown = 8, MaxRowsShown = 32;

    private readonly ConfigOptions _config;

    private readonly Option<string> _out = new("--out")
    {
        Description = "Writes the port impedances Z, in ohms (.npy or .csv)",
        HelpName = "FILE",
    };

    private readonly Option<string> _matrix = new("--coupling-matrix")
    {
        Description = "Writes the matrix C that decouple undoes (.npy or .csv), and beside it a record of the array and frequency",
        HelpName = "FILE",
    };

    private readonly Option<string> _plot = new("--plot")
    {
        Description = "Draws each element's impedance, and the coupling of each pair (.png or .svg)",
        HelpName = "FILE",
    };

    public CouplingCommand() : base(
        "coupling", "Show the array's port impedances, from its Touchstone file or its wires, and how strongly it couples")
    {
        _config = new(this);
        AddOptions(_out, _matrix, _plot);
    }

    protected override int Execute(ParseResult parsed)
    {
        SettingsDocument document = _config.Read(parsed);
        ArraySettings settings = document.Bind("array").Array ?? throw ArrayReport.NoArray(document);
        string? zPath = parsed.GetValue(_out);
        string? cPath = parsed.GetValue(_matrix);
        string? plotPath = parsed.GetValue(_plot);
        if (zPath is not null) MatrixWriter.Check(zPath);
        if (cPath is not null) CalibrationFile.Check(cPath);
        if (plotPath is not null) Figure.Check(plotPath);
        var guard = new CommandGuard(document);
        guard.Writes(_out.Name, zPath).WritesMatrix(_matrix.Name, cPath).Writes(_plot.Name, plotPath);
        guard.Check();

        AntennaArray array = ArrayReport.Build(settings);
        ArrayCoupling coupling = ArrayCoupling.Of(array) ?? throw new SettingsException(
            "The elements are ideal, so they have no impedances; "
            + "set array.touchstone, or array.element.type to \"dipole\" or \"monopole\".");
        Matrix<Complex> z = coupling.PortImpedancesOhms;
        Matrix<Complex> c = coupling.Matrix();
        if (cPath is not null && !double.IsFinite(Condition(c)))
        {
            throw new SettingsException(
                "The impedances cancel the load, so there is no coupling matrix to write; check array.touchstone.");
        }

        string method = settings.Touchstone is TouchstoneFile file
            ? $"{Quantity.Path(file.Path)} ({file.Contents})"
            : $"the moment method ({settings.Element.Type.ToString().ToLowerInvariant()}s, {settings.Element.Modes} modes each)";
        Console.WriteLine(Messages.Plain($"Port impedances in ohms of {ArrayReport.Describe(array)}, from {method}:"));
        Print(z, c, settings.Element.LoadOhms);
        Messages.Warnings(ImpedanceCheck.Warnings(array));

        if (zPath is not null) MatrixWriter.Write(zPath, z.ToArray());
        if (cPath is not null)
            CalibrationFile.Write(cPath, c.ToArray(), new(array.FrequencyHz, array.Positions), $"coupling from {method}");
        if (plotPath is not null) CouplingPicture.Save(z, RelativeDb(c), settings.Element.LoadOhms, plotPath);
        if (guard.Outputs.Any()) Messages.Note($"Wrote {string.Join(", ", guard.Outputs)}.");
        return ExitCode.Done;
    }

    /// <summary>Infinite for a matrix that is singular, or too large to work with.</summary>
    private static double Condition(Matrix<Complex> matrix)
    {
        if (!matrix.Enumerate().All(value => value.Magnitude < 1e100)) return double.PositiveInfinity;
        double condition = matrix.ConditionNumber().Real;
        return condition >= 1 ? condition : double.PositiveInfinity;
    }

    private static Matrix<double> RelativeDb(Matrix<Complex> c) =>
        c.MapIndexed((row, _, value) => Phasor.Decibels((value / c[row, row]).Power()), Zeros.Include);

    private static void Print(Matrix<Complex> z, Matrix<Complex> c, double loadOhms)
    {
        static string Part(double ohms) => Math.Abs(ohms) is >= 0.1 and < 1e5 or 0 ? $"{ohms:0.00}" : $"{ohms:G2}";
        static string Signed(double ohms, string plus) => (ohms < 0 ? "-" : plus) + Part(Math.Abs(ohms));
        static string Cell(Complex ohms) => $"{Signed(ohms.Real, " ")}{Signed(ohms.Imaginary, "+")}j";
        int ports = z.RowCount;
        int columns = Math.Min(ports, MaxColumnsShown);
        int rows = Math.Min(ports, MaxRowsShown);
        string[] Row(int port) => [$"{port}", .. z.Row(port).Take(columns).Select(Cell)];
        string[] headings = ["", .. Enumerable.Range(0, columns).Select(column => $" {column}")];
        Console.Write(TextTable.Format(headings, Enumerable.Range(0, rows).Select(Row)));
        if (columns < ports) Console.WriteLine($"(These are {rows} x {columns} of {ports} x {ports}; --out z.csv writes them all.)");
        Console.WriteLine(
            $"\nCondition number: {Condition(z):G3} for Z, and {Condition(c):G3} for the coupling matrix C with {loadOhms} Ω loads.");
        if (ports == 1 || !double.IsFinite(Condition(c))) return;
        (int to, int from, double db) = RelativeDb(c).EnumerateIndexed().Where(entry => entry.Item1 != entry.Item2)
            .MaxBy(entry => entry.Item3);
        Console.WriteLine(db > -400
            ? $"Strongest coupling: {db:0.0} dB, between channels {Math.Min(to, from)} and {Math.Max(to, from)}."
            : "The ports do not couple.");
    }
}
