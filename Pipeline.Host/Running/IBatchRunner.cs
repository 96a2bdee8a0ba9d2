using Pipeline.Core.Engine;

namespace Pipeline.Host.Running;

/// <summary>How a cluster shared out a run.</summary>
/// <param name="Shards">The shards of all recordings.</param>
/// <param name="ResumedShards">Those that an earlier, interrupted run had finished.</param>
/// <param name="Workers">The workers whose results were used.</param>
internal sealed record ClusterReport(int Shards, int ResumedShards, int Workers);

/// <summary>Works through a <see cref="Batch"/>, here or on a cluster.</summary>
internal interface IBatchRunner
{
    /// <summary>The recordings that have written outputs, in the order of the batch.</summary>
    IEnumerable<(BatchItem Item, RunReport Report)> Reports { get; }

    ClusterReport? Cluster => null;

    /// <summary>After a failure: the recordings that were begun and not finished.</summary>
    IEnumerable<BatchItem> Unfinished { get; }

    /// <summary>Returns when all is done, or the run has been asked to stop.</summary>
    void Run();

    /// <summary>The whole batch's progress. Called from another thread.</summary>
    RunReport Status();
}
