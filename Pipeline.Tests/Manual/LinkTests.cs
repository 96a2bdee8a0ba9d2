using System.Text.RegularExpressions;

namespace Pipeline.Tests.Manual;

/// <summary>Whatever the manual points to is there, and so is whatever points to the manual.</summary>
public sealed class LinkTests
{
    private static readonly string[] SourceExtensions = [".cs", ".js", ".html", ".json", ".py", ".service"];

    [Fact]
    public void Every_link_leads_to_a_file_and_every_anchor_to_a_heading() => AssertNone(
        from page in ManualPage.All
        from link in page.Links
        where !Resolves(link.FullPath, link.Anchor)
        select $"{page.Name} links to {link.FullPath}#{link.Anchor}");

    [Theory]
    [InlineData("docs/receivers.md", "vita-49-and-difi", true)]
    [InlineData("docs/receivers.md", "vita-50", false)]
    [InlineData("docs/transmitters.md", "", false)]
    public void A_missing_page_or_heading_is_noticed(string page, string anchor, bool resolves) =>
        Assert.Equal(resolves, Resolves(new ManualPage(page).FullPath, anchor));

    [Fact]
    public void Every_page_can_be_reached_from_the_README()
    {
        List<ManualPage> reached = [ManualPage.Readme];
        for (int next = 0; next < reached.Count; next++)
        {
            IEnumerable<ManualPage> linked = reached[next].Links.Select(link => ManualPage.At(link.FullPath));
            reached.AddRange([.. linked.Intersect(ManualPage.All).Except(reached)]);
        }

        AssertNone(ManualPage.All.Except(reached).Select(page => page.Name));
    }

    [Fact]
    public void Every_page_and_example_that_is_named_in_passing_exists()
    {
        const string Mention = @"\b(?<file>docs/[\w-]+\.md|examples/[\w/-]+\.(json|csv|service))(#(?<anchor>[\w-]+))?";
        (string File, Match Mention)[] mentions =
        [
            .. from file in SourceFiles().Concat(ManualPage.All.Select(page => page.FullPath))
               from mention in Regex.Matches(File.ReadAllText(file), Mention)
               select (file, mention),
        ];
        Assert.NotEmpty(mentions);
        AssertNone(
            from each in mentions
            where !Resolves(Path.Combine(Needs.Repository, each.Mention.Groups["file"].Value), each.Mention.Groups["anchor"].Value)
            select $"{each.File} names {each.Mention}");
    }

    [Fact]
    public void Every_test_that_the_manual_names_exists()
    {
        string[] classes = [.. typeof(LinkTests).Assembly.GetExportedTypes().Select(type => type.FullName!)];
        AssertNone(
            from page in ManualPage.All
            from filter in Regex.Matches(page.Text, @"(?<=`)(\w+Tests|Tests\.\w+)(?=`)")
            where !classes.Any(name => name.Contains("." + filter.Value))
            select $"{page.Name} names {filter}");
    }

    private static bool Resolves(string fullPath, string anchor) =>
        Path.Exists(fullPath) && (anchor == "" || ManualPage.At(fullPath).Anchors.Contains(anchor));

    /// <summary>The product and its examples, without what a build or a run leaves among them.</summary>
    private static IEnumerable<string> SourceFiles() =>
        from folder in (string[])["Pipeline.Core", "Pipeline.Hardware", "Pipeline.Host", "examples"]
        from file in Directory.EnumerateFiles(Path.Combine(Needs.Repository, folder), "*", SearchOption.AllDirectories)
        let steps = Path.GetRelativePath(Needs.Repository, file).Split(Path.DirectorySeparatorChar)
        where SourceExtensions.Contains(Path.GetExtension(file)) && !steps.Intersect(["bin", "obj", "output"]).Any()
        select file;

    private static void AssertNone(IEnumerable<string> faults)
    {
        string lines = string.Join('\n', faults);
        Assert.True(lines == "", lines);
    }
}
