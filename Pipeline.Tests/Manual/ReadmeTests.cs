using System.Text.RegularExpressions;

namespace Pipeline.Tests.Manual;

public sealed class ReadmeTests
{
    [Fact]
    public void The_figures_of_each_headline_stand_together_in_one_row_of_the_evidence()
    {
        string firstScreen = ManualPage.Readme.Text.Split("[Evidence]")[0];
        string[][] headlines = [.. firstScreen.Split("\n- ").Skip(1).Select(FiguresIn)];
        string[][] rows = [.. new ManualPage("docs/evidence.md").Text.Split('\n').Select(FiguresIn)];

        Assert.NotEmpty(headlines);
        Assert.All(headlines, Assert.NotEmpty);
        Assert.All(headlines, figures => Assert.Contains(rows, row => figures.All(row.Contains)));
    }

    private static string[] FiguresIn(string text) => [.. Regex.Matches(text, @"\d+\.\d+").Select(figure => figure.Value)];
}
