using Pipeline.Core.Blocks;
using Pipeline.Core.Observations;

namespace Pipeline.Core.Engine.Flow;

/// <summary>Runs a stage that watches the source. It is no part of the user's, so what it misses is not reported.</summary>
internal sealed class MonitorNode<T>(PartState state, StageSettings settings, StreamFormat input)
    : StageNode<T>(AsSource, state, settings, input) where T : unmanaged, IFloatingPointIeee754<T>
{
    private static readonly Part AsSource = new(Topology.SourceName, "monitor", Topology.SourceName, Topology.SourceName);

    /// <summary>It looks at a small share of the samples, and the source's thread has them in its cache.</summary>
    public override bool IsWorthAThread => false;

    public override void PublishGap(GapObservation gap, in BlockHeader next)
    {
    }

    protected override string? DescribeDrops() => null;

    protected override void Probe(long sourceEnd, long timestamp)
    {
    }
}
