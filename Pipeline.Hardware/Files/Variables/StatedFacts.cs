using System.Globalization;
using System.Text.RegularExpressions;
using static System.FormattableString;

namespace Pipeline.Hardware.Files.Variables;

/// <summary>Finds an array's rate, frequency and time among the scalars and attributes around it, by their usual names.</summary>
internal sealed partial class StatedFacts(VariableFile file, Variable samples, TrackRequest request)
{
    /// <summary>A centre frequency under this, whose name gives no unit, is more likely in MHz or GHz than in Hz.</summary>
    private const double LeastPlainFrequencyHz = 10e3;

    /// <summary>A struct or group with an array larger than this is another recording, whose facts are its own.</summary>
    private const int MaxSideElements = 256;

    /// <summary>0 if none is stated.</summary>
    public double SampleRateHz() => Hertz(RateName(), "sampleRateHz", request.Settings.SampleRateHz, leastPlainHz: 0);

    /// <summary>0 if none is stated. Beside a centre frequency, one that is just called "frequency" is a signal's.</summary>
    public double FrequencyHz()
    {
        Regex name = Nearest(CenterName()).Length > 0 ? CenterName() : FrequencyName();
        return Hertz(name, "frequencyHz", request.Settings.FrequencyHz, LeastPlainFrequencyHz);
    }

    /// <summary>From ISO 8601 text, which is UTC unless it says otherwise, or from seconds since 1970.</summary>
    public DateTime? StartTime()
    {
        const DateTimeStyles Utc = DateTimeStyles.AssumeUniversal | DateTimeStyles.AdjustToUniversal;
        if (Nearest(TimeName()).MaxBy(variable => Key(variable).Contains("start")) is not { } stated) return null;

        // One double holds such a count to the microsecond.
        if (NumberOf(stated) is { } seconds) return UnixTime.FromSeconds(Math.Floor(seconds), Math.Round(seconds % 1, digits: 6));
        string text = stated.ReadText?.Invoke() ?? "";
        return IsoDate().IsMatch(text) && DateTime.TryParse(text, CultureInfo.InvariantCulture, Utc, out DateTime time) ? time : null;
    }

    /// <summary>The last part of a name, in lower case and without punctuation.</summary>
    private static string Key(Variable variable) =>
        string.Concat(variable.Name[variable.Owner.Length..].Where(char.IsAsciiLetterOrDigit)).ToLowerInvariant();

    private static double? NumberOf(Variable variable) =>
        variable.Format is not null ? variable.ReadNumbers()[0].Real
        : double.TryParse(variable.ReadText?.Invoke(), NumberStyles.Float, CultureInfo.InvariantCulture, out double number) ? number
        : null;

    private double Hertz(Regex name, string setting, double? set, double leastPlainHz)
    {
        List<(Variable Variable, double Hertz)> stated = [];
        foreach (Variable variable in Nearest(name))
        {
            string unit = name.Match(Key(variable)).Groups["unit"].Value;
            double? hertz = NumberOf(variable) * unit switch { "khz" or "ksps" => 1e3, "mhz" or "msps" => 1e6, "ghz" => 1e9, _ => 1 };
            if (hertz is not (> 0 and < InputFile.MaxHertz)) continue;
            if (unit == "" && hertz < leastPlainHz) Doubt(Invariant($"{variable.ShownName} = {hertz} with no unit"));
            else stated.Add((variable, hertz.Value));
        }

        (Variable Variable, double Hertz)[] different = [.. stated.DistinctBy(entry => (float)entry.Hertz)];
        if (different.Length < 2) return different.Length == 1 ? different[0].Hertz : 0;
        Doubt(string.Join(" and ", different.Take(2).Select(entry => Invariant($"{entry.Variable.ShownName} = {entry.Hertz} Hz"))));
        return 0;

        void Doubt(string what)
        {
            if (set is null) request.Warn("metadata", setting, $"{file.Path} states {what}, which is not used. Set source.{setting}.");
        }
    }

    /// <summary>Those of that name on the samples, else beside them, else further out, else in a struct or group of settings.</summary>
    private Variable[] Nearest(Regex name)
    {
        Variable[] named = [.. file.Variables.Where(variable =>
            (variable.ReadText is not null || variable is { Format.IsComplex: false, Count: 1 }) && name.IsMatch(Key(variable)))];
        IEnumerable<Variable> enclosing = named.Where(variable => Encloses(variable.Owner));
        if (enclosing.GroupBy(variable => variable.Owner.Length).MaxBy(group => group.Key) is { } own)
            return [.. own];

        HashSet<string> recordings = [.. file.Variables
            .Where(variable => variable.Format is not null && (variable.Count > MaxSideElements || Key(variable) == Key(samples)))
            .SelectMany(variable => (string[])[variable.Name, variable.Owner])];
        return [.. named.Where(variable => !recordings.Contains(variable.Owner))];
    }

    private bool Encloses(string owner) => owner.Length == 0
        || (samples.Name.StartsWith(owner, StringComparison.Ordinal) && samples.Name.AsSpan(owner.Length) is [] or ['.' or '/' or '{', ..]);

    [GeneratedRegex("^(?:core|rx)?(?:fs|fsamp(?:le)?|samp(?:le|ling)?(?:rate|freq(?:uency)?)|rxrate|samplespersecond)"
        + "(?<unit>[kmg]?hz|[km]?sps)?$")]
    private static partial Regex RateName();

    [GeneratedRegex("^(?:core|rx)?(?:fc|fcent(?:er|re)|(?:cent(?:er|re)|carrier|rf)freq(?:uency)?)(?<unit>[kmg]?hz)?$")]
    private static partial Regex CenterName();

    [GeneratedRegex("^(?:core|rx)?freq(?:uency)?(?<unit>[kmg]?hz)?$")]
    private static partial Regex FrequencyName();

    [GeneratedRegex("^(?:core)?(?:starttime|datetime|timestamp|t0)(?:utc)?$")]
    private static partial Regex TimeName();

    [GeneratedRegex(@"^\d{4}-\d\d-\d\d[T ]\d\d:\d\d")]
    private static partial Regex IsoDate();
}
