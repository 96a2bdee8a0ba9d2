using System.Globalization;
using Pipeline.Hardware.Files.Npy;

namespace Pipeline.Hardware.Recording;

/// <summary>Writes a NumPy array of complex snapshots by channels; 1-D for one channel.</summary>
internal sealed class NpyWriter(RecordStream stream, SampleLayout layout) : SampleWriter(stream, layout)
{
    /// <summary>The same for every shape, so that the header can be rewritten in place.</summary>
    public const int HeaderBytes = 128;

    /// <summary>Fills a version 1.0 header for complex values in C order.</summary>
    /// <param name="header"><see cref="HeaderBytes"/> bytes.</param>
    /// <param name="isDouble">complex128 rather than complex64.</param>
    /// <param name="rows">The first dimension.</param>
    /// <param name="columns">The second, or null for a 1-D array.</param>
    public static void FillHeader(Span<byte> header, bool isDouble, long rows, int? columns)
    {
        const int LeadBytes = 10;
        ReadOnlySpan<byte> versionAndLength = [1, 0, HeaderBytes - LeadBytes, 0];
        header.Fill((byte)' ');
        header[^1] = (byte)'\n';

        Span<byte> rest = Append(Append(header, NpyHeader.Magic), versionAndLength);
        rest = Append(rest, isDouble ? "{'descr': '<c16'"u8 : "{'descr': '<c8'"u8);
        rest = Append(Append(Append(rest, ", 'fortran_order': False, 'shape': ("u8), rows), ","u8);
        if (columns is { } count) rest = Append(Append(rest, " "u8), count);
        Append(rest, "), }"u8);
    }

    protected override void Describe()
    {
        Span<byte> header = stackalloc byte[HeaderBytes];
        long rows = Math.Max(0, Stream.Stored - HeaderBytes) / SnapshotBytes;
        FillHeader(header, Layout.IsDouble, rows, Layout.Channels == 1 ? null : Layout.Channels);
        Stream.WriteHeader(header);
    }

    private static Span<byte> Append(Span<byte> target, ReadOnlySpan<byte> text)
    {
        text.CopyTo(target);
        return target[text.Length..];
    }

    private static Span<byte> Append(Span<byte> target, long number)
    {
        number.TryFormat(target, out int used, provider: CultureInfo.InvariantCulture);
        return target[used..];
    }
}
