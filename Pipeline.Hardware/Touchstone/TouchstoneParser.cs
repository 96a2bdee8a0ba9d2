using Pipeline.Core.Settings;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Files.Text;

namespace Pipeline.Hardware.Touchstone;

/// <summary>One frequency of a Touchstone file.</summary>
/// <param name="FrequencyHz">Its frequency.</param>
/// <param name="Pairs">Its numbers, as they were written.</param>
/// <param name="PortOhms">The reference impedances, if a solver's comment gave them for this frequency.</param>
internal sealed record TouchstoneRecord(double FrequencyHz, double[] Pairs, Complex[]? PortOhms = null);

/// <summary>Cuts the text of a Touchstone file into its header and its records.</summary>
internal sealed class TouchstoneParser
{
    /// <summary>Enough for 16 ports at 32,000 frequencies.</summary>
    public const int MaxNumbers = 1 << 24;

    public const int MaxFrequencies = 1 << 20;

    private const string PortImpedance = "Port Impedance";
    private const int NoiseLineLength = 5, OnePortLineLength = 3;
    private const double MaxFrequencyHz = 1e18;

    private readonly TextFile _file;
    private readonly List<double> _line = [], _record = [], _portOhms = [];
    private Spelling _spellings;
    private int _numbers;
    private bool _isInPortOhms, _isInInformation, _isInNoise, _looksLikeOnePort = true;

    public TouchstoneParser(TextFile file)
    {
        _file = file;
        Header = new(file);
        while (file.TryReadLine(out ReadOnlySpan<char> line) && Read(line))
        {
        }

        EndPortOhms();
        SettingsException Refusal(string causeAndFix) => new($"{file.Path} {causeAndFix}");
        if (_record.Count > 0)
        {
            throw Refusal(
                $"ends with {_record.Count} of the {Header.RecordLength} numbers that a frequency of {Header.Ports} ports has. "
                + "It is cut short, or has another number of ports.");
        }

        if (Records.Count == 0) throw Refusal("holds no network data; check that it is a Touchstone file.");
        if (Header.StatedFrequencies is { } stated && stated != Records.Count)
            throw Refusal($"holds {Records.Count} frequencies, but [Number of Frequencies] is {stated}; copy or export it again.");
        if (_looksLikeOnePort && Header is { Ports: > 1, IsVersion2: false })
            throw Refusal($"is named for {Header.Ports} ports, but each line holds the data of one; name it .s1p.");
        if (Records.Any(record => record.PortOhms is null != Records[0].PortOhms is null))
            throw Refusal($"has \"! {PortImpedance}\" for only some of its frequencies; copy or export it again.");
    }

    public TouchstoneHeader Header { get; }

    /// <summary>By ascending frequency.</summary>
    public List<TouchstoneRecord> Records { get; } = [];

    /// <summary>False once the network data have ended.</summary>
    private bool Read(ReadOnlySpan<char> line)
    {
        int mark = line.IndexOf('!');
        ReadOnlySpan<char> content = (mark < 0 ? line : line[..mark]).Trim();
        if (!content.IsEmpty) EndPortOhms();
        if (content is ['[', ..]) return ReadKeyword(content.ToString());
        if (_isInInformation) return true;
        if (content is ['#', .. var options]) Header.ReadOptions(options.ToString());
        else if (!content.IsEmpty && Header.AwaitsReferences) Header.ReadReferences(content.ToString());
        else if (!content.IsEmpty) ReadData(content);
        if (mark >= 0) ReadComment(line[(mark + 1)..].Trim());
        return true;
    }

    private bool ReadKeyword(string line)
    {
        int close = line.IndexOf(']');
        string keyword = string.Concat(line[..Math.Max(0, close)].Where(char.IsLetter)).ToLowerInvariant();
        if (_isInInformation || keyword == "begininformation") _isInInformation = keyword != "endinformation";
        else if (keyword is "end" or "noisedata") return false;
        else if (Header.Ports > 0) throw _file.Refusal("a keyword comes in the middle of the data; move it above them.");
        else Header.ReadKeyword(keyword, line[(close + 1)..].Trim());
        return true;
    }

