using System.Security.Cryptography;
using Pipeline.Hardware.Files;
using static Pipeline.Tests.Files.Replay;

namespace Pipeline.Tests.Files.SigMF;

public sealed class SigMFReaderTests : IDisposable
{
    /// <summary>Packs every recording file in the folder, data first and each recording in a folder of its own.</summary>
    private const string Pack = """
        import glob, tarfile, zipfile
        names = {n: n if n.endswith("collection") else n.split(".")[0] + "/" + n for n in sorted(glob.glob("*.sigmf-*"))}
        for out, mode, form in [("p.sigmf", "w", 2), ("gnu.sigmf", "w", 1), ("p.sigmf.gz", "w:gz", 2), ("p.sigmf.xz", "w:xz", 2)]:
            with tarfile.open(out, mode, format=form) as tar:
                for name, inside in names.items(): tar.add(name, "./" + "long" * 30 + "/" + inside if form == 1 else inside)
        for out, method in [("p.sigmf.zip", zipfile.ZIP_DEFLATED), ("stored.sigmf.zip", zipfile.ZIP_STORED)]:
            with zipfile.ZipFile(out, "w", method) as archive:
                for name, inside in names.items(): archive.write(name, inside)
                archive.writestr("__MACOSX/x/._x.sigmf-meta", "shadow")
        """;

    private static readonly string[] Archives =
        ["p.sigmf", "gnu.sigmf", "p.sigmf.gz", "p.sigmf.xz", "p.sigmf.zip", "stored.sigmf.zip"];

    private readonly Workspace _files = new();

    public void Dispose() => _files.Dispose();

    [FactWith(Needs.Shared)]
    public void Published_recordings_give_their_known_values_and_match_their_checksums()
    {
        Replay logo = Of(Needs.SharedPath("format-files", "sigmf", "sigmf_logo.sigmf-meta"));
        Assert.Equal(((2, 288000L), 48000, true), (logo.Size, logo.Format.SampleRateHz, logo.Format.IsReal));
        Assert.Equal([-1, 0, 2, 0, 8819, -2067], logo.Samples[..4].Concat(logo[100000]).Select(value => value * 32768));
        Assert.Equal(new DateTime(2021, 6, 18, 23, 17, 51, 163, 959), logo.Stamps[0].Time);

        Replay bytes = Of(Needs.SharedPath("format-files", "sigmf", "test1.sigmf-data"));
        Assert.Equal(((1, 2048L), 0), (bytes.Size, bytes.Format.SampleRateHz));
        Assert.Equal([9, -118, 18, 103], bytes.Samples[..4].Select(value => value * 128));
        Assert.Empty(logo.Warnings.Concat(bytes.Warnings));
    }

    [FactWith(Needs.NumPy)]
    public void Every_datatype_reads_the_same()
    {
        _files.Python("""
            import json, numpy as np
            v = (np.arange(222) - 111) / 128
            for name in [t + e for t in "f32 f64 i32 i16 u32 u16".split() for e in ("_le", "_be")] + ["i8", "u8"]:
                bits = int(name[1:].split("_")[0])
                x = {"f": v, "i": v * 2.0 ** (bits - 1), "u": (v + 1) * 2.0 ** (bits - 1)}[name[0]]
                for kind, channels in ("c", 3), ("r", 6):
                    x.astype((">" if "be" in name else "<") + name[0] + str(bits // 8)).tofile(kind + name + ".sigmf-data")
                    with open(kind + name + ".sigmf-meta", "w") as file:
                        json.dump({"global": {"core:datatype": kind + name, "core:num_channels": channels}, "captures": []}, file)
            """);
        string[] paths = Directory.GetFiles(_files.Folder, "*-meta");
        Assert.Equal(28, paths.Length);
        Assert.All(paths, path => Assert.Equal(
            Enumerable.Range(0, 111).Select(n => new Complex((2 * n) - 111, (2 * n) - 110) / 128), Of(path, 3).Samples));
    }

