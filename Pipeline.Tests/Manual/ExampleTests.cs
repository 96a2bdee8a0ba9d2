using System.Text.Json;
using Json.Schema;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Simulation;
using Pipeline.Host.Commands;
using Pipeline.Host.Settings;

namespace Pipeline.Tests.Manual;

/// <summary>What the manual hands to users works as it is.</summary>
/// <remarks>.ci/package builds and runs the example plug-in, and the service's tests verify the unit file.</remarks>
public class ExampleTests
{
    private static readonly Lazy<JsonSchema> Schema = new(() => JsonSchema.FromText(SettingsSchema.Text()));

    public static TheoryData<string> ExampleNames =>
        [.. Directory.GetFiles(ExamplesCopy.Original, "*.json").Select(path => Path.GetFileName(path))];

    public static TheoryData<string> TemplateNames => [.. InitCommand.Names];

    [Theory, MemberData(nameof(ExampleNames))]
    public void Every_example_runs_and_fits_the_schema(string name)
    {
        using Workspace work = ExamplesCopy.Make();
        string path = work[$"examples/{name}"];
        Assert.True(Fits(File.ReadAllText(path)));

        SourceSettings? source = SettingsDocument.Read(path).Bind().Source;
        string[] unpaced = source is SimulatorSettings { RealTime: true } ? ["--set", "source.realTime=false"] : [];
        work.ArrayPipe(["run", path, .. unpaced]).Succeeded();
    }

    [Theory, MemberData(nameof(TemplateNames))]
    public void Every_template_binds_and_fits_the_schema(string name)
    {
        Assert.NotNull(new SettingsDocument(InitCommand.Template(name), name).Bind().Source);
        Assert.True(Fits(InitCommand.Template(name)));
    }

    [Theory, InlineData("\"azimuthDeg\": 45 }", "\"azimuth\": 45 }")]
    [InlineData("\"elements\": 7", "\"elements\": 0"), InlineData("\"forward\"", "\"backward\"")]
    public void The_schema_catches_mistakes(string right, string wrong) =>
        Assert.False(Fits(InitCommand.Template("demo").Replace(right, wrong)));

    [Fact]
    public void Every_key_is_explained_and_the_reference_is_current()
    {
        Assert.DoesNotContain("\"description\": \"\"", SettingsSchema.Text());
        Assert.True(
            SettingsReference.Markdown() == File.ReadAllText(Path.Combine(Needs.Repository, "docs", "settings-reference.md")),
            "Run: dotnet run --project Pipeline.Host -- schema --markdown > docs/settings-reference.md");
    }

    [FactWith("bash")]
    public void Bash_completes_commands_options_and_templates()
    {
        using var folder = new Workspace();
        string script = folder.ArrayPipe("completion", "bash").Succeeded().Output;
        string Complete(string words) => folder.Run("bash", "-c", $$"""
            arraypipe() { dotnet "$0" "$@"; }
            {{script}}
            COMP_WORDS=(arraypipe {{words}}); COMP_LINE="${COMP_WORDS[*]}"; COMP_POINT=${#COMP_LINE}; COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
            _arraypipe; echo -n "${COMPREPLY[*]}"
            """, Workspace.Tool).Succeeded().Output;
        Assert.Equal(("latency", "--report", "demo"), (Complete("lat"), Complete("run --rep"), Complete("init dem")));
    }

    private static bool Fits(string settings)
    {
        using var json = JsonDocument.Parse(settings, new() { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true });
        return Schema.Value.Evaluate(json.RootElement).IsValid;
    }
}
