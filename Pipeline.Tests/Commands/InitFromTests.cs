using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Pipeline.Host.Settings;
using Pipeline.Tests.Files;
using Pipeline.Tests.Files.GnuRadio;

namespace Pipeline.Tests.Commands;

/// <summary><c>init --from</c>, on recordings that NumPy, SciPy and h5py write.</summary>
public sealed class InitFromTests : IDisposable
{
    /// <summary>x is a tone at +1 kHz, at 8 kS/s, from 60° on a half-wave line of four: 0.5 m apart at 299.792458 MHz.</summary>
    private const string Scene = """
        import json, numpy as np, scipy.io, scipy.io.wavfile
        random = np.random.default_rng(1)
        tone = np.exp(2j * np.pi * np.arange(16000) / 8)
        x = np.outer(tone, np.exp(1j * np.pi * np.arange(4) * np.cos(np.radians(60))))
        x = (x + 0.05 * (random.standard_normal(x.shape) + 1j * random.standard_normal(x.shape))).astype('c8')
        def sigmf(name, data=x, places=(0, 0.5, 1, 1.5), captures=({'core:sample_start': 0, 'core:frequency': 299792458},)):
            data.tofile(name + '.sigmf-data')
            head = {'core:version': '1.0.0', 'core:datatype': 'cf32_le' if np.iscomplexobj(data) else 'rf32_le',
                    'core:sample_rate': 8000, 'core:num_channels': 4,
                    'core:geolocation': {'type': 'Point', 'coordinates': [-3.5, 51.25]}}
            spatial = {'spatial:aperture_azimuth': 100, 'spatial:element_geometry': [{'point': [place, 0, 0]} for place in places]}
            captures = [{**capture, **spatial} for capture in captures]
            json.dump({'global': head, 'captures': captures, 'annotations': []}, open(name + '.sigmf-meta', 'w'))

        """;

    private readonly Workspace _work = new();

    private string Text => File.ReadAllText(_work["pipeline.json"]);

    private JsonNode Settings => SettingsJson.Parse(Text, "pipeline.json")!;

    public void Dispose() => _work.Dispose();

    [TheoryWith(Needs.SciPy), InlineData("rx.sigmf-meta"), InlineData("rx.sigmf-data rx.sigmf-meta")]
    public void All_that_SigMF_states_is_filled_in_and_gives_true_bearings(string files)
    {
        Make("sigmf('rx')");

        Outcome init = Init(files.Split(' ')).Succeeded();

        AssertJson("""{ "type": "file", "path": "rx.sigmf-meta", "sampleRateHz": 8000, "frequencyHz": 299792458 }""", Settings["source"]);
        AssertJson("""{ "type": "custom", "positionsMeters": [[0, 0, 0], [0.5, 0, 0], [1, 0, 0], [1.5, 0, 0]] }""", Settings["array"]);
        AssertJson("""{ "headingDeg": 100, "latitudeDeg": 51.25, "longitudeDeg": -3.5 }""", Settings["site"]);
        Assert.Equal(["beam.azimuthDeg"], TodosOf(init));
        Assert.Contains("no warnings", _work.ArrayPipe("run").Succeeded().Output);
        Assert.Equal(40, (double)OnlySignal()["compassDeg"]!, 0.5);
    }

