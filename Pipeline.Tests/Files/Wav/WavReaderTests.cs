using System.Text;
using NAudio.Wave;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Files;
using static Pipeline.Tests.Files.Fixtures;
using static Pipeline.Tests.Files.Replay;

namespace Pipeline.Tests.Files.Wav;

public sealed class WavReaderTests : IDisposable
{
    private const double Two31 = 2147483648;

    private readonly Workspace _files = new();

    public void Dispose() => _files.Dispose();

    [TheoryWith(Needs.Shared)]
    [InlineData("44100Hz-le-1ch-4bytes", 1, 4410, 0, Two31, new[] { 9538171.0, 211394107 })]
    [InlineData("44100Hz-be-1ch-4bytes", 1, 4410, 0, Two31, new[] { 9538171.0, 211394107 })]
    [InlineData("44100Hz-le-1ch-4bytes-rf64", 1, 4410, 0, Two31, new[] { 9538171.0, 211394107 })]
    [InlineData("44100Hz-le-1ch-4bytes-early-eof", 1, 236, 0, Two31, new[] { 9538171.0, 211394107 })]
    [InlineData("44100Hz-2ch-32bit-float-le", 2, 441, 0, 1, new double[] { 0, 0, 0.05011868476867676, 0.05011868476867676 })]
    [InlineData("44100Hz-2ch-32bit-float-be", 2, 441, 0, 1, new double[] { 0, 0, 0.05011868476867676, 0.05011868476867676 })]
    [InlineData("48000Hz-2ch-64bit-float-le-wavex", 2, 480, 0, 1, new[] { 0, 0, 0.04605122283101082, 0.04605122283101082 })]
    [InlineData("8000Hz-le-2ch-1byteu", 2, 800, 0, 128, new[] { 8.0, 8, 61, 61, 89, 90 })]
    [InlineData("8000Hz-le-5ch-9S-5bit", 5, 9, 1, 128, new[] { 88.0, 120, 88, 0, 48 })]
    [InlineData("8000Hz-le-4ch-9S-12bit", 4, 9, 1, 32768, new[] { 23168.0, 32752, 23168, 0 })]
    [InlineData("1234Hz-le-1ch-10S-20bit-extra", 1, 10, 0, 8388608, new[] { 8388592.0, -8388592, 4194296 })]
    public void SciPys_sample_files_give_their_known_values(string name, int channels, int snapshots, int from, double scale,
        double[] stored)
    {
        Replay replay = Shared(name);
        Assert.Equal((channels, snapshots), replay.Size);
        Assert.StartsWith($"{replay.Format.SampleRateHz}Hz", name);
        Assert.Equal(stored.Select(value => new Complex(value / scale, 0)),
            replay.Samples.Skip(from * channels).Take(stored.Length));
        Assert.Equal(name.EndsWith("eof", StringComparison.Ordinal) ? ["truncated"] : [], replay.Warnings);
    }

    [TheoryWith(Needs.Shared)]
    [InlineData("le", 24, ""), InlineData("be", 24, ""), InlineData("le", 24, "-rf64")]
    [InlineData("le", 36, ""), InlineData("le", 45, ""), InlineData("le", 53, ""), InlineData("le", 64, "")]
    public void Wide_integers_keep_their_last_bit(string order, int bits, string suffix)
    {
        Replay replay = Shared($"8000Hz-{order}-3ch-5S-{bits}bit{suffix}");
        double step = Math.ScaleB(1, 1 - bits);
        Assert.Equal((3, 5), replay.Size);
        Assert.Equal([-1, -1 + step, -2 * step], replay[0]);
        Assert.Empty(replay.Warnings);
    }

