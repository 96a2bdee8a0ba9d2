using System.Globalization;
using System.Text.RegularExpressions;
using Pipeline.Core.Blocks;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Files.Text;

namespace Pipeline.Hardware.Touchstone;

/// <summary>What the name, the option line and the keywords of a Touchstone file say about its numbers.</summary>
internal sealed partial class TouchstoneHeader(TextFile file)
{
    private readonly List<double> _optionOhms = [];
    private List<double>? _keywordOhms;
    private int? _statedPorts;
    private string? _twoPortOrder;
    private string _pairs = "MA", _triangle = "full";

    public bool HasOptions { get; private set; }

    public bool IsVersion2 { get; private set; }

    public double UnitHz { get; private set; } = 1e9;

    /// <summary>S, Y, Z, G or H.</summary>
    public char Parameter { get; private set; } = 'S';

    public int? StatedFrequencies { get; private set; }

    /// <summary>0 until <see cref="Complete"/>.</summary>
    public int Ports { get; private set; }

    public double[] ReferenceOhms { get; private set; } = [];

    /// <summary>The numbers of one frequency, with the frequency itself.</summary>
    public int RecordLength => 1 + (_triangle == "full" ? 2 * Ports * Ports : Ports * (Ports + 1));

    public bool IsInDecibels => _pairs == "DB";

    /// <summary>Whether [Reference] is still short of values, which may run over several lines.</summary>
    public bool AwaitsReferences => _keywordOhms?.Count < _statedPorts;

    /// <summary>Takes what follows the #. Only the first such line counts.</summary>
    public void ReadOptions(string line)
    {
        if (HasOptions) return;
        HasOptions = true;
        bool followsR = false;
        foreach (string word in Words(line.ToUpperInvariant()))
        {
            switch (word)
            {
                case "HZ" or "KHZ" or "MHZ" or "GHZ" or "THZ": UnitHz = Math.Pow(1000, "HKMGT".IndexOf(word[0])); break;
                case "S" or "Y" or "Z" or "G" or "H": Parameter = word[0]; break;
                case "RI" or "MA" or "DB": _pairs = word; break;
                case "R": followsR = true; break;
                case ['R', >= '0' and <= '9', ..]: _optionOhms.Add(Ohms(word[1..])); break;
                case [>= '0' and <= '9' or '.' or '+' or '-', ..] when followsR: _optionOhms.Add(Ohms(word)); break;
                default:
                    throw file.Refusal(
                        $"\"{InputFile.Excerpt(word)}\" is no Touchstone option. The line should read like: # MHz S RI R 50");
            }
        }

        if (followsR && _optionOhms.Count == 0) throw file.Refusal("R has no value. The line should read like: # MHz S RI R 50");
    }

    /// <param name="keyword">In lower case, with letters only.</param>
    /// <param name="value">The rest of its line.</param>
    public void ReadKeyword(string keyword, string value)
    {
        switch (keyword)
        {
            case "version" when value is "2" or ['2', '.' or ',', _]: IsVersion2 = true; break;
            case "version":
                throw file.Refusal($"[Version] is {InputFile.Excerpt(value)}; export the file as Touchstone 1, 2.0 or 2.1.");
            case "numberofports": _statedPorts = Count(value, StreamFormat.MaxChannels); break;
            case "numberoffrequencies": StatedFrequencies = Count(value, int.MaxValue); break;
            case "numberofnoisefrequencies" or "networkdata": break;
            case "twoportdataorder" when value is "12_21" or "21_12": _twoPortOrder = value; break;
            case "matrixformat" when value.ToLowerInvariant() is "full" or "lower" or "upper": _triangle = value.ToLowerInvariant(); break;
            case "reference" when _statedPorts is null: throw file.Refusal("[Reference] must come after [Number of Ports]; move it.");
            case "reference":
                _keywordOhms = [];
                ReadReferences(value);
                break;
            case "mixedmodeorder":
                throw file.Refusal("the data are mixed-mode, so their rows are not antennas. "
                    + "Export single-ended parameters, with one port per element.");
            default:
                throw file.Refusal("this keyword or its value is not one of Touchstone 2.1. Correct it, or export the file again.");
        }
    }

    public void ReadReferences(string line) => _keywordOhms!.AddRange(Words(line).Select(Ohms));

    /// <summary>Checks that all is known, before the first number.</summary>
    public void Complete()
    {
        if (!HasOptions)
            throw file.Refusal("this comes before any option line, such as \"# MHz S RI R 50\". Check that it is a Touchstone file.");
        if (!IsVersion2 && _statedPorts is not null)
            throw file.Refusal("the file has keywords but no [Version] 2.0; add it as the first line.");
        Ports = _statedPorts ?? PortsInName();
        if (IsVersion2 && Ports == 2 && _triangle == "full" && _twoPortOrder is null)
            throw file.Refusal("a two-port file of version 2 needs [Two-Port Data Order] 12_21 or 21_12 above its data; add it.");
        if (Parameter is 'G' or 'H' && Ports != 2)
            throw file.Refusal($"{Parameter} parameters are for two ports, and there are {Ports}; export S, Y or Z.");
        ReferenceOhms = [.. _keywordOhms
            ?? (_optionOhms.Count > 1 ? _optionOhms : Enumerable.Repeat(_optionOhms.FirstOrDefault(50), Ports))];
        if (ReferenceOhms.Length != Ports)
            throw file.Refusal($"there are {ReferenceOhms.Length} reference impedances for {Ports} ports; give one for each.");
    }

    /// <summary>One entry of the matrix whose pairs of numbers are given.</summary>
    public Complex Entry(ReadOnlySpan<double> pairs, int row, int column)
    {
        int low = Math.Min(row, column);
        int high = Math.Max(row, column);
        int at = 2 * _triangle switch
        {
            "lower" => (high * (high + 1) / 2) + low,
            "upper" => (low * Ports) - (low * (low + 1) / 2) + high,
            _ => Ports == 2 && _twoPortOrder != "12_21" ? (2 * column) + row : (Ports * row) + column,
        };
        if (_pairs == "RI") return new(pairs[at], pairs[at + 1]);
        (double sin, double cos) = double.SinCosPi(pairs[at + 1] / 180);
        return new Complex(cos, sin) * (IsInDecibels ? Math.Pow(10, pairs[at] / 20) : pairs[at]);
    }

    private static string[] Words(string line) => line.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);

    [GeneratedRegex(@"\.[syzgh]([0-9]+)p(\.txt)?$", RegexOptions.IgnoreCase)]
    private static partial Regex Extension();

    private int PortsInName() => Extension().Match(file.Path) is { Success: true } name && !IsVersion2
        ? Count(name.Groups[1].Value, StreamFormat.MaxChannels)
        : throw file.Refusal("the number of ports is unknown. Name a version 1 file as in array.s4p; version 2 needs [Number of Ports].");

    private int Count(string text, int max) =>
        int.TryParse(text, CultureInfo.InvariantCulture, out int count) && count >= 1 && count <= max
        ? count
        : throw file.Refusal($"the count \"{InputFile.Excerpt(text)}\" must be a whole number from 1 to {max}.");

    private double Ohms(string text) =>
        ComplexText.TryParse(text, out Complex ohms, out _) && ohms is { Imaginary: 0, Real: > 0 and < 1e12 }
        ? ohms.Real
        : throw file.Refusal($"the reference impedance \"{InputFile.Excerpt(text)}\" must be a positive number of ohms.");
}
