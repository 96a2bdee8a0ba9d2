using static System.Buffers.Binary.BinaryPrimitives;

namespace Pipeline.Hardware.Receivers.Vita49;

/// <summary>What a stream's context packets have said so far. Zero stands for not yet said.</summary>
internal readonly record struct VitaContext(double SampleRateHz, double RfHz, double RfOffsetHz, double IfHz, PayloadFormat Format)
{
    private const int WordBytes = 4;

    /// <summary>A frequency is a fixed-point number with this many bits after the point.</summary>
    private const int HertzFractionBits = 20;

    private const int FirstFieldBit = 30, IfBit = 28, RfBit = 27, RfOffsetBit = 26, RateBit = 21, FormatBit = 15;

    /// <summary>Indicator bits 1 to 3 each add an indicator word. Bit 7 changes the layout of every field.</summary>
    private const uint FurtherIndicators = 0b1110, Attributes = 1 << 7;

    /// <summary>
    /// The RF frequency is what lies at the IF frequency. An IF outside the sampled band, such as gr-difi's 100 MHz, is only nominal.
    /// </summary>
    public double FrequencyHz => Math.Max(0, RfHz + RfOffsetHz - (RfHz > 0 && IsIfInBand ? IfHz : 0));

    private bool IsIfInBand => Math.Abs(IfHz) < SampleRateHz / 2;

    /// <summary>The size in words of each field, from indicator bit 30 down to 15.</summary>
    private static ReadOnlySpan<byte> FieldWords => [1, 2, 2, 2, 2, 2, 1, 1, 1, 2, 2, 1, 1, 2, 1, 2];

    /// <summary>Adds the fields of a context packet. Null if it is shorter than its indicators claim, or its rate is impossible.</summary>
    public VitaContext? With(ReadOnlySpan<byte> payload)
    {
        if (payload.Length < WordBytes) return null;
        uint indicators = ReadUInt32BigEndian(payload);
        if ((indicators & Attributes) != 0) return this;
        VitaContext next = this;
        int at = WordBytes * (1 + BitOperations.PopCount(indicators & FurtherIndicators));
        for (int bit = FirstFieldBit; bit >= FormatBit; bit--)
        {
            if ((indicators & (1u << bit)) == 0) continue;
            int size = WordBytes * FieldWords[FirstFieldBit - bit];
            if (at + size > payload.Length) return null;
            long field = size == sizeof(long) ? ReadInt64BigEndian(payload[at..]) : 0;
            double hertz = Math.ScaleB(field, -HertzFractionBits);
            if (bit == RateBit && hertz < 1) return null;
            next = bit switch
            {
                IfBit => next with { IfHz = hertz },
                RfBit => next with { RfHz = hertz },
                RfOffsetBit => next with { RfOffsetHz = hertz },
                RateBit => next with { SampleRateHz = hertz },
                FormatBit => next with { Format = PayloadFormat.FromField((ulong)field) },
                _ => next,
            };
            at += size;
        }

        return next;
    }

    /// <summary>The settings take the place of what the packets say.</summary>
    public VitaContext Under(Vita49SourceSettings settings)
    {
        VitaContext atRate = this with { SampleRateHz = settings.SampleRateHz ?? SampleRateHz };
        PayloadFormat format = settings.Bits is { } bits ? new(bits, IsFloat: false) : Format;
        return new(atRate.SampleRateHz, settings.FrequencyHz ?? atRate.FrequencyHz, RfOffsetHz: 0, IfHz: 0, format);
    }
}