    [TheoryWith(Needs.Shared)]
    [InlineData("44100Hz-le-1ch-4bytes-early-eof-no-data", "data chunk")]
    [InlineData("44100Hz-le-1ch-4bytes-incomplete-chunk", "cut short")]
    [InlineData("8000Hz-le-3ch-5S-24bit-inconsistent", "blockAlign is 4"), InlineData("8000Hz-le-1ch-1byte-ulaw", "tag 7")]
    public void SciPys_faulty_files_are_refused(string name, string cause) => Refuses(SharedPath(name), name, cause);

    [FactWith(Needs.Shared)]
    public void A_microphone_array_reads_as_real_channels_with_NAudios_values()
    {
        string path = Needs.SharedPath("recordings", "respeaker", "a180e19_3_1b6ede00.wav");
        Replay replay = Of(path, elements: 4);
        using var reader = new WaveFileReader(path);
        Assert.Equal(((4, reader.SampleCount), true), (replay.Size, replay.Format.IsReal));
        float[] values = new float[replay.Samples.Length];
        Assert.Equal(values.Length, reader.ToSampleProvider().Read(values));
        Assert.True(values.Select(value => new Complex(value, 0)).SequenceEqual(replay.Samples));
    }

    [TheoryWith("sox")]
    [InlineData("-b 8"), InlineData("-b 16"), InlineData("-b 24"), InlineData("-b 32"), InlineData("-b 24 -B")]
    [InlineData("-b 16 -B")]
    [InlineData("-e floating-point -b 32"), InlineData("-e floating-point -b 64 -B")]
    public void What_sox_writes_reads_as_its_input(string options)
    {
        _files.Write("in.s8", [.. Enumerable.Range(-120, 222).Select(value => (byte)value)]);
        _files.Run("sox", [.. $"-D -r 9000 -c 6 in.s8 {options} out.wav".Split(' ')]).Succeeded();
        Replay replay = Of(_files["out.wav"], elements: 3);
        Assert.Equal(Enumerable.Range(-60, 111).Select(n => new Complex(2 * n, (2 * n) + 1) / 128), replay.Samples);
        Assert.Equal((9000, false), (replay.Format.SampleRateHz, replay.Format.IsReal));
        Assert.Empty(replay.Warnings);
    }

    [Theory]
    [InlineData(4, null, 4), InlineData(2, null, 2), InlineData(null, null, 4), InlineData(null, true, 2)]
    [InlineData(null, false, 4)]
    public void Four_real_channels_are_pairs_only_if_the_array_or_the_setting_says_so(int? elements, bool? iq, int channels)
    {
        Replay replay = Of(new() { Path = _files.Write("x.wav", WavFile(4, 8000, Chunk("data", Ramp(8)))), Iq = iq }, elements);
        Assert.Equal((channels, channels == 4), (replay.Format.Channels, replay.Format.IsReal));
    }

    [Theory, InlineData(0u), InlineData(16u), InlineData(uint.MaxValue)]
    public void A_killed_writers_file_is_read_to_its_end_with_a_warning(uint statedBytes)
    {
        // The samples after the stale size spell a chunk's name.
        byte[] data = [.. Ramp(8), .. "abcd\x02\0\0\0"u8, .. Ramp(8)];
        Replay replay = Of(_files.Write("x.wav", WavFile(2, 8000, Chunk("data", data, statedBytes))));
        Assert.Equal((2, 10), replay.Size);
        Assert.Equal(["unfinished"], replay.Warnings);
    }

    [Theory, InlineData("LIST"), InlineData("cue "), InlineData("TAGx")]
    public void Chunks_around_the_samples_are_not_samples(string id)
    {
        byte[] after = id == "TAGx" ? [.. "TAGa title"u8, .. new byte[118]] : Chunk(id, new byte[12]);
        Replay replay = Of(_files.Write("x.wav", WavFile(2, 8000, Chunk("odd ", [1, 2, 3, 0], 3), Chunk("data", Ramp(8)), after)),
            1);
        Assert.Equal(RampPairs(4), replay.Samples);
        Assert.Empty(replay.Warnings);
    }

