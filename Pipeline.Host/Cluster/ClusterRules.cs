using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Recording;
using Pipeline.Host.Running;

namespace Pipeline.Host.Cluster;

/// <summary>
/// What a cluster takes on. The submitter checks it for an early message, and each worker again for its own safety.
/// </summary>
internal static class ClusterRules
{
    /// <summary>Refuses any source or sink but files.</summary>
    public static void CheckKinds(PipelinePlan plan)
    {
        if (plan.Source is null) throw PipelineRun.NoSource();
        if (plan.Source is not FileSourceSettings)
        {
            throw new SettingsException($"The source is of type \"{SettingsModel.TypeOf(plan.Source)}\", but a cluster reads only files. "
                + "Give --input, or record it first and replay the recording.");
        }

        foreach ((SinkSettings sink, Part part) in plan.Sinks.Zip(new Topology(plan).Sinks))
        {
            string? fault = part.Type is not ("file" or "log" or "plot") ? $"is of type \"{part.Type}\""
                : Batch.PathOf(sink) == OutputFile.StandardOutputPath ? "writes to standard output"
                : null;
            if (fault is not null)
                throw new SettingsException(
                    $"{part.Place} {fault}, but a cluster writes only files. Use a file, log or plot sink with a file's path.");
        }
    }
}
