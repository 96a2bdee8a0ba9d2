using System.Diagnostics.CodeAnalysis;
using NAudio.Wave;
using Pipeline.Core.Engine;

namespace Pipeline.Hardware.Recording;

/// <summary>Writes a WAV file of 32-bit floats, which turns into RF64 when it passes 4 GB.</summary>
/// <remarks>The sizes must be right at every flush, on both sides of that limit, so only the format chunk is left to NAudio.</remarks>
[SuppressMessage("Design", "CA1001", Justification = "The binary writer holds nothing but an array.")]
internal sealed class WavWriter : SampleWriter
{
    /// <summary>The chunks RIFF, JUNK or ds64, fmt and fact, and the start of data.</summary>
    public const int HeaderBytes = 12 + (8 + Ds64Bytes) + (8 + 18) + (8 + 4) + 8;

    private const int Ds64Bytes = 28, NominalRateHz = 48000;

    private readonly byte[] _header = new byte[HeaderBytes];
    private readonly BinaryWriter _fields;
    private readonly WaveFormat _format;

    public WavWriter(RecordStream stream, SampleLayout layout, double sampleRateHz) : base(stream, layout)
    {
        int rateHz = HeaderRateHz(sampleRateHz);
        int bytesPerSecond = unchecked((int)uint.CreateSaturating((long)rateHz * layout.SnapshotBytes));
        _format = WaveFormat.CreateCustomFormat(
            WaveFormatEncoding.IeeeFloat, rateHz, layout.Values, bytesPerSecond, layout.SnapshotBytes, 32);
        _fields = new(new MemoryStream(_header));
    }

    /// <summary>Warns if the header cannot state the stream's rate.</summary>
    public static void CheckRate(string path, double sampleRateHz, ComponentContext context)
    {
        int rateHz = HeaderRateHz(sampleRateHz);
        if (Math.Abs(rateHz - sampleRateHz) < 1e-6) return;
        context.Warn("wav-rate", sampleRateHz > 0
            ? FormattableString.Invariant($"{path} states {rateHz} Hz, the nearest that WAV allows to {sampleRateHz} Hz. ")
                + "A .sigmf-meta recording keeps the exact rate."
            : $"The sample rate is unknown, so {path} states a nominal {rateHz} Hz. Set source.sampleRateHz.");
    }

    protected override void Describe()
    {
        long dataBytes = Math.Max(0, Stream.Stored - HeaderBytes);
        long riffBytes = HeaderBytes - 8 + dataBytes;
        long frames = dataBytes / SnapshotBytes;
        bool isLarge = riffBytes >= uint.MaxValue;
        _fields.Seek(0, SeekOrigin.Begin);
        _fields.Write(isLarge ? "RF64"u8 : "RIFF"u8);
        _fields.Write(Small(riffBytes));
        _fields.Write("WAVE"u8);
        _fields.Write(isLarge ? "ds64"u8 : "JUNK"u8);
        _fields.Write(Ds64Bytes);
        foreach (long size in (ReadOnlySpan<long>)[riffBytes, dataBytes, frames]) _fields.Write(isLarge ? size : 0);
        _fields.Write(0);
        _fields.Write("fmt "u8);
        _format.Serialize(_fields);
        _fields.Write("fact"u8);
        _fields.Write(sizeof(uint));
        _fields.Write(Small(frames));
        _fields.Write("data"u8);
        _fields.Write(Small(dataBytes));
        Stream.WriteHeader(_header);

        uint Small(long size) => isLarge ? uint.MaxValue : (uint)size;
    }

    private static int HeaderRateHz(double sampleRateHz) =>
        sampleRateHz > 0 ? (int)Math.Clamp(Math.Round(sampleRateHz), 1, int.MaxValue) : NominalRateHz;
}
