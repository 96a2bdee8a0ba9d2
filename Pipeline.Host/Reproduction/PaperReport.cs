using Pipeline.Host.Plots;
using Pipeline.Host.Terminal;

namespace Pipeline.Host.Reproduction;

/// <summary>One line of a comparison with a paper.</summary>
/// <param name="Quantity">What is compared.</param>
/// <param name="Paper">The printed figure with its unit, or "-" if the paper gives none.</param>
/// <param name="Ours">The figure just computed.</param>
/// <param name="Comment">A few words. Longer reasons go in a <see cref="PaperReport.Note"/>.</param>
internal sealed record Comparison(string Quantity, string Paper, string Ours, string Comment = "");

/// <summary>Where a paper's reproduction prints its tables and saves its pictures.</summary>
internal sealed class PaperReport(int number, string folder, TextWriter output)
{
    private const int LineWidth = 110;

    /// <summary>Prints one example or table of the paper.</summary>
    public void Table(string heading, params IEnumerable<Comparison> rows)
    {
        output.WriteLine();
        Note(heading);
        output.Write(TextTable.Format(["  quantity", "paper", "ours", ""],
            rows.Select(row => new[] { "  " + row.Quantity, row.Paper, row.Ours, row.Comment })));
    }

    /// <summary>Prints a paragraph, such as why a figure differs.</summary>
    public void Note(string text)
    {
        string line = "";
        foreach (string word in text.Split(' '))
        {
            if (line.Length + word.Length > LineWidth)
            {
                output.WriteLine(line.TrimEnd());
                line = "";
            }

            line += word + " ";
        }

        output.WriteLine(line.TrimEnd());
    }

    /// <summary>Saves a picture as paper-NNN-<paramref name="name"/>.png, and prints where.</summary>
    public void Save(Figure figure, string name)
    {
        string path = Path.GetFullPath(Path.Join(folder, $"paper-{number:000}-{name}.png"));
        figure.Save(path);
        output.WriteLine(Messages.Plain($"Picture: {Quantity.Path(path)}"));
    }
}
