using System.Text.RegularExpressions;

namespace Pipeline.Tests.Manual;

/// <summary>Each block of C# in the manual compiles by itself, outside the project.</summary>
public sealed class ShownCodeTests
{
    private static readonly string Docs = Path.Combine(Needs.Repository, "docs");

    public static TheoryData<string> PagesWithCode =>
        [.. Directory.GetFiles(Docs, "*.md").Select(page => Path.GetFileName(page)).Where(page => BlocksOf(page).Length > 0)];

    public static string[] BlocksOf(string page) =>
    [
        .. Regex.Matches(File.ReadAllText(Path.Combine(Docs, page)), @"(?ms)^```csharp\n(.*?)^```")
            .Select(block => block.Groups[1].Value),
    ];

    [Theory, MemberData(nameof(PagesWithCode))]
    public void The_code_on_a_page_compiles(string page)
    {
        using var work = new Workspace();
        Assert.All(BlocksOf(page), block => UserCode.Compile(work["Shown.dll"], block));
    }

    [Fact]
    public void Code_that_uses_an_internal_does_not()
    {
        using var work = new Workspace();
        Exception failure = Assert.ThrowsAny<Exception>(
            () => UserCode.Compile(work["Shown.dll"], "Console.WriteLine(typeof(Pipeline.Core.Settings.SettingsModel));"));
        Assert.Contains("inaccessible", failure.Message);
    }
}
