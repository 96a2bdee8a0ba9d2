using System.Diagnostics;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Core.Radar;
using Pipeline.Hardware.Recording;
using Pipeline.Host.Running;

namespace Pipeline.Host.Cluster.Shards;

/// <summary>
/// Writes a recording's outputs from its shards. Samples go through the real sink, so every format comes out as on one machine.
/// </summary>
internal sealed class ShardMerger
{
    private readonly PipelinePlan _plan;
    private readonly Precision _precision;
    private readonly (Part Part, StreamFormat Input)[] _sinks;

    /// <param name="run">The recording's prepared run, which need not outlive this call.</param>
    public ShardMerger(PipelineRun run)
    {
        _plan = run.Plan;
        _precision = run.Precision;
        Dictionary<string, StreamFormat> streams = run.Graph!.Layout.ToDictionary(stage => stage.Part.Name, stage => stage.Output);
        streams[Topology.SourceName] = SourceRules.Apply(run.Source, run.Plan, run.Precision);
        _sinks = [.. run.Topology.Sinks.Select(part => (part, streams[part.Input]))];
    }

    public bool HasTracks => _plan.Stages.Any(stage => stage is RadarSettings { Receiver: not null });

    /// <summary>Writes every output from the shards in <paramref name="folders"/>, in that order.</summary>
    public PartReport[] Merge(IReadOnlyList<string> folders, TrackJoiner? tracks, Action<WarningObservation> onWarning) =>
        [.. _plan.Sinks.Select((settings, i) => MergeSink(settings, i, folders, tracks, onWarning))];

    private PartReport MergeSink(
        SinkSettings settings, int i, IReadOnlyList<string> folders, TrackJoiner? tracks, Action<WarningObservation> onWarning)
    {
        (Part part, StreamFormat input) = _sinks[i];
        string[] files = [.. folders.Select(folder => ShardSinks.FileOf(folder, i, settings))];
        var clock = Stopwatch.StartNew();
        try
        {
            Sink? sink = settings is FileSinkSettings
                ? settings.Create(input, ComponentContext.Standalone(part.Name, _plan, onWarning))
                : null;
            long snapshots = sink is null ? 0
                : _precision == Precision.Double ? Replay<double>(files, input, sink) : Replay<float>(files, input, sink);
            if (settings is LogSinkSettings log && tracks is not null) WriteLines(tracks.Mend(files.SelectMany(File.ReadLines)), log.Path);
            else if (sink is null) Join(files, Batch.PathOf(settings)!);
            return new PartReport(part.Name, part.Type, part.Input)
            {
                Snapshots = snapshots,
                BusySeconds = clock.Elapsed.TotalSeconds,
                Files = sink?.OutputFiles ?? [Batch.PathOf(settings)!],
            };
        }
        catch (Exception cause) when (cause is IOException or InvalidDataException or UnauthorizedAccessException)
        {
            throw new PipelineException(part.Name, cause);
        }
    }

    private static long Replay<T>(string[] files, StreamFormat input, Sink sink) where T : unmanaged, IFloatingPointIeee754<T>
    {
        var block = new Block<T>(input);
        sink.Open<T>();
        try
        {
            return files.Sum(file => BlockFile.Replay(file, block, sink));
        }
        finally
        {
            sink.Close();
        }
    }

    private static void WriteLines(IEnumerable<string> lines, string path)
    {
        using var output = new StreamWriter(OutputFile.Open(path, FileMode.Create)) { NewLine = "\n" };
        foreach (string line in lines) output.WriteLine(line);
    }

    private static void Join(string[] files, string path)
    {
        using FileStream output = OutputFile.Open(path, FileMode.Create);
        foreach (string file in files)
        {
            using FileStream part = File.OpenRead(file);
            part.CopyTo(output);
        }
    }
}
