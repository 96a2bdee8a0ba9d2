using System.CommandLine;
using System.Text;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Recording;
using Pipeline.Host.Calibration;
using Pipeline.Host.Commands;
using Pipeline.Host.Plots;
using Pipeline.Host.Settings;
using Pipeline.Host.Terminal;

namespace Pipeline.Host.Patterns;

/// <summary>
/// What <c>pattern</c> and <c>transient</c> share: the settings, the choice of a beam, and the tables and pictures to write.
/// </summary>
internal sealed class AnalysisOptions
{
    private readonly ConfigOptions _config;

    private readonly Option<string> _stage = new("--stage")
    {
        Description = "The beam's name, if there are several. The last if left out",
        HelpName = "NAME",
    };

    private readonly Option<string[]> _out = new("--out")
    {
        Description = "A table (.csv, or - for standard output) or a picture (.png, .svg). May be repeated",
        HelpName = "FILE",
    };

    public AnalysisOptions(Command command, bool takesInput, params string[] defaultFiles)
    {
        _config = new(command, takesInput);
        _out.DefaultValueFactory = _ => defaultFiles;
        command.Options.Add(_out);
        command.Options.Add(_stage);
    }

    /// <summary>Reads the plan, and refuses an output that cannot be written or is an input.</summary>
    public PipelinePlan Read(ParseResult parsed)
    {
        SettingsDocument document = _config.Read(parsed);
        PipelinePlan plan = document.Bind("array", "radar", "source", "stages");
        SettingsModel.Validate(plan);
        if (plan.Array is null) throw ArrayReport.NoArray(document);

        plan.Array.CheckShape();
        var guard = new CommandGuard(document);
        foreach (string path in parsed.GetValue(_out)!.Distinct())
        {
            OutputFile.Check(path);
            if (!IsTable(path) && Path.GetExtension(path).ToLowerInvariant() is not (".png" or ".svg"))
                throw new SettingsException($"--out is {path}; end it in .csv for a table, or in .png or .svg for a picture.");
            guard.Writes(_out.Name, path);
        }

        guard.Check();
        return plan;
    }

    /// <summary>The place of the stage that <c>--stage</c> names, or of the last of its kind; null if there is none of that kind.</summary>
    public int? Choose<TSettings>(ParseResult parsed, PipelinePlan plan, string kind)
    {
        List<Part> parts = new Topology(plan).Stages;
        int[] fit = [.. Enumerable.Range(0, parts.Count).Where(i => plan.Stages[i] is TSettings)];
        if (parsed.GetValue(_stage) is not { } name) return fit.Length > 0 ? fit[^1] : null;
        return fit.Cast<int?>().FirstOrDefault(i => parts[i!.Value].Name == name) ?? throw new SettingsException(
            $"--stage is \"{name}\", which is not {kind}; "
            + (fit.Length == 0 ? "there is none." : $"use one of: {string.Join(", ", fit.Select(i => parts[i].Name))}."));
    }

    /// <summary>Writes each file asked for, then the summary: to standard output, unless the table is going there.</summary>
    public void Write(ParseResult parsed, IEnumerable<string> csvLines, Func<Figure> draw, string summary)
    {
        string[] paths = [.. parsed.GetValue(_out)!.Distinct()];
        void WriteTable(Stream stream)
        {
            using var text = new StreamWriter(stream, new UTF8Encoding(false), leaveOpen: true) { NewLine = "\n" };
            foreach (string line in csvLines) text.WriteLine(line);
        }

        foreach (string path in paths.Where(IsTable))
        {
            if (path == OutputFile.StandardOutputPath) WriteTable(Console.OpenStandardOutput());
            else OutputFile.Replace(path, WriteTable);
        }

        foreach (string path in paths.Where(path => !IsTable(path)))
        {
            using Figure figure = draw();
            figure.Save(path);
        }

        (paths.Contains(OutputFile.StandardOutputPath) ? Console.Error : Console.Out).Write(summary);
        foreach (string path in paths.Where(path => path != OutputFile.StandardOutputPath)) Messages.Note($"wrote {Quantity.Path(path)}");
    }

    private static bool IsTable(string path) =>
        path == OutputFile.StandardOutputPath || path.EndsWith(".csv", StringComparison.OrdinalIgnoreCase);
}
