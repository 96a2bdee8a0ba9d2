using System.Buffers.Binary;
using System.Text;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Files.Wav;

/// <summary>
/// The chunks of a RIFF, RIFX or RF64 file that matter, found without trusting any size that a killed writer leaves stale.
/// </summary>
internal sealed class WavChunks
{
    /// <summary>A KiwiSDR writes two chunks for every 512 snapshots: this is a day of them.</summary>
    public const int MaxChunks = 1 << 22;

    private const int HeaderBytes = 8, MaxBodyBytes = 1 << 16;
    private const int Id3TagBytes = 128;
    private const long Wrap = 1L << 32;

    private readonly string _path;
    private readonly Stream _stream;
    private readonly long _fileBytes;
    private readonly byte[] _header = new byte[HeaderBytes + KiwiStamps.ChunkBytes];

    public WavChunks(string path, Stream stream)
    {
        _path = path;
        _stream = stream;
        _fileBytes = stream.Length;
        byte[] head = InputFile.ReadAt(stream, 0, 12);
        if (!WavReader.HasSignature(head)) throw Damaged("it does not start with RIFF, RIFX or RF64, and WAVE");
        IsBigEndian = head[3] == 'X';
        long? wideSize = null;
        double? stampSeconds = null;
        long at = head.Length;
        for (int count = 0; TryReadHeader(at, out long size); count++)
        {
            if (count == MaxChunks)
                throw new SettingsException($"{path} has more than the limit of {MaxChunks} chunks; convert it with sox.");
            ReadOnlySpan<byte> id = _header.AsSpan(0, 4);
            at += HeaderBytes;
            if (id.SequenceEqual("fmt "u8)) Format ??= Body(at, size);
            else if (id.SequenceEqual("auxi"u8)) Auxiliary ??= Body(at, size);
            else if (id.SequenceEqual("kiwi"u8))
            {
                IsKiwi = true;
                stampSeconds = size < KiwiStamps.ChunkBytes ? null : KiwiStamps.Seconds(_header.AsSpan(HeaderBytes));
            }
            else if (id.SequenceEqual("ds64"u8) && count == 0 && Body(at, size) is { Length: >= 16 } sizes)
                wideSize = BinaryPrimitives.ReadInt64LittleEndian(sizes.AsSpan(8));
            else if (id.SequenceEqual("data"u8))
            {
                size = TrueDataBytes(at, Data.Count == 0 && size == uint.MaxValue ? wideSize ?? size : size);
                Data.Add((at, size, stampSeconds));
                stampSeconds = null;
            }

            // Some writers leave out the byte that pads an odd size.
            at += size;
            if (size % 2 == 1 && (IsChunk(at + 1) || !IsChunk(at))) at++;
        }

        if (Format is null || Data.Count == 0)
        {
            string lacking = Format is null ? "fmt" : "data";
            throw Damaged(at != _fileBytes
                ? $"it is cut short or damaged before its {lacking} chunk"
                : $"it has no {lacking} chunk");
        }
    }

    public bool IsBigEndian { get; }

    public bool IsKiwi { get; }

    /// <summary>The body of the <c>fmt </c> chunk.</summary>
    public byte[] Format { get; }

    /// <summary>The body of the <c>auxi</c> chunk, if there is one.</summary>
    public byte[]? Auxiliary { get; }

    /// <summary>Each data chunk, with the GPS second of the week that a KiwiSDR stamped on it.</summary>
    public List<(long Position, long Bytes, double? StampSeconds)> Data { get; } = [];

    /// <summary>The size that the header gives for the last data chunk, if that is wrong.</summary>
    public long? WrongDataBytes { get; private set; }

    public SettingsException Damaged(string cause) => new($"{_path} is not a readable WAV file: {cause}. Copy or save it again.");

    private byte[] Body(long at, long size) => InputFile.ReadAt(_stream, at, (int)Math.Min(size, MaxBodyBytes));

    private bool TryReadHeader(long at, out long size)
    {
        size = 0;
        if (at > _fileBytes - HeaderBytes) return false;
        _stream.Position = at;
        _stream.ReadAtLeast(_header, HeaderBytes);
        size = IsBigEndian
            ? BinaryPrimitives.ReadUInt32BigEndian(_header.AsSpan(4))
            : BinaryPrimitives.ReadUInt32LittleEndian(_header.AsSpan(4));
        return !_header.AsSpan(0, 4).ContainsAnyExceptInRange((byte)' ', (byte)'~');
    }

    /// <summary>
    /// The stated size if the file or a chunk starts right after it; else the samples run to the end of the file.
    /// </summary>
    private long TrueDataBytes(long at, long stated)
    {
        // A plain RIFF file over 4 GiB keeps only the low 32 bits of its size.
        long rest = _fileBytes - at;
        for (long size = stated; size >= 0 && size <= rest; size += Wrap)
        {
            if (size + (size % 2) >= rest || IsChunk(at + size) || (size % 2 == 1 && IsChunk(at + size + 1))) return size;
        }

        // A KiwiSDR's sizes are never stale, so what follows is a header that was cut short.
        if (IsKiwi && stated >= 0 && stated <= rest) return stated;
        WrongDataBytes = stated;
        return rest;
    }

    /// <summary>
    /// Whether a chunk or an appended tag starts here. Samples can spell a name, but hardly with a size that leads on to another.
    /// </summary>
    private bool IsChunk(long at, int furtherChecks = 1)
    {
        bool isNamed = TryReadHeader(at, out long size);
        if (at > _fileBytes - HeaderBytes) return false;
        ReadOnlySpan<byte> id = _header.AsSpan(0, 4);
        if (id.SequenceEqual("kiwi"u8) || id.SequenceEqual("data"u8)) return true;
        if (Encoding.Latin1.GetString(id) is "LIST" or "fmt " or "auxi" or "id3 " or "ID3\x03" or "ID3\x04") return true;
        if (id.StartsWith("TAG"u8) && _fileBytes - at == Id3TagBytes) return true;
        long end = at + HeaderBytes + size;
        return isNamed && end <= _fileBytes
            && (end + 1 >= _fileBytes || furtherChecks == 0 || IsChunk(end + (size % 2), furtherChecks - 1));
    }
}