    private void ReadData(ReadOnlySpan<char> content)
    {
        if (Header.Ports == 0) Header.Complete();
        if (FindNumbers(content) is { } odd)
            throw _file.Refusal($"\"{InputFile.Excerpt(odd)}\" is not a number; correct it, or start a comment with !.");
        if ((_spellings & Spelling.BothDecimalMarks) == Spelling.BothDecimalMarks)
            throw _file.Refusal("numbers hold both points and commas. Use points as decimal marks, and spaces between numbers.");
        if (_record.Count == 0 && Records.Count > 0 && (_isInNoise || _line[0] * Header.UnitHz <= Records[^1].FrequencyHz))
        {
            // In version 1, a two-port's noise data are marked only by a frequency that falls back.
            _isInNoise = Header is { Ports: 2, IsVersion2: false } && _line.Count == NoiseLineLength;
            if (_isInNoise) return;
            throw _file.Refusal(
                $"frequencies must ascend, and {_line[0]} does not. Check also that the file has {Header.Ports} ports.");
        }

        _looksLikeOnePort &= _line.Count == OnePortLineLength;
        _record.AddRange(_line);
        if (_record.Count < Header.RecordLength) return;
        if (_record.Count > Header.RecordLength)
        {
            throw _file.Refusal($"a frequency of {Header.Ports} port(s) has {Header.RecordLength} numbers, "
                + $"and this one runs to {_record.Count}. One is missing above, or the number of ports is wrong.");
        }

        double frequencyHz = _record[0] * Header.UnitHz;

        // Programs write the decibels of zero as -inf.
        bool IsFaulty(double value, int place) => !double.IsFinite(value) && !(value < 0 && place % 2 == 1 && Header.IsInDecibels);
        if (frequencyHz is not (>= 0 and <= MaxFrequencyHz) || _record.Where(IsFaulty).Any())
            throw _file.Refusal("this frequency is negative or absurd, or its data hold a NaN or an infinity; measure or export it again.");
        if (Records.Count == MaxFrequencies)
            throw _file.Refusal($"there are more than the limit of {MaxFrequencies} frequencies; export fewer.");
        Records.Add(new(frequencyHz, [.. _record.Skip(1)]));
        _record.Clear();
    }

    /// <summary>HFSS states the ports' impedances in comments after each record.</summary>
    private void ReadComment(ReadOnlySpan<char> comment)
    {
        bool starts = comment.StartsWith(PortImpedance, StringComparison.OrdinalIgnoreCase) && Records.Count > 0
            && _record.Count == 0;
        if (starts) EndPortOhms();
        else if (!_isInPortOhms) return;
        _isInPortOhms = FindNumbers(starts ? comment[PortImpedance.Length..] : comment) is null;
        if (_isInPortOhms) _portOhms.AddRange(_line);
        else EndPortOhms();
    }

    private void EndPortOhms()
    {
        _isInPortOhms = false;
        if (_portOhms.Count == 0) return;
        int ports = Header.Ports;
        if (_portOhms.Count != 2 * ports && _portOhms.Count != 2 * ports * ports)
        {
            throw _file.Refusal($"\"! {PortImpedance}\" has {_portOhms.Count} numbers, "
                + $"where {ports} port(s) need {2 * ports} or {2 * ports * ports}; export the file again.");
        }

        // They are either a list or a whole matrix, whose diagonal is taken.
        int step = _portOhms.Count == 2 * ports ? 2 : 2 * (ports + 1);
        Complex[] ohms = [.. Enumerable.Range(0, ports)
            .Select(port => new Complex(_portOhms[port * step], _portOhms[(port * step) + 1]))];
        if (!ohms.All(value => value.Magnitude is > 0 and < 1e12))
        {
            throw _file.Refusal(
                $"\"! {PortImpedance}\" holds a zero or a value that is not finite; export the file renormalised to 50 ohms.");
        }

        Records[^1] = Records[^1] with { PortOhms = ohms };
        _portOhms.Clear();
    }

    /// <summary>Fills the line's numbers, or returns the first word that is not one.</summary>
    private string? FindNumbers(ReadOnlySpan<char> text)
    {
        _line.Clear();
        foreach (Range word in text.SplitAny(ReadOnlySpan<char>.Empty))
        {
            if (text[word].IsEmpty) continue;
            if (!ComplexText.TryParse(text[word], out Complex value, out Spelling spelling) || spelling.HasFlag(Spelling.ImaginaryPart))
                return text[word].ToString();
            if (++_numbers > MaxNumbers)
                throw _file.Refusal($"there are more than the limit of {MaxNumbers} numbers; export fewer frequencies.");
            _spellings |= spelling;
            _line.Add(value.Real);
        }

        return null;
    }
}
