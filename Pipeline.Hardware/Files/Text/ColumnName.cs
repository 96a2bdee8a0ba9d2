using System.Text.RegularExpressions;

namespace Pipeline.Hardware.Files.Text;

/// <summary>What a heading says of its column.</summary>
internal enum ColumnRole
{
    /// <summary>Nothing: the column may well be a channel.</summary>
    Unknown,

    /// <summary>A time or a count, in digits but not always a number.</summary>
    Index,

    /// <summary>Anything else that is no sample, such as a temperature or a remark.</summary>
    Note,

    Real,
    Imaginary,
    Magnitude,
    Phase,
}

/// <summary>One column's heading.</summary>
/// <param name="Text">As it is written.</param>
/// <param name="Role">What it says.</param>
/// <param name="Channel">Its words, less those that give its part and its unit. The two parts of a channel have the same.</param>
/// <param name="Unit">Its unit, in lower case; empty if it has none that is known.</param>
internal sealed partial record ColumnName(string Text, ColumnRole Role, string Channel, string Unit)
{
    private const int MaxLength = 200;

    public static ColumnName Blank { get; } = new("", ColumnRole.Unknown, "", "");

    public bool IsPart => Role >= ColumnRole.Real;

    public bool IsClutter => Role is ColumnRole.Index or ColumnRole.Note;

    /// <summary>Whether it is a word and a number, like ch0.</summary>
    public bool IsNumbered => Text is [char first, ..] && char.IsLetter(first) && Channel.Any(char.IsAsciiDigit);

    /// <summary>The same for all of a series such as ch0, ch1, ch10.</summary>
    public string Series => $"{Role} {Digits().Replace(Channel, "#")}";

    /// <summary>Whether it is a count's name that a channel could also have, as n has among e, n and z.</summary>
    public bool MayBeIndex => ShortIndexName().IsMatch(Text);

    /// <summary>Whether it is no more than a unit, as in a row of them under the headings.</summary>
    public bool IsUnit => Text is "" or "-" or ['(', .., ')'] or ['[', .., ']'] || UnitWord().IsMatch(Text.ToLowerInvariant());

    /// <summary>The headings of one table. Beside r, i is the imaginary part; beside q, the real one.</summary>
    public static ColumnName[] ParseAll(IReadOnlyList<string> texts)
    {
        string[][] words = [.. texts.Select(WordsOf)];
        HashSet<string> all = [.. words.SelectMany(own => own)];
        bool isRAndI = all.Contains("r") && all.Contains("i") && !all.Contains("q");
        ColumnName[] names = [.. texts.Zip(words, (text, own) => Parse(text, own, isRAndI))];

        // A lone i on the left counts the rows.
        int reals = names.Skip(1).Count(name => name.Role == ColumnRole.Real);
        int imaginaries = names.Skip(1).Count(name => name.Role == ColumnRole.Imaginary);
        if (texts is ["i", _, ..] && reals == imaginaries) names[0] = names[0] with { Role = ColumnRole.Index };
        return names;
    }

    private static string[] WordsOf(string text)
    {
        string plain = InPhase().Replace(text[..Math.Min(text.Length, MaxLength)], " real ");
        plain = GluedPart().Replace(Decibels().Replace(plain, " db "), "$1 ");
        return [.. Word().Matches(plain).Select(word => word.Value.ToLowerInvariant())];
    }

    private static ColumnName Parse(string text, string[] words, bool isRAndI)
    {
        ColumnRole PartOf(string word) => word switch
        {
            "r" when isRAndI => ColumnRole.Real,
            "i" when isRAndI => ColumnRole.Imaginary,
            "i" or "re" or "real" => ColumnRole.Real,
            "q" or "im" or "img" or "imag" or "imaginary" or "quad" or "quadrature" => ColumnRole.Imaginary,
            "mag" or "magnitude" or "amp" or "amplitude" or "abs" => ColumnRole.Magnitude,
            "phase" or "angle" or "arg" => ColumnRole.Phase,
            _ => ColumnRole.Unknown,
        };

        string unit = words.LastOrDefault(UnitWord().IsMatch) ?? "";
        string channel = string.Join(' ', words.Where(word => PartOf(word) == ColumnRole.Unknown && !UnitWord().IsMatch(word)));
        bool hasNumber = channel.Any(char.IsAsciiDigit) && words is not ["unnamed", _];
        ColumnRole role = words.Select(PartOf).Where(part => part != ColumnRole.Unknown).Distinct().ToArray() switch
        {
            [ColumnRole part] => part,
            [] when !hasNumber && (words.Any(IndexWord().IsMatch) || TimeLetter().IsMatch(text)) => ColumnRole.Index,
            [] when !hasNumber && words.Any(NoteWord().IsMatch) => ColumnRole.Note,
            _ => ColumnRole.Unknown,
        };
        return new(text, role, channel, unit);
    }

    /// <summary>Words part at punctuation, at digits and at capitals: rx1_re, CH0I and ReCh1 have three each.</summary>
    [GeneratedRegex(@"\p{Lu}?\p{Ll}+|\p{Lu}+(?!\p{Ll})|\p{Lo}+|[0-9]+|°")]
    private static partial Regex Word();

    [GeneratedRegex("(?<![a-z])in[-_ ]?phase", RegexOptions.IgnoreCase)]
    private static partial Regex InPhase();

    [GeneratedRegex("dB(?:FS|m|V)?")]
    private static partial Regex Decibels();

    [GeneratedRegex("^(i|q|re|im|real|imag)(?=ch|ant|rx|data|part)", RegexOptions.IgnoreCase)]
    private static partial Regex GluedPart();

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();

    [GeneratedRegex(@"^(?:[munµμ]?[sv]|volts?|counts|lsb|a\.?u\.?|db|dbm|dbfs|lin|linear|deg|degrees?|°|rad|radians?)\z")]
    private static partial Regex UnitWord();

    [GeneratedRegex(@"^(?:time(?:stamp)?|date(?:time)?|utc|epoch|elapsed|sec(?:ond)?s?|index|idx|row|seq(?:uence)?|counter|unnamed)\z")]
    private static partial Regex IndexWord();

    [GeneratedRegex(@"^t(?:\s?[(\[]\w{1,7}[)\]]|[_/][munµ]?s)?\z")]
    private static partial Regex TimeLetter();

    [GeneratedRegex(@"^(?:|#|n|(?i:(?:snapshot|sample)(?:[ _]?(?:#|no\.?|nr|num|number|id))?))(?:[ _]?[(\[]\w{1,7}[)\]])?\z")]
    private static partial Regex ShortIndexName();

    [GeneratedRegex(@"^(?:notes?|comments?|remarks?|label|status|flags?|valid|temp(?:erature)?|gain|rssi|snr|freq(?:uency)?"
        + @"|lat(?:itude)?|lon(?:gitude)?)\z")]
    private static partial Regex NoteWord();
}
