using System.Buffers.Binary;
using NAudio.Wave;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files.Wav;

/// <summary>Opens a WAV file as snapshots.</summary>
/// <remarks>
/// NAudio reads the format chunk. Its file reader is not used, since it knows neither RIFX nor a second data chunk,
/// and takes a killed writer's size of 0 at its word.
/// </remarks>
internal static class WavReader
{
    private const int PlainFormatBytes = 16, SubFormatOffset = 24;

    public static bool HasSignature(ReadOnlySpan<byte> head) =>
        head.Length >= 12 && head[8..].StartsWith("WAVE"u8)
        && (head.StartsWith("RIFF"u8) || head.StartsWith("RIFX"u8) || head.StartsWith("RF64"u8) || head.StartsWith("BW64"u8));

    public static Track Open(string path, Stream stream, TrackRequest request)
    {
        var chunks = new WavChunks(path, stream);
        (WaveFormat header, SampleFormat stored) = ReadFormat(path, chunks);
        (SampleFormat format, int channels) = request.Interpret(path, stored, header.Channels);
        if (chunks.WrongDataBytes is { } stated)
        {
            long held = chunks.Data[^1].Bytes;
            request.Warn(stated > held && stated < uint.MaxValue ? "truncated" : "unfinished", path,
                $"{path} holds {held} bytes of samples, but its header states {stated}: its writer did not finish. It is read to "
                + "its end.");
        }

        var extents = new Extent[chunks.Data.Count];
        long length = 0;
        for (int index = 0; index < extents.Length; index++)
        {
            extents[index] = new(length, chunks.Data[index].Position);
            length += request.WholeSnapshots(path, chunks.Data[index].Bytes, header.BlockAlign);
        }

        bool isFromRadio = chunks.IsKiwi || chunks.Auxiliary is not null;
        if (isFromRadio && !format.IsComplex && request.Settings.Iq is null && header.Channels % 2 == 0)
        {
            request.Warn("iq", path,
                $"{path} comes from an SDR program, but is read as real channels. If it holds I and Q, set source.iq to true.");
        }

        // In the name of a sound recording, a figure in hertz is no centre frequency.
        Capture first = chunks.Auxiliary is { } auxiliary ? WavTuning.FromAuxiliary(auxiliary) : new(0);
        if (first.FrequencyHz == 0 && format.IsComplex)
            first = first with { FrequencyHz = WavTuning.FromName(path, header.SampleRate) };
        (double rateHz, List<(long Start, long Lost)> gaps) =
            KiwiStamps.Analyse(extents.Zip(chunks.Data, (extent, data) => (extent.Start, data.StampSeconds)), header.SampleRate);
        var label = new TrackLabel(path, chunks.IsKiwi ? "WAV from a KiwiSDR" : "WAV")
        {
            SampleRateHz = rateHz,
            Captures = [first,
                .. gaps.Select(gap => new Capture(gap.Start, first.FrequencyHz) { GapBefore = true, LostSnapshots = gap.Lost })],
        };

        return new InterleavedTrack(label, stream, format, channels, length, extents);
    }

    private static (WaveFormat Header, SampleFormat Stored) ReadFormat(string path, WavChunks chunks)
    {
        byte[] body = chunks.Format;
        if (body.Length < PlainFormatBytes) throw chunks.Damaged($"its fmt chunk has only {body.Length} bytes");
        byte[] plain = body[..PlainFormatBytes];
        if (chunks.IsBigEndian)
        {
            foreach (Range field in (Range[])[0..2, 2..4, 4..8, 8..12, 12..14, 14..16]) plain.AsSpan(field).Reverse();
        }

        using var reader = new BinaryReader(new MemoryStream(plain));
        WaveFormat header = WaveFormat.FromFormatChunk(reader, PlainFormatBytes);
        WaveFormatEncoding encoding = header.Encoding;
        if (encoding == WaveFormatEncoding.Extensible)
        {
            if (body.Length < SubFormatOffset + sizeof(uint)) throw chunks.Damaged("its extensible fmt chunk is cut short");
            uint tag = BinaryPrimitives.ReadUInt32LittleEndian(body.AsSpan(SubFormatOffset));

            // Some writers of RIFX swap the tag as 16 bits, and some not at all.
            if (chunks.IsBigEndian && tag > byte.MaxValue)
                tag = BinaryPrimitives.ReverseEndianness(tag) >> (tag > ushort.MaxValue ? 0 : 16);
            encoding = (WaveFormatEncoding)tag;
        }

        if (encoding is not (WaveFormatEncoding.Pcm or WaveFormatEncoding.IeeeFloat))
        {
            throw new SettingsException(
                $"{path} is coded as {encoding} (tag {(int)encoding}), which is not linear PCM or floating point. "
                + "Convert it, as with: sox in.wav -e floating-point out.wav");
        }

        if (header.Channels < 1 || header.SampleRate < 0)
            throw chunks.Damaged($"it states {header.Channels} channels at {header.SampleRate} Hz");
        (int width, int rest) = Math.DivRem(header.BlockAlign, header.Channels);
        bool isFloat = encoding == WaveFormatEncoding.IeeeFloat;
        if (rest != 0 || header.BitsPerSample < 1 || 8 * width < header.BitsPerSample
            || (isFloat ? width is not (4 or 8) : width > 8))
        {
            throw chunks.Damaged(
                $"its blockAlign is {header.BlockAlign}, but {header.Channels} channel(s) of {header.BitsPerSample} bits "
                + $"take {header.Channels * ((header.BitsPerSample + 7) / 8)} bytes, and up to 64 bits are read");
        }

        SampleKind kind = isFloat ? SampleKind.Float : width == 1 ? SampleKind.Unsigned : SampleKind.Signed;
        return (header, new(false, kind, width, chunks.IsBigEndian));
    }
}
