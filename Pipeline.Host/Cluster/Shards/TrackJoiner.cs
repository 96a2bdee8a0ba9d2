using System.Text.Json.Nodes;
using Pipeline.Core.Engine;
using Pipeline.Core.Radar;
using Pipeline.Hardware.Recording;
using Pipeline.Host.Running;

namespace Pipeline.Host.Cluster.Shards;

/// <summary>
/// Makes a cut recording's tracks. They rest on every earlier dwell, so no shard can know them; but tracking costs next to nothing
/// beside the search, and is done again here over all the shards' measurements.
/// </summary>
/// <param name="shardFolders">The finished shards, in order.</param>
internal sealed class TrackJoiner(IReadOnlyList<string> shardFolders)
{
    private const string LineStart = "{\"kind\":\"tracks\",", ListKey = "\"tracks\":";

    /// <summary>The lines of a log, with each list of tracks replaced by the whole recording's.</summary>
    public IEnumerable<string> Mend(IEnumerable<string> lines)
    {
        Dictionary<string, IEnumerator<Tracker>> replays = [];
        try
        {
            foreach (string line in lines)
            {
                if (!line.StartsWith(LineStart, StringComparison.Ordinal))
                {
                    yield return line;
                    continue;
                }

                string stage = (string)JsonNode.Parse(line)!["stage"]!;
                if (!replays.TryGetValue(stage, out IEnumerator<Tracker>? replay)) replays[stage] = replay = Replay(stage).GetEnumerator();
                if (!replay.MoveNext()) throw new InvalidDataException($"The shards hold too few of {stage}'s dwells.");

                // The list is the line's last value.
                JsonNode list = ObservationJson.ToObject(new TracksObservation(0, replay.Current.Tracks()), site: null)["tracks"]!;
                yield return $"{line[..line.LastIndexOf(ListKey, StringComparison.Ordinal)]}{ListKey}{list.ToJsonString()}}}";
            }
        }
        finally
        {
            foreach (IEnumerator<Tracker> replay in replays.Values) replay.Dispose();
        }
    }

    /// <summary>A stage's merged report, with the whole recording's count of tracks if it has one.</summary>
    public PartReport Mend(PartReport stage)
    {
        if (stage.Type != "radar" || !stage.Figures.ContainsKey(MergedReport.Tracks)) return stage;
        long confirmed = Replay(stage.Name).LastOrDefault()?.Confirmed ?? 0;
        return stage with { Figures = new Dictionary<string, double>(stage.Figures) { [MergedReport.Tracks] = confirmed } };
    }

    /// <summary>One tracker, given again after each dwell.</summary>
    private IEnumerable<Tracker> Replay(string stage)
    {
        var tracker = new Tracker();
        foreach (DwellMeasurements dwell in shardFolders.SelectMany(folder => RadarShard.Read(folder, stage)))
        {
            tracker.Add(dwell);
            yield return tracker;
        }
    }
}