    [Fact]
    public void Captures_give_gaps_retunes_and_times_at_their_own_snapshots()
    {
        Replay replay = Of(_files.SigMF("x", Ramp(20), ", \"core:sample_rate\": 10, \"core:offset\": 500", """
            { "core:sample_start": 500, "core:global_index": 9000, "core:frequency": 1e8,
              "core:datetime": "2024-05-01T12:00:00.250000000001Z" },
            { "core:sample_start": 502, "core:global_index": 9032, "core:frequency": 1e8 },
            { "core:sample_start": 504, "core:frequency": 2e8 },
            { "core:sample_start": 506, "core:global_index": 9036, "arraypipe:gap": true, "core:datetime": "2024-05-01T14:01:00+02:00" },
            { "core:sample_start": 508, "core:global_index": 0 },
            { "core:sample_start": 510, "core:global_index": 77 }
            """));

        Assert.Equal(RampPairs(10), replay.Samples);
        Assert.Equal([(2L, 30L), (6, 0), (8, 0)],
            replay.Stamps.Where(stamp => stamp.GapBefore).Select(stamp => (stamp.Index, stamp.Lost)));
        Assert.Equal((3, 30), (replay.Report.Gaps, replay.Report.LostSnapshots));
        Assert.Equal([1, 1, 1, 1, 2, 2, 2, 2, 2, 2], replay.Stamps.Select(stamp => stamp.FrequencyHz / 1e8));
        Assert.Equal(
            [250, 350, 3450, 3550, 3650, 3750, 60000, 60100, 60200, 60300],
            replay.Stamps.Select(stamp => (stamp.Time!.Value - new DateTime(2024, 5, 1, 12, 0, 0)).TotalMilliseconds));
    }

    [Fact]
    public void Headers_and_trailing_bytes_of_a_foreign_dataset_are_skipped()
    {
        string data = _files.Write("foreign.dat", [1, 2, 3, .. Ramp(6), 4, 5, 6, 7, 8, .. Ramp(4, from: 6), 9, 9, 9, 9, 9]);
        string meta = _files.SigMF("x", [], ", \"core:dataset\": \"foreign.dat\", \"core:trailing_bytes\": 5", """
            { "core:sample_start": 0, "core:header_bytes": 3 }, { "core:sample_start": 3, "core:header_bytes": 5 }
            """);
        Replay replay = Of(meta);
        Assert.Equal(RampPairs(5), replay.Samples);
        Assert.Equal([meta, data], replay.InputFiles);
        Assert.Empty(replay.Warnings);
    }

    [Fact]
    public void Captures_past_the_end_and_a_wrong_checksum_are_warnings_unless_verification_is_demanded()
    {
        string meta = _files.SigMF("x", Ramp(8), ", \"core:sha512\": \"00\"",
            "{ \"core:sample_start\": 0 }, { \"core:sample_start\": 50 }");
        Replay replay = Of(meta[..^".sigmf-meta".Length]);
        Assert.Equal(RampPairs(4), replay.Samples);
        Assert.Equal(["checksum", "truncated"], replay.Warnings);
        Refuses(new() { Path = meta, Verify = true }, null, "x.sigmf-data", "SHA-512");
    }

    [Theory]
    [InlineData(", \"core:datatype\": \"cf12\"", "", "core:datatype is \"cf12\"")]
    [InlineData(", \"core:num_channels\": 2.5", "", "core:num_channels is 2.5")]
    [InlineData(", \"core:num_channels\": 5000", "", "1024")]
    [InlineData(", \"core:sample_rate\": \"fast\"", "", "core:sample_rate")]
    [InlineData(", \"core:dataset\": \"../other\"", "", "same folder")]
    [InlineData(", \"core:dataset\": \"\\ud800\"", "", "escape")]
    [InlineData(", \"core:metadata_only\": true", "", "without samples")]
    [InlineData(", \"core:trailing_bytes\": 99", "", "fewer than")]
    [InlineData("", "{ \"core:sample_start\": 2 }, { \"core:sample_start\": 1 }", "core:sample_start is 1")]
    [InlineData("", "{", "line 1")]
    public void Faulty_metadata_is_refused_by_key(string global, string captures, string cause) =>
        Refuses(_files.SigMF("x", Ramp(8), global, captures), "x.sigmf-", cause);

