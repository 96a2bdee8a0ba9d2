namespace Pipeline.Host.Settings;

/// <summary>Finds what a user meant to type.</summary>
internal static class Spelling
{
    /// <summary>A sentence with the nearest known word, and then all of them.</summary>
    public static string Suggest(string typed, IEnumerable<string> known)
    {
        string[] words = [.. known];
        string start = typed[..Math.Min(typed.Length, 64)].ToLowerInvariant();

        // Leaving off the unit is the usual slip, so a word that begins with what was typed is nearest of all.
        string? nearest =
            words.MinBy(word => word.StartsWith(start, StringComparison.OrdinalIgnoreCase) ? 0 : Distance(start, word.ToLowerInvariant()));
        return nearest is null ? "None is known here." : $"Did you mean \"{nearest}\"? Known here: {string.Join(", ", words)}.";
    }

    /// <summary>Levenshtein's distance.</summary>
    private static int Distance(string a, string b)
    {
        int[] row = [.. Enumerable.Range(0, b.Length + 1)];
        foreach (char letter in a)
        {
            int diagonal = row[0]++;
            for (int j = 1; j <= b.Length; j++)
            {
                int replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
                diagonal = row[j];
                row[j] = Math.Min(replaced, 1 + Math.Min(row[j], row[j - 1]));
            }
        }

        return row[^1];
    }
}
