using System.Text.RegularExpressions;
using Pipeline.Hardware.Files.Text;

namespace Pipeline.Hardware.Calibration;

internal enum ColumnKind
{
    Other,
    Azimuth,
    Elevation,
    Range,
    Recording,
    Value,
    RealPart,
    ImaginaryPart,
}

/// <summary>One column of an observation table.</summary>
/// <param name="Name">As it was written.</param>
/// <param name="Kind">What it holds.</param>
/// <param name="Channel">The number in its name, for a channel.</param>
/// <param name="Factor">Turns its unit into degrees or metres.</param>
internal sealed partial record ObservationColumn(string Name, ColumnKind Kind, int Channel = -1, double Factor = 1)
{
    /// <summary>Letter case, spaces and punctuation do not count, so "Azimuth (deg)" and "# azimuth_deg" are azimuthDeg.</summary>
    public static ObservationColumn Named(string name)
    {
        string plain = name.Length > 100 ? "" : string.Concat(name.Where(char.IsLetterOrDigit)).ToLowerInvariant();
        if (ChannelName().Match(plain) is { Success: true } channel)
        {
            ColumnKind part = channel.Groups["re"].Success ? ColumnKind.RealPart
                : channel.Groups["im"].Success ? ColumnKind.ImaginaryPart
                : ColumnKind.Value;
            return new(name, part, int.Parse(channel.Groups["n"].ValueSpan, provider: null));
        }

        if (AngleName().Match(plain) is { Success: true } angle)
        {
            double factor = angle.Groups["rad"].Success ? 180 / Math.PI : 1;
            return new(name, plain[0] == 'e' ? ColumnKind.Elevation : ColumnKind.Azimuth, Factor: factor);
        }

        return plain switch
        {
            "rangemeters" or "rangemetres" or "rangem" => new(name, ColumnKind.Range),
            "rangekm" => new(name, ColumnKind.Range, Factor: 1000),
            "path" or "file" or "filename" or "recording" => new(name, ColumnKind.Recording),
            _ => new(name, ColumnKind.Other),
        };
    }

    /// <summary>The columns and their separator, if the line is a heading: it names two channels, or recordings.</summary>
    public static (ObservationColumn[] Columns, char Separator)? FindHeading(string line, bool needsBearing)
    {
        foreach (char separator in TextFields.Separators)
        {
            ObservationColumn[] columns = [.. TextFields.Split(line.TrimStart('#', '%', ' '), separator).Select(Named)];
            bool namesRecordings = columns.Any(column => column.Kind == ColumnKind.Recording)
                && (columns.Any(column => column.Kind == ColumnKind.Azimuth) || (!needsBearing && separator != TextFields.Spaces));
            if (namesRecordings || columns.Count(column => column.Channel >= 0) > 1) return (columns, separator);
        }

        return null;
    }

    [GeneratedRegex("^ch(annel)?(?<n>[0-9]{1,4})((?<re>re|real|i)|(?<im>im|imag|q))?$")]
    private static partial Regex ChannelName();

    [GeneratedRegex("^(azimuth|az|bearing|elevation|elev|el)(deg|degrees|(?<rad>rad|radians))?$")]
    private static partial Regex AngleName();
}