    [TheoryWith(Needs.SciPy, PeerFiles.H5py)]
    [InlineData("rx.npy", "np.save('rx.npy', x)", "{}")]
    [InlineData("rx.npy", "np.save('rx.npy', x.T)", "{}")]
    [InlineData("rx.txt", "np.savetxt('rx.txt', x)", "{}")]
    [InlineData("rx.npz", "np.savez('rx.npz', t=np.arange(16000), iq=x, fs=8000)", """{ "variable": "iq", "sampleRateHz": 8000 }""")]
    [InlineData("rx.mat", "scipy.io.savemat('rx.mat', {'run': {'rx': x.T, 'fs': 8000, 'fc_MHz': 299.792458}})",
        """{ "variable": "run.rx", "sampleRateHz": 8000, "frequencyHz": 299792458 }""")]
    [InlineData("rx.h5", "import h5py; h5py.File('rx.h5', 'w').create_dataset('a/b', data=x).attrs['sample_rate'] = 8000",
        """{ "variable": "a/b", "sampleRateHz": 8000 }""")]
    [InlineData("rx.wav --set source.iq=true", "scipy.io.wavfile.write('rx.wav', 8000, x.view('f4'))",
        """{ "iq": true, "sampleRateHz": 8000 }""")]
    [InlineData("rx.cfile --set source.fileChannels=4", "x.tofile('rx.cfile')", """{ "format": "cf32_le", "fileChannels": 4 }""")]
    [InlineData("0.cf32 1.cf32 2.cf32 3.cf32", "[x[:, m].tofile(f'{m}.cf32') for m in range(4)]", """{ "format": "cf32_le" }""")]
    public void Without_geometry_there_is_no_bearing_until_the_marked_lines_are_filled_in(string arguments, string write, string stated)
    {
        Make(write);

        Outcome init = Init(arguments.Split(' ')).Succeeded();

        JsonObject source = Settings["source"]!.AsObject();
        foreach (string key in (string[])["type", "path", "paths"]) source.Remove(key);
        AssertJson(stated, source);
        Assert.Contains("array", TodosOf(init));
        Assert.Equal(source["sampleRateHz"] is null, TodosOf(init).Contains("source.sampleRateHz"));
        Assert.Equal(source["frequencyHz"] is null, TodosOf(init).Contains("source.frequencyHz"));
        Assert.Null(OnlySignal()["azimuthDeg"]);

        Fill("spacingMeters", "0.5");
        Fill("spacingWavelengths", "0.5");
        Fill("sampleRateHz", "8000");
        Fill("azimuthDeg", "60");
        Uncomment("signal.sigmf-meta");
        _work.ArrayPipe("run", "--set", "precision=single").Succeeded();
        string errorPower = Make("print(np.mean(abs(np.fromfile('output/signal.sigmf-data', 'c8') - tone) ** 2))").Output;

        // One channel has noise of 0.005, so four in step leave a quarter of that.
        Assert.InRange(double.Parse(errorPower, CultureInfo.InvariantCulture), 0.001, 0.002);
    }

    [FactWith(Needs.SciPy)]
    public void A_marked_line_is_refused_by_its_key_until_it_has_a_value()
    {
        Make("np.save('rx.npy', x)");
        Init("rx.npy").Succeeded();
        _work.ArrayPipe("check").Succeeded();

        Uncomment("\"array\"");

        _work.ArrayPipe("run").Refused("array.spacingWavelengths is \"TODO\"");
    }

    [TheoryWith(Needs.SciPy)]
    [InlineData("rx.cf32", "x.tofile('rx.cf32')", "source.fileChannels")]
    [InlineData("rx.sigmf-meta", "sigmf('rx', x.real.copy(), captures=[{'core:sample_start': 0}])", "array.propagationSpeed")]
    public void Nothing_runs_while_a_guess_would_give_a_wrong_answer(string file, string write, string key)
    {
        Make(write);

        Assert.Contains(key, TodosOf(Init(file).Succeeded()));

        Assert.All(["check", "run", "survey"], command => _work.ArrayPipe(command).Refused($"{key} is \"TODO\""));
    }

    [FactWith(Needs.SciPy)]
    public void A_recording_that_retunes_keeps_its_own_frequencies()
    {
        Make("sigmf('rx', captures=[{'core:sample_start': 0, 'core:frequency': 3e8}, {'core:sample_start': 99, 'core:frequency': 2e8}])");

        Assert.DoesNotContain("source.frequencyHz", TodosOf(Init("rx.sigmf-meta").Succeeded()));

        Assert.Null(Settings["source"]!["frequencyHz"]);
    }

    [FactWith(Receivers.GnuRadio.Module, Needs.SciPy)]
    public void A_recording_whose_rate_changes_is_not_forced_to_one_rate()
    {
        Make(MetaFileTests.Recorder + "record('rx.cfile', x[:250], tags=[(150, 'rx_rate', 2000.0)])");

        Assert.Contains("[extra-data]", Init("rx.cfile").Succeeded().Error);

        Assert.Contains("4 channels, 1 kS/s, 150 snapshots", _work.ArrayPipe("check").Succeeded().Output);
    }

    [FactWith(Needs.Shared)]
    public void A_packet_capture_gets_a_vita49_source()
    {
        Init(Needs.SharedPath("format-files", "difi", "Example1_1Msps_8bits.pcapng")).Succeeded();

        Assert.Equal("vita49", (string?)Settings["source"]!["type"]);
        Assert.Contains("1 channel, 1 MS/s", _work.ArrayPipe("check").Succeeded().Output);
        _work.ArrayPipe("run").Succeeded();
    }

    [FactWith(Needs.SciPy)]
    public void Picked_channels_take_their_own_places_and_shared_places_are_no_geometry()
    {
        Make("sigmf('rx', places=(0, 0, 1, 1.5))");

        Assert.Contains("array", TodosOf(Init("rx.sigmf-meta").Succeeded()));
        Assert.Null(Settings["array"]);

        Init("rx.sigmf-meta", "--force", "--set", "source.channels=[3,2]").Succeeded();
        AssertJson("[[1.5, 0, 0], [1, 0, 0]]", Settings["array"]!["positionsMeters"]);
    }

