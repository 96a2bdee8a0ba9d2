using System.Text;
using System.Text.Unicode;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Files.Text;

/// <summary>The one place that opens text, in whichever encoding and with whichever line ends it was saved.</summary>
/// <remarks>Every fault is a <see cref="SettingsException"/> that names the file.</remarks>
internal sealed class TextFile : IDisposable
{
    /// <summary>The longest line, in characters.</summary>
    public const int MaxLineLength = 1 << 22;

    private const int ChunkBytes = 1 << 16;

    private readonly Stream _stream;
    private readonly byte[] _bytes = new byte[ChunkBytes];
    private readonly Decoder _decoder;
    private readonly int _markBytes;
    private readonly long _maxBytes;
    private char[] _chars = new char[4 * ChunkBytes];
    private int _start, _end;
    private long _bytesRead;
    private bool _isAtEnd, _followsReturn;

    private TextFile(string path, Stream stream, long maxBytes)
    {
        Path = path;
        _stream = stream;
        _maxBytes = maxBytes;
        int count = ReadChunk();
        (Encoding encoding, _markBytes) = Detect(_bytes.AsSpan(0, count));
        _decoder = encoding.GetDecoder();
        Decode(_markBytes, count);
    }

    public string Path { get; }

    /// <summary>The number of the line last read, from 1.</summary>
    public long LineNumber { get; private set; }

    /// <summary>Whether the line last read had a line end. Only a file's last line can lack one.</summary>
    public bool LineIsEnded { get; private set; }

    /// <summary>Opens a file or pipe to read line by line, and refuses it if it holds over <paramref name="maxBytes"/>.</summary>
    public static TextFile Open(string path, long maxBytes = long.MaxValue) => Open(path, InputFile.Open(path), maxBytes);

