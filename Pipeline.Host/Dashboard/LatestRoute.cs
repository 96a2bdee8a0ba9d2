using System.Buffers;
using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Pipeline.Core.Alignment;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Hardware.Recording;
using Pipeline.Host.Settings;

namespace Pipeline.Host.Dashboard;

/// <summary>Answers <c>GET /api/latest/{kind}</c>.</summary>
internal sealed class LatestRoute(PipelineRun run, LiveFeed feed)
{
    /// <summary>Stages observe nothing until someone asks, so the first request gives them this long.</summary>
    private static readonly TimeSpan FirstWait = TimeSpan.FromSeconds(4);

    private readonly Lazy<(SortedSet<string> Known, bool AreAll)> _kinds = new(() => (ObservationKinds.Known(out bool areAll), areAll));

    /// <summary>The newest observation of a kind, as a log would have it.</summary>
    /// <param name="kind">Its kind.</param>
    /// <param name="stage">The stage that made it; null for any.</param>
    /// <param name="aborted">Set when the client has gone.</param>
    /// <exception cref="BadHttpRequestException">There is none.</exception>
    public async Task<byte[]> FindAsync(string kind, string? stage, CancellationToken aborted)
    {
        (SortedSet<string> known, bool areAll) = _kinds.Value;
        if (areAll && !known.Contains(kind)) throw NotFound($"No observation is of kind \"{kind}\". {Spelling.Suggest(kind, known)}");
        feed.Newest.Lease();
        Observation? newest;
        while ((newest = Newest(kind, stage)) is null && feed.Newest.SubscribedFor < FirstWait && !feed.Ended.IsCancellationRequested)
            await Task.Delay(LiveFeed.Period, aborted);
        if (newest is null)
        {
            throw NotFound($"No observation of kind \"{kind}\" has come {(stage is null ? "" : $"from \"{stage}\" ")}yet. "
                + "Check that a stage makes it, and ask again.");
        }

        var text = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(text)) ObservationJson.Write(json, newest, run.Plan.Site);
        text.Write("\n"u8);
        return text.WrittenSpan.ToArray();
    }

    private static BadHttpRequestException NotFound(string detail) => new(detail, StatusCodes.Status404NotFound);

    private static AlignmentObservation AsMeasured(HeldAlignmentObservation held) =>
        new(held.Channels) { Stage = held.Stage, Snapshot = held.Snapshot, Time = held.Time, FrequencyHz = held.FrequencyHz };

    /// <summary>Of what came before anyone asked, the report has the warnings, and <c>align</c> repeats its result.</summary>
    private Observation? Newest(string kind, string? stage) => feed.Newest.All
        .Concat(run.Report().Warnings.Reverse())
        .Concat(feed.Newest.All.OfType<HeldAlignmentObservation>().Select(AsMeasured))
        .Where(observation => observation.Kind == kind && (stage is null || observation.Stage == stage))
        .MaxBy(observation => observation.Snapshot);
}
