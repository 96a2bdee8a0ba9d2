using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Hardware.Recording;
using Pipeline.Host.Running;

namespace Pipeline.Host.Cluster.Shards;

/// <summary>What stands in for a pipeline's sinks on a worker: each keeps its shard's part in the shard's folder.</summary>
internal static class ShardSinks
{
    /// <summary>
    /// Samples stay raw, since formats, rotation and metadata depend on the whole stream. Other sinks write their own kind of
    /// file.
    /// </summary>
    public static string FileOf(string shardFolder, int index, SinkSettings sink) =>
        WorkFolder.SinkFile(shardFolder, index, sink switch
        {
            FileSinkSettings => BlockFile.Extension,
            LogSinkSettings => ".jsonl",
            _ => Path.GetExtension(Batch.PathOf(sink)!),
        });

    public static SinkSettings StandIn(SinkSettings sink, Part part, string file, ShardSpan span) =>
        new StandInSettings((input, context) => sink switch
        {
            FileSinkSettings => new BlockFile.Writer(file, input, span),
            LogSinkSettings log => new LogPart((log with { Path = file }).Create(input, context), span),
            _ => Batch.WithPath(sink, file).Create(input, context),
        })
        {
            Name = part.Name,
            Input = part.Input,
        };

    public static SinkSettings SettingsFor(Sink sink) => new StandInSettings((_, _) => sink);

    private sealed record StandInSettings(Func<StreamFormat, ComponentContext, Sink> Make) : SinkSettings
    {
        protected internal override Sink Create(StreamFormat input, ComponentContext context) => Make(input, context);
    }

    private sealed class LogPart(Sink log, ShardSpan span) : Sink
    {
        public override bool TakesSamples => false;

        public override bool TakesObservations => true;

        public override void Open<T>() => log.Open<T>();

        public override void Observe(Observation observation)
        {
            if (span.Keeps(observation.Snapshot)) log.Observe(observation);
        }

        public override void Close() => log.Close();
    }
}
