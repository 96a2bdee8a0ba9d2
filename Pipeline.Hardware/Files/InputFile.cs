using System.Text;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Files;

/// <summary>Opens users' files, and words what goes wrong with them.</summary>
internal static class InputFile
{
    /// <summary>A rate or a frequency that a file states is taken for damage beyond this.</summary>
    public const double MaxHertz = 1e15;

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

    /// <summary>Opens a file that is read more than once, or not in order.</summary>
    /// <exception cref="SettingsException">It is missing, cannot be read, is empty, or is a pipe or device.</exception>
    public static FileStream OpenRecording(string path)
    {
        const string UseStream = "For raw samples from a pipe, send them to standard input and use the source "
            + "{ \"type\": \"stream\", \"url\": \"-\", \"format\": \"cf32\" }.";

        // Opening a named pipe waits for its writer. Like a device, it has no length.
        if (HasNoLength(path))
            throw new SettingsException($"{path} is empty, or is a pipe or device; name a recording. {UseStream}");
        FileStream stream = Open(path);
        if (stream.CanSeek) return stream;
        stream.Dispose();
        throw new SettingsException($"{path} is a pipe, not a file. {UseStream}");
    }

    /// <summary>Up to <paramref name="count"/> bytes from a position: fewer where the stream ends.</summary>
    public static byte[] ReadAt(Stream stream, long position, int count)
    {
        byte[] bytes = new byte[count];
        stream.Position = position;
        return bytes[..stream.ReadAtLeast(bytes, count, throwOnEndOfStream: false)];
    }

    /// <summary>Fills all the bytes from a position.</summary>
    /// <exception cref="InvalidDataException">The stream ends first.</exception>
    public static void Fill(Stream stream, long position, Span<byte> bytes)
    {
        stream.Position = position;
        if (stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false) < bytes.Length)
            throw new InvalidDataException("it is cut short");
    }

    /// <summary>Words the damage that a reader has found.</summary>
    public static string DamageMessage(string path, InvalidDataException damage) =>
        $"{path} is damaged, or is not what its name says: {damage.Message.TrimEnd('.')}. Copy or save it again.";

    /// <summary>A file's own text, made short and harmless enough to show on a terminal.</summary>
    public static string Excerpt(ReadOnlySpan<char> text, int maxLength = 60)
    {
        var shown = new StringBuilder();
        foreach (char c in text[..Math.Min(text.Length, maxLength)]) shown.Append(char.IsControl(c) ? '?' : c);
        return shown.Append(text.Length > maxLength ? "…" : "").ToString();
    }

    /// <summary>Whether it is an empty file, a pipe or a device.</summary>
    public static bool HasNoLength(string path)
    {
        try
        {
            if (!File.Exists(path)) return false;
            var file = new FileInfo(path);
            return (file.ResolveLinkTarget(returnFinalTarget: true) ?? file) is FileInfo { Exists: true, Length: 0 };
        }
        catch (IOException)
        {
            // A loop of links: opening it gives the message.
            return false;
        }
    }
}
