using System.CommandLine;
using System.Reflection;
using System.Text.RegularExpressions;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Recording;
using Pipeline.Host.Commands;
using Pipeline.Host.Reproduction;

[assembly: Subcommand(typeof(ReproduceCommand), 100)]

namespace Pipeline.Host.Reproduction;

internal sealed partial class ReproduceCommand : Subcommand
{
    private readonly Argument<string> _name = new("NAME")
    {
        Description = $"One paper, by number or subject: {Choices}",
        DefaultValueFactory = _ => "all",
    };

    private readonly Option<string> _out = new("--out")
    {
        Description = "The folder for the pictures",
        HelpName = "FOLDER",
        DefaultValueFactory = _ => "reproduced",
    };

    public ReproduceCommand() : base("reproduce", "Recompute the source papers' examples beside their printed figures, with pictures")
    {
        Arguments.Add(_name);
        Options.Add(_out);
    }

    private static IEnumerable<PaperAttribute> Papers =>
        typeof(Paper).Assembly.GetCustomAttributes<PaperAttribute>().OrderBy(paper => paper.Number);

    private static string Choices => string.Join(", ", Papers.Select(paper => $"{paper.Number:000} or {paper.Name}"));

    /// <summary>Prints the named paper, or all of them.</summary>
    public static void Run(string name, string folder, TextWriter output)
    {
        string wanted = Prefix().Replace(name, "");
        PaperAttribute[] chosen = [.. Papers.Where(paper =>
            new[] { "all", paper.Name, $"{paper.Number}" }.Contains(wanted, StringComparer.OrdinalIgnoreCase))];
        if (chosen.Length == 0) throw new SettingsException($"There is no paper \"{name}\". Choose from: {Choices}.");
        OutputFile.Check(Path.Join(folder, "paper.png"));
        foreach (PaperAttribute entry in chosen)
        {
            var paper = (Paper)Activator.CreateInstance(entry.Paper)!;
            var report = new PaperReport(entry.Number, folder, output);
            if (!ReferenceEquals(entry, chosen[0])) output.WriteLine();
            output.WriteLine($"== Paper {entry.Number:000} ({entry.Name}) ==");
            report.Note(paper.Citation);
            paper.Reproduce(report);
        }
    }

    protected override int Execute(ParseResult parsed)
    {
        Run(parsed.GetValue(_name)!, parsed.GetValue(_out)!, Console.Out);
        return ExitCode.Done;
    }

    [GeneratedRegex("^(paper[-_ ]?)?0*", RegexOptions.IgnoreCase)]
    private static partial Regex Prefix();
}
