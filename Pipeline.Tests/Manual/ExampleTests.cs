using System.Text.Json;
using System.Text.RegularExpressions;
using Json.Schema;
using Pipeline.Host.Commands;
using Pipeline.Host.Settings;

namespace Pipeline.Tests.Manual;

/// <summary>What the manual hands to users works as it is.</summary>
public class ExampleTests
{
    private static readonly string Examples = Path.Combine(Needs.Repository, "examples");
    private static readonly Lazy<JsonSchema> Schema = new(() => JsonSchema.FromText(SettingsSchema.Text()));

    public static TheoryData<string> ExampleNames => [.. Directory.GetFiles(Examples, "*.json").Select(path => Path.GetFileName(path))];

    public static TheoryData<string> TemplateNames => [.. InitCommand.Names];

    [Theory, MemberData(nameof(ExampleNames))]
    public void Every_example_runs_and_fits_the_schema(string name)
    {
        using var folder = new Workspace();
        Directory.CreateDirectory(folder["data"]);
        foreach (string file in Directory.GetFiles(Examples).Concat(Directory.GetFiles(Path.Combine(Examples, "data"))))
            File.Copy(file, folder[Path.GetRelativePath(Examples, file)]);
        Assert.True(Fits(File.ReadAllText(folder[name])));
        folder.ArrayPipe(SettingsDocument.Read(folder[name]).Bind().Source is null ? "check" : "run", name).Succeeded();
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

    [Fact]
    public void Every_link_in_the_manual_leads_somewhere_and_every_page_is_listed()
    {
        string readme = Path.Combine(Needs.Repository, "README.md");
        string[] pages = Directory.GetFiles(Path.Combine(Needs.Repository, "docs"), "*.md");
        IEnumerable<string> Targets(string page) => Regex.Matches(File.ReadAllText(page), @"\]\((?!https?:)([^)#]+)")
            .Select(link => Path.GetFullPath(link.Groups[1].Value, Path.GetDirectoryName(page)!));
        Assert.All(pages.Append(readme).SelectMany(Targets), target => Assert.True(Path.Exists(target), target));
        Assert.Empty(pages.Except(Targets(readme)));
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
