using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Text;
using Pipeline.Hardware.Files.GnuRadio;
using Pipeline.Hardware.Files.Mat;
using Pipeline.Hardware.Files.Npy;
using Pipeline.Hardware.Files.SigMF;
using Pipeline.Hardware.Files.Text;
using Pipeline.Hardware.Files.Wav;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files;

/// <summary>Tells what a file is from its content, by signs too long for raw samples to show by chance.</summary>
internal static class FileSignature
{
    public const string PacketCapture = "packet capture";

    /// <summary>How much of a file's start the signs need.</summary>
    public const int HeadBytes = 1024;

    /// <summary>Kinds that no reader takes under a raw file's name. Each start is in Latin-1, a character for a byte.</summary>
    private static readonly (string Start, string Kind)[] ForeignKinds =
    [
        ("\u001F\u008B\u0008\0", "gzip"), ("\u001F\u008B\u0008\u0008", "gzip"), ("\u00FD7zXZ\0", "xz"), ("(\u00B5/\u00FD", "Zstandard"),
        ("BZh91AY&SY", "bzip2"), ("PK\u0003\u0004", "zip"), ("7z\u00BC\u00AF'\u001C", "7-Zip"),
        ("\u00D4\u00C3\u00B2\u00A1", PacketCapture), ("\u00A1\u00B2\u00C3\u00D4", PacketCapture),
        ("M<\u00B2\u00A1\u0002\0", PacketCapture), ("\n\r\r\n", PacketCapture),
        ("fLaC", "FLAC"), ("OggS\0", "Ogg"), ("TDSm", "TDMS"), ("BLUEEEEI", "MIDAS Blue"), ("BLUEIEEE", "MIDAS Blue"),
        ("SIMPLE  =", "FITS"), ("\u0089PNG\r\n", "PNG"), ("%PDF-", "PDF"),
    ];

    public static ReadOnlySpan<byte> Hdf5 => [0x89, (byte)'H', (byte)'D', (byte)'F', (byte)'\r', (byte)'\n', 0x1A, (byte)'\n'];

    /// <summary>The name of its reader, as source.format has it, or null.</summary>
    public static string? Of(Stream stream, ReadOnlySpan<byte> head) =>
        head.StartsWith(NpyHeader.Magic) ? "npy"
        : WavReader.HasSignature(head) ? "wav"
        : SigMFArchive.IsTar(head) ? "sigmf"
        : IsNpz(head) ? "npz"
        : MetaHeader.HasSignature(head) ? "gnuradio"
        : FindHdf5(stream) is not null ? head.StartsWith("MATLAB "u8) ? "mat" : "hdf5"
        : (head.StartsWith("MATLAB "u8) && Mat5File.HasByteOrderMark(head)) || Mat4File.HasHeader(head) ? "mat"
        : null;

    /// <summary>Where HDF5's signature is, if anywhere: at the start, or after a user's block of 512 bytes, 1024, and so on.</summary>
    public static long? FindHdf5(Stream stream)
    {
        const int LeastUserBlock = 512, MaxUserBlock = 1 << 20;
        for (long position = 0; position < Math.Min(stream.Length, MaxUserBlock + 1); position = Math.Max(LeastUserBlock, 2 * position))
        {
            if (Hdf5.SequenceEqual(InputFile.ReadAt(stream, position, Hdf5.Length))) return position;
        }

        return null;
    }

    /// <summary>What to do with a file of a <see cref="ForeignKind"/>.</summary>
    public static string FixFor(string kind) => kind == PacketCapture
        ? "If it holds VITA 49 packets, use the vita49 source: arraypipe init --from writes its settings."
        : "Unpack or convert it.";

    /// <summary>The kind of a file that has no reader, or that only its name could show to be a SigMF archive; else null.</summary>
    public static string? ForeignKind(ReadOnlySpan<byte> head)
    {
        string start = Encoding.Latin1.GetString(head);
        foreach ((string signature, string kind) in ForeignKinds)
        {
            if (start.StartsWith(signature, StringComparison.Ordinal)) return kind;
        }

        return start.TrimStart().StartsWith('{') && start.Contains("\":") && TextFile.LooksLikeText(head) ? "JSON" : null;
    }

    /// <summary>Whether it is text with over a share of digits and line ends. Quiet 8-bit samples pass for text, but lack those.</summary>
    public static bool IsNumbersInText(ReadOnlySpan<byte> head, double leastShare)
    {
        int digits = 0;
        foreach (byte b in head) digits += b is >= (byte)'0' and <= (byte)'9' or (byte)'\n' ? 1 : 0;
        return digits > (int)(leastShare * head.Length) && TextFile.LooksLikeText(head);
    }

    /// <summary>How raw bytes go against the type that they are said to be, or null if they do not.</summary>
    public static string? DoubtAboutRaw(ReadOnlySpan<byte> head, SampleFormat claimed)
    {
        const int LeastValues = 64;
        if (claimed.Kind != SampleKind.Float)
            return head.Length >= LeastValues * sizeof(float) && AreOrdinaryFloats(head) ? "they look like 32-bit floats" : null;

        // Other bytes, taken as floats, have exponents from all over the range. No signal has such tiny and such huge values at once.
        double[] values = new double[head.Length / claimed.BytesPerValue];
        ValueConverter.Convert<double>(claimed, head, values);
        int tiny = values.Count(value => value != 0 && Math.Abs(value) < 1e-20);
        int huge = values.Count(value => !(Math.Abs(value) < 1e15));
        bool hasBoth = values.Length >= LeastValues && Math.Min(tiny, huge) > values.Length / 20;
        return hasBoth ? "their values range from under 1e-20 to over 1e15" : null;
    }

    /// <summary>A signal in floats has both signs and moderate exponents throughout, and low bits that are spread evenly.</summary>
    private static bool AreOrdinaryFloats(ReadOnlySpan<byte> head)
    {
        ReadOnlySpan<float> values = MemoryMarshal.Cast<byte, float>(head);
        int negative = 0, inLowQuarter = 0;
        foreach (float value in values)
        {
            if (Math.Abs(value) is not (> 1e-10f and < 1e6f)) return false;
            negative += value < 0 ? 1 : 0;
            inLowQuarter += Math.Abs((int)(short)BitConverter.SingleToInt32Bits(value)) < short.MaxValue / 4 ? 1 : 0;
        }

        return negative > 0 && negative < values.Length && inLowQuarter > values.Length / 8 && inLowQuarter < values.Length / 2;
    }

    /// <summary>A zip whose first member is a .npy file.</summary>
    private static bool IsNpz(ReadOnlySpan<byte> head)
    {
        const int NameLengthAt = 26, NameAt = 30;
        if (!head.StartsWith("PK\u0003\u0004"u8) || head.Length < NameAt) return false;
        int nameEnd = NameAt + BinaryPrimitives.ReadUInt16LittleEndian(head[NameLengthAt..]);
        return nameEnd <= head.Length && head[..nameEnd].EndsWith(".npy"u8);
    }
}
