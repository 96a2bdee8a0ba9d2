using System.Text;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Files;

/// <summary>Opens users' files, and words what goes wrong with them.</summary>
internal static class InputFile
{
    /// <summary>Opens a file for unbuffered reading, even while a recorder still has it open.</summary>
    /// <exception cref="SettingsException">It is missing or cannot be read.</exception>
    public static FileStream Open(string path)
    {
        try
        {
            return new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0, FileOptions.SequentialScan);
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new SettingsException(cause switch
            {
                ArgumentException => $"\"{Excerpt(path)}\" is not a file name; give the path of a file.",
                _ when Directory.Exists(path) => $"{path} is a folder; name a file in it.",
                FileNotFoundException or DirectoryNotFoundException => $"{path} does not exist; check the path.",
                UnauthorizedAccessException => $"{path} cannot be read: permission is denied. Change its permissions, or copy it.",
                _ => $"{path} cannot be read: {cause.Message}",
            }, cause);
        }
    }

    /// <summary>A file's own text, made short and harmless enough to show on a terminal.</summary>
    public static string Excerpt(ReadOnlySpan<char> text, int maxLength = 60)
    {
        var shown = new StringBuilder();
        foreach (char c in text[..Math.Min(text.Length, maxLength)]) shown.Append(char.IsControl(c) ? '?' : c);
        return shown.Append(text.Length > maxLength ? "…" : "").ToString();
    }
}
