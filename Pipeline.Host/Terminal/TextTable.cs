namespace Pipeline.Host.Terminal;

/// <summary>Aligned columns that never wrap, and so read the same on a terminal, in a pipe and in a file.</summary>
internal static class TextTable
{
    public static string Format(string[] headings, IEnumerable<string[]> rows)
    {
        string[][] cells = [.. rows.Prepend(headings).Select(row => row.Select(Messages.Plain).ToArray())];
        int[] widths = [.. headings.Select((_, column) => cells.Max(row => row[column].Length))];
        return string.Concat(cells.Select(row =>
            string.Join("  ", row.Select((cell, column) => cell.PadRight(widths[column]))).TrimEnd() + Environment.NewLine));
    }
}
