using System.Text;
using System.Text.Json.Nodes;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Host.Settings;

namespace Pipeline.Tests.Settings;

public class SettingsDocumentTests
{
    private const string Clean = """
        {
          "version": 1,
          "array": { "type": "linear", "elements": 4, "spacingWavelengths": 0.5, "element": { "type": "dipole", "modes": 3 } },
          "source": { "type": "simulator", "snapshots": 1000, "emitters": [{ "azimuthDeg": 10, "waveform": "fm" }] },
          "stages": [{ "type": "decouple" }, { "type": "applebaum", "name": "beam", "azimuthDeg": 45, "taper": { "type": "taylor" } }],
          "sinks": [{ "type": "file", "path": "größe/y.npy" }]
        }
        """;

    [Theory, InlineData("utf-8"), InlineData("utf-16"), InlineData("utf-16BE"), InlineData("utf-32")]
    public void Every_ordinary_spelling_gives_the_same_plan(string encoding)
    {
        using var folder = new Workspace();
        string other = ("// a title\n\n" + Clean).Replace("\n", "\r\n")
            .Replace("\"linear\"", "\"Linear\"").Replace("\"azimuthDeg\"", "\"AzimuthDEG\"")
            .Replace("1000", "1e3").Replace("}]", "}, /* last */ ]").Replace("{ \"type\": \"taylor\" }", "\"taylor\"")
            .Replace("\"elements\": 4", "\"elements\": 4.0");
        File.WriteAllText(folder["other.json"], other, Encoding.GetEncoding(encoding));
        JsonNode? Plan(string path) => SettingsJson.From(SettingsDocument.Read(path).Bind());
        Assert.Equal(Plan(folder.Write("clean.json", Clean))!.ToJsonString(), Plan(folder["other.json"])!.ToJsonString());
    }

    [Theory]
    [InlineData("\"elements\": 4", "\"elemnts\": 4", "array.elemnts is not a setting. Did you mean \"elements\"?")]
    [InlineData("\"elements\": 4", "\"elements\": 4.5", "array.elements is 4.5; it must be a whole number (from 1 to 1024)")]
    [InlineData("\"elements\": 4", "\"elements\": 4, \"Elements\": 5", "twice")]
    [InlineData("0.5", "-0.5", "array.spacingWavelengths is -0.5; it must be above 0")]
    [InlineData("0.5", "0,5", "line 3")]
    [InlineData("0.5", "1e999", "array.spacingWavelengths")]
    [InlineData("0.5", "0.5, \"spacingMeters\": 1", "not both")]
    [InlineData("spacingWavelengths", "spacingMeters", "set array.frequencyHz")]
    [InlineData("45", "\"45°\"", "without quotes")]
    [InlineData("\"azimuthDeg\": 45, ", "", "stages[1].azimuthDeg is missing")]
    [InlineData("\"applebaum\"", "\"appelbaum\"", "Did you mean \"applebaum\"?")]
    [InlineData("\"name\": \"beam\"", "\"input\": \"later\"", "no earlier stage")]
    [InlineData("\"name\": \"beam\"", "\"name\": \"source\"", "reserved")]
    [InlineData("\"modes\": 3", "\"modes\": 4", "odd")]
    [InlineData("\"version\": 1", "\"version\": 2", "newer")]
    public void A_mistake_is_named_with_its_fix(string right, string wrong, string message) =>
        Assert.Contains(message, Assert.ThrowsAny<SettingsException>(() => Check(Clean.Replace(right, wrong))).Message);

    [Theory, InlineData("beam"), InlineData("applebaum"), InlineData("stages.beam"), InlineData("stages[1]"), InlineData("stages.1")]
    public void Set_finds_a_stage_by_name_type_or_place(string stage)
    {
        var document = new SettingsDocument(Clean, "p.json");
        document.Set($"{stage}.azimuthDeg=-12.5");
        document.Set($"{stage}.mode=block");
        Assert.Equal(
            (-12.5, ApplebaumMode.Block), document.Bind().Stages[1] is ApplebaumSettings beam ? (beam.AzimuthDeg, beam.Mode) : default);
    }

    [Theory, InlineData("azimuthDeg=4", "--set beam.azimuthDeg=4"), InlineData("elements=4", "--set array.elements=4")]
    public void Set_of_a_bare_key_says_whose_it_is(string typed, string meant) =>
        Assert.EndsWith(meant, Assert.Throws<SettingsException>(() => new SettingsDocument(Clean, "p.json").Set(typed)).Message);

    [Fact]
    public void Paths_are_relative_to_the_file_unless_typed_on_the_command_line()
    {
        var document = new SettingsDocument(Clean, Path.Combine("far", "p.json"));
        document.UseRecording("x.npy");
        Assert.Equal([Path.GetFullPath("x.npy"), Path.GetFullPath("far/größe/y.npy")], SettingsModel.FilesOf(document.Bind()));
    }

    [Fact]
    public void Sizes_and_nesting_past_the_limits_are_refused()
    {
        using var folder = new Workspace();
        Assert.ThrowsAny<SettingsException>(
            () => SettingsDocument.Read(folder.Write("big.json", Clean + new string(' ', SettingsDocument.MaxBytes))));
        Assert.Contains("depth", Assert.Throws<SettingsException>(() => Check(new string('[', 100000))).Message);
    }

    [Fact]
    public void Mutated_settings_end_in_a_pipeline_or_a_refusal()
    {
        string[] pieces =
            ["null", "-1", "0", "1e308", "1e-308", "99999999999", "[]", "{}", "\"\"", "\"\\ud800\"", "\"\\u0000\"", "true",
                "[null]", "1024", "\"source\""];
        var values = System.Text.RegularExpressions.Regex.Matches(Clean, """(?<=: )("[^"]*"|[\d.]+|\{[^{}]*\})""");
        var random = new Random(1);
        IEnumerable<string> mutants = values
            .SelectMany(value => pieces.Select(piece => Clean.Remove(value.Index, value.Length).Insert(value.Index, piece)))
            .Concat(Enumerable.Range(0, 500).Select(_ => Clean.Remove(random.Next(Clean.Length - 3), random.Next(3))
                .Insert(random.Next(Clean.Length - 3), $"{(char)random.Next(128)}")));
        Exception?[] outcomes = [.. mutants.Select(mutant => Record.Exception(() => Check(mutant)))];

        Assert.All(outcomes, outcome => Assert.True(outcome is null or SettingsException, outcome?.ToString()));
        Assert.Contains(outcomes, outcome => outcome is null);
    }

    private static void Check(string text) => new PipelineRun(new SettingsDocument(text, "p.json").Bind()).Dispose();
}
