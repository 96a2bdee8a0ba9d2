using System.Buffers;
using System.Text.RegularExpressions;

namespace Pipeline.Hardware.Files.Text;

/// <summary>The lines of a table that are more than a comment or separators.</summary>
internal sealed partial class TableLines(TextFile file)
{
    private static readonly SearchValues<char> Filler = SearchValues.Create(" \t,;|\"\u00A0");

    /// <summary>The line at which Octave's first variable starts, if there is one.</summary>
    private long? _octaveLine;

    public TextFile File => file;

    /// <summary>What a spreadsheet writes for a failed formula: a fault, and no comment.</summary>
    [GeneratedRegex(@"^#(?:N/A|NAME\?|(?:DIV/0|NULL|NUM|REF|VALUE)!)")]
    public static partial Regex CellError();

    /// <summary>The next such line, without its comment. Comments on the way are given to <paramref name="onComment"/>.</summary>
    public bool TryRead(out ReadOnlySpan<char> line, Action<TitleLine>? onComment = null)
    {
        while (file.TryReadLine(out line))
        {
            if (line.StartsWith("# name:")) _octaveLine ??= onComment is null ? 0 : file.LineNumber;
            if (line.StartsWith("# ndims:") || (line.StartsWith("# name:") && _octaveLine != file.LineNumber))
            {
                throw file.Refusal(
                    "Octave saved more than one two-dimensional matrix here. Save one alone, as in save(\"x.txt\", \"x\"), or use -v7.");
            }

            ReadOnlySpan<char> start = line.TrimStart();
            if (start is ['#' or '%' or '!', ..] or ['/', '/', ..] or ['"', '#', ' ', ..] && !CellError().IsMatch(start))
            {
                onComment?.Invoke(new(file.LineNumber, start.TrimStart("#%!/\"").Trim().ToString(), IsComment: true));
                continue;
            }

            if (line.IndexOf(" # ") is >= 0 and int comment) line = line[..comment];
            if (line.ContainsAnyExcept(Filler) && !line.IsWhiteSpace()) return true;
        }

        return false;
    }
}
