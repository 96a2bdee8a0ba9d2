namespace Pipeline.Tests.Manual;

/// <summary>Each block of C# in the manual compiles by itself, outside the project.</summary>
public sealed class ShownCodeTests
{
    public static TheoryData<string> PagesWithCode =>
        [.. ManualPage.All.Where(page => page.Blocks("csharp").Any()).Select(page => page.Name)];

    [Theory, MemberData(nameof(PagesWithCode))]
    public void The_code_on_a_page_compiles(string page)
    {
        using var work = new Workspace();
        Assert.All(new ManualPage(page).Blocks("csharp"), block => UserCode.Compile(work["Shown.dll"], block));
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
