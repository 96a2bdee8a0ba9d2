namespace Pipeline.Host.Dashboard;

internal sealed record PageFile(string ContentType, byte[] Content);

/// <summary>The page's files, which are embedded in the assembly. No request reaches the file system.</summary>
internal static class PageFiles
{
    private const string Prefix = "page/";

    private static readonly Dictionary<string, PageFile> Files = typeof(PageFiles).Assembly.GetManifestResourceNames()
        .Where(name => name.StartsWith(Prefix, StringComparison.Ordinal))
        .ToDictionary(name => name[Prefix.Length..].Replace('\\', '/'), Load);

    /// <param name="path">With no leading slash; empty for the page itself.</param>
    public static PageFile? Find(string path) => Files.GetValueOrDefault(path.Length == 0 ? "index.html" : path);

    private static PageFile Load(string name)
    {
        using Stream stream = typeof(PageFiles).Assembly.GetManifestResourceStream(name)!;
        byte[] content = new byte[stream.Length];
        stream.ReadExactly(content);
        string type = Path.GetExtension(name) switch
        {
            ".html" => "text/html",
            ".css" => "text/css",
            ".svg" => "image/svg+xml",
            _ => "text/javascript",
        };
        return new($"{type}; charset=utf-8", content);
    }
}
