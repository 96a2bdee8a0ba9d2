using System.Text.Json.Nodes;
using Pipeline.Tests.Files;

namespace Pipeline.Tests.Inspection;

public sealed class InspectCommandTests : IDisposable
{
    private readonly Workspace _files = new();

    public void Dispose() => _files.Dispose();

    [FactWith(Needs.SciPy, Files.PeerFiles.H5py)]
    public void It_lists_a_files_variables_and_says_which_a_run_would_take_or_that_it_cannot_tell()
    {
        Files.PeerFiles.PythonWrites(_files, """
            scipy.io.savemat('one.mat', {'run': {'rx': noise(500, 4), 'fs': 1e6}})
            np.savez('two.npz', a=noise(50, 2), b=noise(60, 2))
            """);
        string listing = _files.ArrayPipe("inspect", "one.mat").Succeeded().Output;
        Assert.Matches(@"run\.rx +500 × 4 .*run takes this one\s+run\.fs +1 × 1", listing);

        JsonNode undecided = JsonNode.Parse(_files.ArrayPipe("inspect", "two.npz", "--json").Succeeded().Output)!;
        Assert.Equal([60, 2], undecided["variables"]![1]!["shape"]!.AsArray().GetValues<int>());
        Assert.Contains("--variable", (string)undecided["undecided"]!);
        JsonNode chosen = JsonNode.Parse(_files.ArrayPipe("inspect", "two.npz", "--json", "--variable", "b").Succeeded().Output)!;
        Assert.Equal(("b", 60), ((string)chosen["variable"]!, (int)chosen["snapshots"]!));
    }

    [Fact]
    public void Both_files_of_a_SigMF_recording_count_as_one()
    {
        _files.SigMF("x", new byte[400]);
        string one = _files.ArrayPipe("inspect", "x.sigmf-meta", "--json").Succeeded().Output;
        Assert.Equal(one, _files.ArrayPipe("inspect", "x.sigmf-data", "x.sigmf-meta", "--json").Succeeded().Output);
    }

    [Fact]
    public void A_recording_is_described_with_its_gaps_geometry_site_levels_and_dead_channel()
    {
        // Channel 0 is 1/4 + j^n / 2: its mean power is 1/16 + 1/4, and its peak 3/4. Channel 1 is silent.
        short[] period = [24576, 0, 0, 0, 8192, 16384, 0, 0, -8192, 0, 0, 0, 8192, -16384, 0, 0];
        _files.SigMF("x", Replay.Bytes([.. Enumerable.Repeat(period, 2500).SelectMany(values => values)]), """
            , "core:num_channels": 2, "core:sample_rate": 4000
            """, """
            { "core:sample_start": 0, "core:frequency": 433.92e6, "core:datetime": "2024-05-01T12:00:00Z",
              "core:geolocation": { "type": "Point", "coordinates": [-0.01, "51.48"] }, "spatial:aperture_azimuth": 30.5,
              "spatial:element_geometry": [{ "point": [0, 0.25, 0] }, { "unknown": true }] },
            { "core:sample_start": 4000, "core:global_index": 6000 }
            """);

        JsonNode json = JsonNode.Parse(_files.ArrayPipe("inspect", "x.sigmf-meta", "--json").Succeeded().Output)!;
        string text = _files.ArrayPipe("inspect", "x.sigmf-meta").Succeeded().Output;

        Assert.Equal(
            [2, 4000, 433.92e6, 10000, 2.5, 1, 2000],
            "channels sampleRateHz frequencyHz snapshots durationSeconds gaps lostSnapshots".Split(' ')
                .Select(key => (double)json[key]!));
        Assert.Equal("""{"headingDeg":30.5,"latitudeDeg":51.48,"longitudeDeg":-0.01}""", json["site"]!.ToJsonString());
        Assert.Matches(@"place +latitude 51\.48°, longitude -0\.01°\s+heading +30\.5°", text);
        Assert.Equal("[[0,0.25,0],null]", json["positionsMeters"]!.ToJsonString());
        Assert.Equal(10 * Math.Log10(5 / 16.0), (double)json["levels"]![0]!["levelDb"]!, 1e-9);
        Assert.Equal(20 * Math.Log10(0.75), (double)json["levels"]![0]!["peakDb"]!, 1e-9);
        Assert.Equal(20 * Math.Log10(0.25), (double)json["levels"]![0]!["dcDb"]!, 1e-9);
        Assert.Contains(json["warnings"]!.AsArray(), warning =>
            ((string)warning!["code"]!).Contains("dead", StringComparison.Ordinal));
        Assert.All(["ci16_le", "433.92 MHz", "2.5 s", "2024-05-01T12:00:01.5Z", "2,000 snapshots", "0, 0.25, 0", "dead"],
            (string words) => Assert.Contains(words, text));
    }

    [Fact]
    public void A_raw_file_is_refused_with_the_flag_that_it_needs_and_read_with_it()
    {
        _files.Write("x.bin", Replay.Ramp(60));
        _files.ArrayPipe("inspect", "x.bin").Refused("x.bin", "--format");
        string text = _files.ArrayPipe("inspect", "x.bin", "--format", "cs16", "--channels", "3", "--sample-rate-hz", "1e3")
            .Succeeded().Output;
        Assert.All(["3 complex", "10 ms"], (string words) => Assert.Contains(words, text));
    }
}
