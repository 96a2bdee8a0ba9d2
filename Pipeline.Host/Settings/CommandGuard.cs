using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Calibration;
using Pipeline.Hardware.Recording;

namespace Pipeline.Host.Settings;

/// <summary>
/// Gathers what one command reads and writes, for <see cref="OutputGuard"/>. Plug-ins and standard output always count, and so does
/// every file that the settings name, also in the sections that the command does not use.
/// </summary>
/// <param name="document">The command's settings, if it has any.</param>
internal sealed class CommandGuard(SettingsDocument? document = null)
{
    private readonly List<string> _inputs = [.. Components.Plugins.SelectMany(plugin => plugin.Files)];
    private readonly List<Func<PipelinePlan>> _unopenedSources = [];
    private readonly List<(string Writer, string File)> _ownOutputs = [], _runOutputs = [];
    private string? _remadeMatrix;
    private bool _hasRun;

    public IEnumerable<string> Outputs => AllOutputs.Select(output => output.File);

    private IEnumerable<(string Writer, string File)> AllOutputs => _runOutputs.Concat(_ownOutputs);

    public CommandGuard Reads(params IEnumerable<string> files)
    {
        _inputs.AddRange(files);
        return this;
    }

    /// <summary>Adds the files of a source that is not open yet. Only opening it shows them all, such as a recording's data.</summary>
    public CommandGuard ReadsSourceOf(Func<PipelinePlan> bind)
    {
        _unopenedSources.Add(bind);
        return this;
    }

    /// <param name="writer">What messages call it, such as <c>--plot</c>.</param>
    /// <param name="file">Null if the option is left out.</param>
    public CommandGuard Writes(string writer, string? file)
    {
        if (file is not null) _ownOutputs.Add((writer, file));
        return this;
    }

    /// <summary>Adds a coupling matrix and its record. It may replace one that the settings use, to renew it.</summary>
    public CommandGuard WritesMatrix(string writer, string? file)
    {
        _remadeMatrix = file;
        return file is null ? this : Writes(writer, file).Writes(writer, CalibrationFile.RecordPath(file));
    }

    /// <summary>Adds all that a prepared run reads and writes, and any output added so far that its rotating sinks may reach.</summary>
    /// <param name="run">The run.</param>
    /// <param name="reportPath">Where its report goes, if anywhere.</param>
    /// <param name="whose">What tells its writers from those of other runs in messages.</param>
    public CommandGuard Runs(PipelineRun run, string? reportPath = null, string whose = "")
    {
        if (reportPath is not null) OutputFile.Check(reportPath);
        _hasRun = true;
        Reads(run.Source.InputFiles).Reads(SettingsModel.FilesOf(run.Plan with { Sinks = [] }));
        (string, string)[] report = reportPath is null ? [] : [("--report", reportPath)];
        List<(string Writer, string File)> outputs = OutputGuard.OutputsOf(run.Plan, run.Report().Sinks, [.. report, .. _ownOutputs]);
        _runOutputs.AddRange(outputs.Where(output => !_ownOutputs.Contains(output)).Select(output => (output.Writer + whose, output.File)));
        return this;
    }

    /// <exception cref="SettingsException">An output is one of the inputs, or has two writers.</exception>
    public void Check()
    {
        if (document is not null) ReadsSettings(document);

        // Opening a recording can take long, and only a file that holds something can be lost.
        if (Outputs.Any(OutputFile.HoldsData)) Reads(_unopenedSources.SelectMany(FilesOfSource));
        OutputGuard.Check(_inputs, AllOutputs);
        OutputGuard.Check(_inputs, [("The command", OutputFile.StandardOutputPath)]);
    }

    private static IReadOnlyList<string> FilesOfSource(Func<PipelinePlan> bind)
    {
        try
        {
            PipelinePlan plan = bind();
            if (plan.Source is null || !SettingsModel.FilesOf(plan.Source).Any()) return [];
            using Source source = plan.Source.Create(ComponentContext.Standalone(Topology.SourceName, plan));
            return source.InputFiles;
        }
        catch (SettingsException)
        {
            // A command that needs this source will say what is wrong with it.
            return [];
        }
    }

    private void ReadsSettings(SettingsDocument settings)
    {
        Reads(settings.Name);
        foreach ((Type type, string path) in settings.NamedInputs())
        {
            if (!SettingFiles.IsMatrix(type)) Reads(path);
            else if (!IsRemade(path)) Reads(path, CalibrationFile.RecordPath(path));
        }

        if (!_hasRun) ReadsSourceOf(() => settings.Bind("array", "radar", "source"));
    }

    private bool IsRemade(string matrix) =>
        _remadeMatrix is not null && FileIdentity.RealPath(_remadeMatrix) == FileIdentity.RealPath(matrix);
}