    [FactWith(Needs.Python)]
    public void Archives_that_Python_packs_read_like_their_contents_from_any_start_and_are_refused_when_damaged()
    {
        Replay plain = Of(new() { Path = _files.SigMF("x", Ramp(30_000), ", \"core:num_channels\": 3"), Repeat = 2 }, 3);
        _files.Python(Pack);
        Assert.All(Archives, name =>
        {
            Replay packed = Of(new() { Path = _files[name], Repeat = 2 }, 3, blockSnapshots: 777, start: 3001);
            Assert.True(plain.Samples.Skip(3 * 3001).SequenceEqual(packed.Samples));
            Assert.Equal([_files[name]], packed.InputFiles);

            byte[] bytes = File.ReadAllBytes(_files[name]);
            Refuses(_files.Write("cut-" + name, bytes[..(bytes.Length / 2)]), name, "cut short");
            bytes[bytes.Length / 2] ^= 0x10;
            if (!name.EndsWith(".sigmf", StringComparison.Ordinal))
                Refuses(_files.Write("flipped-" + name, bytes), name, "damaged");
        });
    }

    [FactWith(Needs.Python)]
    public void An_archive_of_several_recordings_needs_a_choice()
    {
        _files.SigMF("a", Ramp(4));
        _files.SigMF("b", Ramp(6));
        _files.Python(Pack);
        Refuses(_files["p.sigmf"], "2 recordings", "source.recording", "\"a/a\", \"b/b\"");
        Refuses(new() { Path = _files["p.sigmf"], Recording = "c" }, null, "\"c\"", "\"a/a\"");
        Assert.Equal(RampPairs(3), Of(new FileSourceSettings { Path = _files["p.sigmf.zip"], Recording = "b" }).Samples);
    }

    [FactWith(Needs.Python)]
    public void A_collection_gives_one_channel_per_recording_in_element_order_and_phase_also_from_an_archive()
    {
        string Hash(string meta) => Convert.ToHexString(SHA512.HashData(File.ReadAllBytes(meta)));
        string a = _files.SigMF("a", Ramp(4), ", \"spatial:channel_index\": 1");
        string b = _files.SigMF("b", Ramp(4, from: 10), ", \"spatial:channel_index\": 0",
            "{ \"core:sample_start\": 0, \"spatial:phase_offset\": 90 }");
        _files.Write("all.sigmf-collection", $$"""
            { "collection": { "core:streams": [{ "name": "a", "hash": "{{Hash(a)}}" }, ["b", "{{Hash(b)}}"]] } }
            """);
        _files.Python(Pack);
        Assert.All([.. Archives, "all.sigmf-collection"], (string name) =>
        {
            Replay replay = Of(_files[name], 2);
            Assert.Equal([new(11, -10), new(0, 1), new(13, -12), new(2, 3)], replay.Samples.Select(value => value * 32768));
            Assert.Empty(replay.Warnings);
        });

        _files.SigMF("a", Ramp(4),
            captures: "{ \"core:sample_start\": 0 }, { \"core:sample_start\": 1, \"core:global_index\": 5 }");
        Assert.Equal(["checksum", "misaligned"], Of(_files["all.sigmf-collection"], 2).Warnings);
        Assert.Equal(5, Of(_files["all.sigmf-collection"], 2).InputFiles.Length);
    }

    [FactWith(Needs.Python)]
    public void Archives_and_metadata_past_the_limits_are_refused()
    {
        _files.Python("""
            import lzma, struct, tarfile, zlib
            with tarfile.open("header.sigmf", "w", pax_headers={"comment": "x" * 100000}): pass
            packed = bytearray(lzma.compress(b"x" * 1024))
            packed[16] = 38
            packed[20:24] = struct.pack("<I", zlib.crc32(packed[12:20]))
            open("greedy.sigmf.xz", "wb").write(packed)
            open("large.sigmf-meta", "w").write(" " * (65 << 20))
            open("deep.sigmf-meta", "w").write("[" * 100)
            """);
        Refuses(_files["header.sigmf"], "header is too long");
        Refuses(_files["greedy.sigmf.xz"], "128 MiB");
        Refuses(_files["large.sigmf-meta"], "limit");
        Refuses(_files["deep.sigmf-meta"], "deeper than 64");
    }
}
