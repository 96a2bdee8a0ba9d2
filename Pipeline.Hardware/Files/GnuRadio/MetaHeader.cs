using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files.GnuRadio;

/// <summary>What GNU Radio's File Meta Sink writes for each segment: a dictionary of fixed keys, then one of further tags.</summary>
/// <param name="Bytes">The size of both dictionaries.</param>
/// <param name="DataBytes">The size of the segment's samples. It stays 0 until the segment is complete.</param>
/// <param name="Format">The encoding of a sample.</param>
/// <param name="Channels">Samples in an item.</param>
internal sealed record MetaHeader(int Bytes, long DataBytes, SampleFormat Format, int Channels)
{
    /// <summary>Of the first dictionary.</summary>
    public const int FixedBytes = 149;

    private const int MaxBytes = 1 << 20;

    /// <summary>0 if it is not stated.</summary>
    public double RateHz { get; private init; }

    /// <summary>0 if it is not stated.</summary>
    public double FrequencyHz { get; private init; }

    /// <summary>The first sample's time: since 1970 if the radio's clock was set, and else since it or the flowgraph started.</summary>
    public (double Whole, double Fraction) Seconds { get; private init; }

    public static bool HasSignature(ReadOnlySpan<byte> head) => Parse(head) is not null;

    /// <summary>The header at a position, or null if there is no whole one.</summary>
    public static MetaHeader? Read(Stream stream, long position)
    {
        if (Parse(InputFile.ReadAt(stream, position, FixedBytes)) is not { } header || header.Bytes > stream.Length - position) return null;
        byte[] tags = InputFile.ReadAt(stream, position + FixedBytes, header.Bytes - FixedBytes);
        return header with { FrequencyHz = Pmt.Hertz(Pmt.Find(tags, "rx_freq")) };
    }

    public double SecondsSince(MetaHeader earlier) => Seconds.Whole - earlier.Seconds.Whole + (Seconds.Fraction - earlier.Seconds.Fraction);

    private static MetaHeader? Parse(ReadOnlySpan<byte> bytes)
    {
        if (Pmt.Number(Pmt.Find(bytes, "strt")) is not (>= FixedBytes and <= MaxBytes and double headerBytes)) return null;
        if (Pmt.Number(Pmt.Find(bytes, "bytes")) is not (>= 0 and < 1e15 and double dataBytes)) return null;
        if (Pmt.Number(Pmt.Find(bytes, "size")) is not (>= 1 and <= int.MaxValue and double itemBytes)) return null;

        // The types are byte, short, int, long (also of 32 bits), long long, float and double.
        bool isComplex = Pmt.Find(bytes, "cplx") is [Pmt.True];
        SampleFormat? format = Pmt.Number(Pmt.Find(bytes, "type")) switch
        {
            0 => new(isComplex, SampleKind.Signed, 1),
            1 => new(isComplex, SampleKind.Signed, 2),
            2 or 3 => new(isComplex, SampleKind.Signed, 4),
            4 => new(isComplex, SampleKind.Signed, 8),
            5 => new(isComplex, SampleKind.Float, 4),
            6 => new(isComplex, SampleKind.Float, 8),
            _ => null,
        };
        if (format is null) return null;

        // An item that is no whole number of samples gives no channels, and is refused for that.
        (int channels, int rest) = Math.DivRem((int)itemBytes, format.BytesPerSample);
        return new((int)headerBytes, (long)dataBytes, format, rest == 0 ? channels : 0)
        {
            RateHz = Pmt.Hertz(Pmt.Find(bytes, "rx_rate")),
            Seconds = Pmt.Find(bytes, "rx_time") is [Pmt.Tuple, 0, 0, 0, 2, .. var parts]
                ? (Pmt.Number(Pmt.Take(ref parts)), Pmt.Number(parts))
                : (0, 0),
        };
    }
}
