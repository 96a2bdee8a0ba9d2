using System.Text.RegularExpressions;

namespace Pipeline.Tests.Manual;

public sealed class TroubleshootingTests
{
    private static readonly string[] Projects = ["Pipeline.Core", "Pipeline.Hardware", "Pipeline.Host"];

    [Fact]
    public void The_page_explains_every_warning_code_once_and_no_other()
    {
        SortedSet<string> raised = WarningCodes.In(Projects.SelectMany(SourcesOf).Select(File.ReadAllText));
        string[] listed = ListedCodes();

        // One from each project shows that all three were searched.
        Assert.Superset(new HashSet<string> { "dead-channel", "truncated", "no-fonts" }, raised);
        Assert.True(raised.IsSubsetOf(listed), $"Add to docs/troubleshooting.md: {string.Join(", ", raised.Except(listed))}");
        Assert.True(raised.IsSupersetOf(listed), $"Nothing raises: {string.Join(", ", listed.Except(raised))}");
        Assert.Distinct(listed);
    }

    [Fact]
    public void Codes_are_found_however_they_are_written()
    {
        SortedSet<string> found = WarningCodes.In([Raising("""
            Warn("plain", "not-a-code");
            Warn(Named, "");
            Warn(flag ? "either" : "or", "");
            Warn(Choose(flag), "");
            string code = "local";
            Warn(code, "");
            List<Warning> made = [new("made", "")];
            List<(string Code, string Message)> pairs = [("paired", "")];
            foreach ((string Code, string Message) pair in pairs) Warn(pair.Code, pair.Message);
            """)]);

        Assert.Equal(["either", "local", "made", "named", "no", "or", "paired", "plain", "yes"], found);
    }

    [Theory, InlineData("""Warn($"made-{flag}", "");"""), InlineData("""unknown.Warn("lost", "");""")]
    public void A_code_that_cannot_be_traced_fails_the_search(string statement) =>
        Assert.Throws<InvalidOperationException>(() => WarningCodes.In([Raising(statement)]));

    private static string Raising(string statements) => $$"""
        record Warning(string Code, string Message);
        class Stage
        {
            const string Named = "named";
            static string Choose(bool flag) => flag switch { true => "yes", false => "no" };
            void Warn(string code, string message) => _ = new Warning(code, message);
            void Run(bool flag) { {{statements}} }
        }
        """;

    private static IEnumerable<string> SourcesOf(string project) =>
        Directory.GetDirectories(Path.Combine(Needs.Repository, project)).Where(folder => Path.GetFileName(folder) is not ("bin" or "obj"))
            .SelectMany(folder => Directory.GetFiles(folder, "*.cs", SearchOption.AllDirectories))
            .Concat(Directory.GetFiles(Path.Combine(Needs.Repository, project), "*.cs"));

    /// <summary>The first cell of each row under "Warnings", if the row has an explanation.</summary>
    private static string[] ListedCodes()
    {
        string warnings = new ManualPage("docs/troubleshooting.md").Text.Split("## Warnings")[1];
        return [.. Regex.Matches(warnings, @"(?m)^\| (?:`(?<code>[^`]+)`,? )+\| \S.+ \|").SelectMany(row => row.Groups["code"].Captures)
            .Select(code => code.Value)];
    }
}