    [Theory, InlineData(true), InlineData(false)]
    public void A_file_past_4_GiB_is_read_to_its_end_as_RF64_or_with_an_overflowed_size(bool isRf64)
    {
        const long DataBytes = (1L << 32) + 400;
        byte[] head = isRf64
            ? [.. "RF64\0\0\0\0WAVE"u8, .. Chunk("ds64", [.. Bytes(0, DataBytes, 0), 0, 0, 0, 0]), .. Fmt(2, 8000),
                .. Chunk("data", [], uint.MaxValue)]
            : WavFile(2, 8000, Chunk("data", [], 400));
        using (FileStream file = File.OpenWrite(_files.Write("x.wav", head)))
        {
            file.Position = head.Length + DataBytes - 16;
            file.Write([.. Ramp(8), .. Chunk("LIST", new byte[4])]);
        }

        Assert.Equal(RampPairs(4), Of(new() { Path = _files["x.wav"] }, 1, start: (DataBytes / 4) - 4).Samples);
    }

    [Fact]
    public void The_frequency_comes_from_the_auxi_chunk_or_else_the_name()
    {
        Replay Read(string name, bool? iq, params byte[][] chunks) =>
            Of(new FileSourceSettings
            {
                Path = _files.Write(name, WavFile(2, 48000, [.. chunks, Chunk("data", Ramp(8))])),
                Iq = iq
            });
        byte[] auxi = Chunk("auxi",
            [.. Bytes<short>(2023, 2, 2, 28, 13, 14, 15, 160), .. new byte[16], .. Bytes(3_000_000_000), .. new byte[32]]);
        byte[] xml = Chunk("auxi", Encoding.Unicode.GetBytes("<?xml version=\"1.0\"?><Definition RadioCenterFreq=\"14200000\" />"));

        Stamp first = Read("a_5kHz.wav", true, auxi).Stamps[0];
        Assert.Equal((3e9, new DateTime(2023, 2, 28, 13, 14, 15, 160)), (first.FrequencyHz, first.Time));
        Assert.Equal(14.2e6, Read("b.wav", true, xml).Format.CenterFrequencyHz);
        Assert.Equal(7.1e6, Read("c_48kHz_7100kHz_RF.wav", true).Format.CenterFrequencyHz);
        Assert.Equal(0, Read("speech_16kHz.wav", null).Format.CenterFrequencyHz);
        Assert.Equal(["iq"], Read("d.wav", null, auxi).Warnings);
    }

    [Fact]
    public void A_KiwiSDRs_chunks_are_joined_and_its_stamps_give_the_rate_and_gaps_across_the_weeks_end()
    {
        const double TrueRateHz = 12001.13;
        byte[] Packet(int index)
        {
            double seconds = index == 0 ? 5 : (604799.8 + ((index < 7 ? index : index + 3) * 512 / TrueRateHz)) % 604800;
            return [.. Chunk("kiwi", [1, 0, .. Bytes((uint)seconds, (uint)(seconds % 1 * 1e9))]),
                .. Chunk("data", Ramp(1024, 1024 * index))];
        }

        Replay replay = Of(_files.Write("x.wav", WavFile(2, 12001, [.. Enumerable.Range(0, 10).Select(Packet), "kiw"u8.ToArray()])),
            1);

        Assert.Equal(RampPairs(5120), replay.Samples);
        Assert.Equal(TrueRateHz, replay.Format.SampleRateHz, 1e-3);
        Assert.Equal([(7 * 512L, 3 * 512L)],
            replay.Stamps.Where(stamp => stamp.GapBefore).Select(stamp => (stamp.Index, stamp.Lost)));
    }

    private static string SharedPath(string name) => Needs.SharedPath("format-files", "wav", $"test-{name}.wav");

    private static Replay Shared(string name) =>
        Of(new FileSourceSettings { Path = SharedPath(name) }, precision: Precision.Double);
}
