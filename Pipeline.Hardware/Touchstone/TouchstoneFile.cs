using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Coupling;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files.Text;

namespace Pipeline.Hardware.Touchstone;

/// <summary>Port impedances from a Touchstone file of version 1 or 2.</summary>
public sealed class TouchstoneFile : ImpedanceTable
{
    internal const int MaxBytes = 256 << 20;

    /// <summary>Frequencies are printed to six or more digits, so nearer than this they are the same.</summary>
    private const double SameFrequency = 1e-6;

    /// <summary>Below this singular value of I − S, an impedance would be a billion times the reference: an open circuit.</summary>
    private const double Singular = 1e-9;

    /// <summary>Values that differ by this share differ only by rounding.</summary>
    private const double Rounding = 1e-14;

    /// <summary>A magnitude that counts as infinite, and would overflow in the algebra.</summary>
    private const double Huge = 1e30;

    private readonly TouchstoneHeader _header;
    private readonly List<TouchstoneRecord> _records;

    private TouchstoneFile(string path, TouchstoneParser parsed)
    {
        Path = path;
        _header = parsed.Header;
        _records = parsed.Records;
    }

    /// <inheritdoc/>
    public override string Path { get; }

    internal override (double First, double Last) RangeHz => (_records[0].FrequencyHz, _records[^1].FrequencyHz);

    /// <summary>Such as "S parameters at 205 frequencies, from 500 MHz to 4500 MHz".</summary>
    internal string Contents => $"{_header.Parameter} parameters at " + (_records.Count == 1
        ? $"{InMegahertz(_records[0].FrequencyHz)} only"
        : $"{_records.Count} frequencies, from {InMegahertz(_records[0].FrequencyHz)} to {InMegahertz(_records[^1].FrequencyHz)}");

    /// <summary>
    /// Reads a file of S, Y, Z, G or H parameters. Version 1 takes its number of ports from the extension, as in .s4p.
    /// </summary>
    /// <exception cref="SettingsException">The file is missing, damaged, too large, or of mixed-mode data.</exception>
    public static TouchstoneFile Read(string path)
    {
        using TextFile file = TextFile.Open(path, MaxBytes);
        return new(path, new(file));
    }

    /// <summary>
    /// The impedance matrix in ohms. Between frequencies, the file's own parameters are interpolated along straight lines.
    /// </summary>
    /// <inheritdoc/>
    internal override Matrix<Complex> At(double frequencyHz)
    {
        (TouchstoneRecord below, TouchstoneRecord above, double share) = Around(frequencyHz);
        Matrix<Complex> data = (Parameters(below) * (1 - share)) + (Parameters(above) * share);
        Matrix<Complex> unit = Matrix<Complex>.Build.DenseIdentity(_header.Ports);
        Matrix<Complex> Inverse(Matrix<Complex> matrix, string name, double floor) =>
            matrix.Enumerate().All(value => value.Magnitude < Huge) && matrix.Svd(computeVectors: false).S is var s
                && s[^1].Real > Math.Max(floor, Rounding * s[0].Real)
                ? matrix.Inverse()
                : throw NoImpedances($"{name} is singular there, as when a port is open");
        SettingsException NoImpedances(string cause) =>
            new($"{Path} gives no impedances at {InMegahertz(frequencyHz > 0 ? frequencyHz : below.FrequencyHz)}: {cause}. "
                + "Use another frequency, or check the measurement.");
        Matrix<Complex> z = _header.Parameter switch
        {
            'S' => Inverse(unit - data, "I - S", Singular) * (unit + data),
            'Y' => Inverse(data, "Y", 0),
            'H' => FromHybrid(data),
            'G' => FromHybrid(Inverse(data, "G", 0)),
            _ => data,
        };

        // S is relative to the references, and in version 1 so is every other parameter.
        if (_header.Parameter == 'S' || !_header.IsVersion2)
        {
            Complex[] roots = [.. _header.ReferenceOhms.Select((ohms, port) => Complex.Sqrt(
                _header.Parameter == 'S' && below.PortOhms is { } stated
                    ? (stated[port] * (1 - share)) + (above.PortOhms![port] * share)
                    : ohms))];
            z = z.MapIndexed((row, column, value) => roots[row] * value * roots[column]);
        }

        return z.Enumerate().All(value => value.Magnitude < Huge) ? z : throw NoImpedances("they are infinite");
    }

    internal override double StepAround(double frequencyHz)
    {
        (TouchstoneRecord below, TouchstoneRecord above, _) = Around(frequencyHz);
        double step = (Parameters(above) - Parameters(below)).Enumerate().Max(Complex.Abs);
        return _header.Parameter == 'S' ? step : step / Parameters(below).Enumerate().Max(Complex.Abs);
    }

    private static string InMegahertz(double hz) => FormattableString.Invariant($"{hz / 1e6:G9} MHz");

    private static Matrix<Complex> FromHybrid(Matrix<Complex> h) =>
        Matrix<Complex>.Build.DenseOfArray(new[,] { { (h[0, 0] * h[1, 1]) - (h[0, 1] * h[1, 0]), h[0, 1] }, { -h[1, 0], 1 } })
            .Map(value => value / h[1, 1], Zeros.Include);

    private Matrix<Complex> Parameters(TouchstoneRecord record) =>
        Matrix<Complex>.Build.Dense(_header.Ports, _header.Ports, (row, column) => _header.Entry(record.Pairs, row, column));

    private (TouchstoneRecord Below, TouchstoneRecord Above, double Share) Around(double frequencyHz)
    {
        if (frequencyHz <= 0 && _records.Count > 1)
        {
            throw new StreamUnknownException(
                $"{Path} holds {Contents}, and the working frequency is unknown; set array.frequencyHz.");
        }

        (double first, double last) = RangeHz;
        if (frequencyHz > 0 && (frequencyHz < first * (1 - SameFrequency) || frequencyHz > last * (1 + SameFrequency)))
        {
            throw new SettingsException(
                $"The working frequency, {InMegahertz(frequencyHz)}, is outside the range of {Path}, which holds {Contents}. "
                + "Check array.frequencyHz, or measure that band.");
        }

        frequencyHz = Math.Clamp(frequencyHz, first, last);
        int next = _records.FindIndex(record => record.FrequencyHz >= frequencyHz * (1 - Rounding));
        if (_records[next].FrequencyHz <= frequencyHz * (1 + Rounding)) return (_records[next], _records[next], 0);
        TouchstoneRecord below = _records[next - 1];
        TouchstoneRecord above = _records[next];
        return (below, above, (frequencyHz - below.FrequencyHz) / (above.FrequencyHz - below.FrequencyHz));
    }
}