    [FactWith(Needs.SciPy)]
    public void A_short_table_on_its_side_is_read_along_its_length_and_marked()
    {
        Make("np.save('rx.npy', x[:500].T)");

        Outcome init = Init("rx.npy").Succeeded();

        Assert.Contains("source.timeAxis", TodosOf(init));
        Assert.Contains("4 channels, 500 snapshots", _work.ArrayPipe("check").Succeeded().Output);
    }

    [TheoryWith(Needs.SciPy)]
    [InlineData("rx.npz", "np.savez('rx.npz', a=x, b=x)", "source.variable=b")]
    [InlineData("rx.bin", "x.tofile('rx.bin')", "source.format=cf32")]
    public void What_is_needed_to_open_the_file_is_asked_for(string file, string write, string setting)
    {
        Make(write);

        Init(file).Refused(setting.Split('=')[0], "--set");

        Assert.False(File.Exists(_work["pipeline.json"]));
        Init(file, "--set", setting).Succeeded();
    }

    [FactWith(Needs.SciPy, PeerFiles.H5py)]
    public void Names_stay_text()
    {
        const string Name = "é \"$& *\\ \u2028{name}.h5", Variable = "x\",\n\"repeat\": 2, $1";
        _work.Write("names.json", new JsonArray(Name, Variable).ToJsonString());
        Make("import h5py; name, variable = json.load(open('names.json')); h5py.File(name, 'w')[variable] = x");

        Init(Name).Succeeded();

        JsonObject expected = new() { ["type"] = "file", ["path"] = Name, ["variable"] = Variable };
        AssertJson(expected.ToJsonString(), Settings["source"]);
        Assert.Contains("16,000 snapshots", _work.ArrayPipe("check").Succeeded().Output);
    }

    [TheoryWith("ln")]
    [InlineData("pipeline.json", "-f"), InlineData("pipeline.json", "-s"), InlineData("pipeline.schema.json", "-f")]
    public void The_recording_is_never_written_over(string output, string link)
    {
        const string Samples = "1+2j 3+4j\n5+6j 7+8j\n";
        _work.Write("rx.txt", Samples);
        _work.Run("ln", link, "rx.txt", output).Succeeded();

        Init("rx.txt", "--force").Refused("rx.txt");

        Assert.Equal(Samples, File.ReadAllText(_work["rx.txt"]));
    }

    [Fact]
    public void Mistakes_are_refused_and_leave_the_settings_alone()
    {
        _work.Write("rx.txt", "1+2j 3+4j\n5+6j 7+8j\n");
        _work.Write("pipeline.json", "mine");

        Init("rx.txt").Refused("exists already");
        Init("absent.wav", "--force").Refused("absent.wav");
        Init("two\nlines.txt", "--force").Refused("control character");
        Init("rx.txt", "--force", "--set", "array.elements=2").Refused("source.KEY");
        Init("rx.txt", "--forse").Refused("--forse");
        _work.ArrayPipe("init", "kraken", "--force", "--from", "rx.txt").Refused("not both");
        _work.ArrayPipe("init", "--force", "--set", "source.format=cu8").Refused("--from");

        Assert.Equal("mine", Text);
    }

    private static void AssertJson(string expected, JsonNode? actual) =>
        Assert.True(JsonNode.DeepEquals(JsonNode.Parse(expected), actual), actual?.ToJsonString());

    private static string[] TodosOf(Outcome init) =>
        [.. Regex.Matches(init.Error, @"TODO ([\w.]+):").Select(todo => todo.Groups[1].Value)];

    private Outcome Make(string python) => _work.Python(Scene + python);

    private Outcome Init(params string[] arguments) => _work.ArrayPipe(["init", "--from", .. arguments]);

    private JsonNode OnlySignal() =>
        Assert.Single(JsonNode.Parse(_work.ArrayPipe("survey", "--json").Succeeded().Output)!["signals"]!.AsArray())!;

    /// <summary>Does as the file's heading says: gives the value, and removes the // before it.</summary>
    private void Fill(string key, string value)
    {
        Uncomment($"\"{key}\": \"TODO\"");
        _work.Write("pipeline.json", Text.Replace($"\"{key}\": \"TODO\"", $"\"{key}\": {value}"));
    }

    private void Uncomment(string part) =>
        File.WriteAllLines(_work["pipeline.json"], Text.Split('\n').Select(line => line.Contains(part) ? line.Replace("// ", "") : line));
}
