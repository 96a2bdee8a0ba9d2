namespace Pipeline.Hardware.Files.Text;

/// <summary>Cuts a line of a table into fields.</summary>
internal static class TextFields
{
    /// <summary>The separator that stands for any run of white space.</summary>
    public const char Spaces = ' ';

    /// <summary>Separators in the order to try them: a comma may be a decimal mark if one before it is present.</summary>
    public const string Separators = ";\t|, ";

    /// <summary>Finds each field, without its quotes and padding. Empty fields at the end are dropped.</summary>
    public static void Split(ReadOnlySpan<char> line, char separator, List<Range> fields)
    {
        fields.Clear();
        bool quoted = false, bracketed = false;
        for (int at = 0, start = 0; at <= line.Length; at++)
        {
            if (at < line.Length)
            {
                char c = line[at];
                if (c == '"') quoted = !quoted;
                else if (c is '(' or ')') bracketed = c == '(';
                if (quoted || bracketed || (separator == Spaces ? !char.IsWhiteSpace(c) : c != separator)) continue;
            }

            if (separator != Spaces) fields.Add(Trim(line, start, at));
            else if (at > start && fields.Count > 0 && Continues(line[fields[^1]], line[start..at]))
                fields[^1] = fields[^1].Start..at;
            else if (at > start) fields.Add(Trim(line, start, at));
            start = at + 1;
        }

        while (fields.Count > 0 && line[fields[^1]].IsEmpty) fields.RemoveAt(fields.Count - 1);
    }

    /// <summary>Whether it has a comma that is neither within (re,im) nor quoted.</summary>
    public static bool HasBareComma(ReadOnlySpan<char> line) => line.Contains(',') && !line.ContainsAny('(', '"');

    /// <summary>The fields as strings, for a header row.</summary>
    public static string[] Split(string line, char separator)
    {
        List<Range> fields = [];
        Split(line, separator, fields);
        return [.. fields.Select(field => line[field])];
    }

    /// <summary>Whether a word belongs to the number before it, as in "1 + 2i", "3 + -4i" and "1 +2j".</summary>
    private static bool Continues(ReadOnlySpan<char> before, ReadOnlySpan<char> word) =>
        word is "+" or "-" or "−" or "+-"
        || before is [.., '+' or '-' or '−']
        || (word is ['+' or '-' or '−', .., 'i' or 'j']
            && IsOnly(Spelling.ImaginaryPart, word) && IsOnly(Spelling.RealPart, before));

    private static bool IsOnly(Spelling part, ReadOnlySpan<char> field) =>
        ComplexText.TryParse(field, out _, out Spelling spelling)
            && (spelling & (Spelling.RealPart | Spelling.ImaginaryPart)) == part;

    private static Range Trim(ReadOnlySpan<char> line, int start, int end)
    {
        while (start < end && IsPadding(line[start])) start++;
        while (start < end && IsPadding(line[end - 1])) end--;
        return start..end;
    }

    private static bool IsPadding(char c) => char.IsWhiteSpace(c) || c is '"' or '\'' or '\u200B';
}
