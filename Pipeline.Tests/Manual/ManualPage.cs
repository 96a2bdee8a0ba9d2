using System.Text.RegularExpressions;

namespace Pipeline.Tests.Manual;

/// <summary>The README, or a page under docs.</summary>
/// <param name="Name">Its path from the top of the repository, with forward slashes.</param>
public sealed partial record ManualPage(string Name)
{
    public static ManualPage Readme { get; } = new("README.md");

    public static IReadOnlyList<ManualPage> All { get; } =
        [Readme, .. Directory.GetFiles(Path.Combine(Needs.Repository, "docs"), "*.md").Order().Select(At)];

    public string FullPath => Path.GetFullPath(Name, Needs.Repository);

    public string Text => File.ReadAllText(FullPath);

    /// <summary>Its links and pictures within the repository. The anchor is empty for a link to a whole file.</summary>
    public IEnumerable<(string FullPath, string Anchor)> Links =>
        from link in Link().Matches(Prose)
        let file = link.Groups["file"].Value
        select (file == "" ? FullPath : Path.GetFullPath(file, Path.GetDirectoryName(FullPath)!), link.Groups["anchor"].Value);

    /// <summary>As GitHub makes them from the headings: in lower case, without punctuation, and with hyphens for spaces.</summary>
    public IEnumerable<string> Anchors => Heading().Matches(Prose)
        .Select(heading => LinkTargetOrPunctuation().Replace(heading.Groups["title"].Value, ""))
        .Select(words => words.Replace(' ', '-').ToLowerInvariant());

    private string Prose => FencedBlock().Replace(Text, "");

    public static ManualPage At(string fullPath) => new(Path.GetRelativePath(Needs.Repository, fullPath).Replace('\\', '/'));

    /// <summary>The text of each fenced block in one of the languages.</summary>
    public IEnumerable<string> Blocks(params string[] languages) =>
        from block in FencedBlock().Matches(Text)
        where languages.Contains(block.Groups["language"].Value)
        select block.Groups["code"].Value;

    [GeneratedRegex(@"(?ms)^```(?<language>\w*)\n(?<code>.*?)^```")]
    private static partial Regex FencedBlock();

    [GeneratedRegex(@"\]\((?!https?:)(?<file>[^)#]*)#?(?<anchor>[^)]*)\)")]
    private static partial Regex Link();

    [GeneratedRegex("(?m)^#+ (?<title>.+)$")]
    private static partial Regex Heading();

    [GeneratedRegex(@"\]\([^)]*\)|[^\w -]")]
    private static partial Regex LinkTargetOrPunctuation();
}