    /// <summary>Takes over a stream that is at its start. <paramref name="path"/> is for messages.</summary>
    public static TextFile Open(string path, Stream stream, long maxBytes = long.MaxValue)
    {
        try
        {
            return new(path, stream, maxBytes);
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    /// <summary>A whole file, without its byte-order mark, and with every line end as \n. Lines may be of any length.</summary>
    public static string ReadAll(string path, long maxBytes) => ReadAll(path, InputFile.Open(path), maxBytes);

    /// <summary>The same from a stream, which it closes.</summary>
    public static string ReadAll(string path, Stream stream, long maxBytes)
    {
        using TextFile file = Open(path, stream, maxBytes);
        var text = new StringBuilder();
        do
        {
            text.Append(file._chars, file._start, file._end - file._start);
            file._start = file._end;
        }
        while (file.Fill());
        return text.Replace("\r\n", "\n").Replace('\r', '\n').ToString();
    }

    /// <summary>Whether a file that starts with these bytes may be text.</summary>
    public static bool LooksLikeText(ReadOnlySpan<byte> head)
    {
        (Encoding encoding, int markBytes) = Detect(head);
        return !encoding.GetString(head[markBytes..]).Any(c => c < ' ' && !char.IsWhiteSpace(c) && c != '\x1A');
    }

    /// <summary>The lines that remain, as strings, with their numbers.</summary>
    public IEnumerable<(long Number, string Text)> Lines()
    {
        while (TryReadLine(out ReadOnlySpan<char> line)) yield return (LineNumber, line.ToString());
    }

    /// <summary>The next line without its end, valid until the next call. It allocates nothing.</summary>
    public bool TryReadLine(out ReadOnlySpan<char> line)
    {
        if (_followsReturn && (_start < _end || Fill()) && _chars[_start] == '\n') _start++;
        int length;
        while ((length = _chars.AsSpan(_start.._end).IndexOfAny('\r', '\n')) < 0 && _end - _start <= MaxLineLength && Fill())
        {
        }

        LineIsEnded = length >= 0;
        line = _chars.AsSpan(_start, LineIsEnded ? length : _end - _start);
        _followsReturn = LineIsEnded && _chars[_start + length] == '\r';
        if (!LineIsEnded && line.IsEmpty) return false;
        LineNumber++;
        if (line.Length > MaxLineLength)
            throw Refusal($"it is longer than the limit of {MaxLineLength} characters. Write shorter rows.");
        _start += line.Length + (LineIsEnded ? 1 : 0);

        // Files joined end to end keep their byte-order marks, and DOS programs end a file with Ctrl-Z.
        line = line.TrimStart('\uFEFF').TrimEnd('\x1A');
        return true;
    }

    /// <summary>Goes back to the first line. Not for pipes.</summary>
    public void Rewind()
    {
        _stream.Position = _bytesRead = _markBytes;
        _decoder.Reset();
        _start = 0;
        _end = 0;
        LineNumber = 0;
        _isAtEnd = false;
        _followsReturn = false;
    }

    /// <summary>A refusal that names the file and the line last read.</summary>
    public SettingsException Refusal(string causeAndFix) => new($"{Path}, line {LineNumber}: {causeAndFix}");

    public void Dispose() => _stream.Dispose();

    private static (Encoding Encoding, int MarkBytes) Detect(ReadOnlySpan<byte> head) => head switch
    {
        [0xEF, 0xBB, 0xBF, ..] => (Encoding.UTF8, 3),
        [0xFF, 0xFE, 0, 0, ..] => (Encoding.UTF32, 4),
        [0, 0, 0xFE, 0xFF, ..] => (new UTF32Encoding(bigEndian: true, byteOrderMark: false), 4),
        [0xFF, 0xFE, ..] => (Encoding.Unicode, 2),
        [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, 2),
        _ when IsMostlyAsciiUtf16(head, highByte: 1) => (Encoding.Unicode, 0),
        _ when IsMostlyAsciiUtf16(head, highByte: 0) => (Encoding.BigEndianUnicode, 0),

        // A full chunk may end inside a character. Digits and punctuation are the same in every legacy code page.
        _ when Utf8.IsValid(head.Length < ChunkBytes ? head : head[..(head.LastIndexOfAnyInRange((byte)0, (byte)127) + 1)]) =>
            (Encoding.UTF8, 0),
        _ => (CodePagesEncodingProvider.Instance.GetEncoding(1252)!, 0),
    };

    private static bool IsMostlyAsciiUtf16(ReadOnlySpan<byte> head, int highByte)
    {
        int ascii = 0;
        for (int at = 0; at + 1 < head.Length; at += 2) ascii += head[at + highByte] == 0 && head[at + 1 - highByte] != 0 ? 1 : 0;
        return ascii > head.Length / 4;
    }

    /// <summary>Adds characters after those not yet taken. False at the end of the file.</summary>
    private bool Fill()
    {
        int kept = _end - _start;
        char[] chars = kept + (2 * ChunkBytes) > _chars.Length ? new char[2 * _chars.Length] : _chars;
        Array.Copy(_chars, _start, chars, 0, kept);
        _chars = chars;
        _start = 0;
        _end = kept;
        while (!_isAtEnd && _end == kept) Decode(0, ReadChunk());
        return _end > kept;
    }

    private int ReadChunk()
    {
        int count;
        try
        {
            count = _stream.ReadAtLeast(_bytes, ChunkBytes, throwOnEndOfStream: false);
        }
        catch (IOException cause)
        {
            throw new SettingsException($"{Path} cannot be read: {cause.Message}", cause);
        }

        _bytesRead += count;
        _isAtEnd = count < ChunkBytes;
        return _bytesRead <= _maxBytes
            ? count
            : throw new SettingsException(
                $"{Path} is larger than the limit of {_maxBytes} bytes for such a file; check that it is the right one.");
    }

    private void Decode(int from, int to)
    {
        int count = _decoder.GetChars(_bytes.AsSpan(from..to), _chars.AsSpan(_end), flush: _isAtEnd);
        if (_chars.AsSpan(_end, count).Contains('\0'))
        {
            throw new SettingsException(
                $"{Path} is not a text file: it holds NUL bytes. Check that it is the right one, or save it as UTF-8 text.");
        }

        _end += count;
    }
}
