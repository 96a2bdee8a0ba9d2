using Pipeline.Core.Beamforming;
using Pipeline.Core.Blocks;
using Pipeline.Core.DirectionFinding;
using Pipeline.Core.Observations;
using Pipeline.Core.Radar;

namespace Pipeline.Host.Plots;

/// <summary>The latest samples of a stream.</summary>
/// <param name="Stage">Who gave them.</param>
/// <param name="Format">What they are.</param>
/// <param name="Channels">How many channels were kept.</param>
/// <param name="Channel">Gives one.</param>
internal sealed record StreamSamples(string Stage, StreamFormat Format, int Channels, Func<int, Complex[]> Channel);

/// <summary>What the <c>plot</c> sink shows of a run. Noting an observation is quick; a copy is drawn on another thread.</summary>
/// <param name="sourceRateHz">The source's sample rate, or 0.</param>
internal sealed class RunPicture(double sourceRateHz)
{
    private const int MostPanels = 12;

    private OrderedDictionary<(string Stage, string Kind, string Name), Observation> Latest { get; init; } = [];

    private Dictionary<string, BearingHistory> Histories { get; } = [];

    /// <summary>In a copy, what the histories held.</summary>
    private Dictionary<string, BearingTrace> Traces { get; init; } = [];

    private StreamSamples? Samples { get; init; }

    public void Note(Observation observation)
    {
        if (observation is not (PatternObservation or SpectrumObservation or BearingsObservation or MapObservation
            or DetectionsObservation { ReceiverXMeters: not null } or TracksObservation))
            return;
        (string, string, string) key = (observation.Stage, observation.Kind, (observation as MapObservation)?.Name ?? "");

        // A stream may end in zeros, as one that is aligned does.
        if (observation is SpectrumObservation { IsSilent: true } && Latest.ContainsKey(key)) return;
        Latest[key] = observation;
        if (observation is not BearingsObservation estimate) return;
        if (!Histories.TryGetValue(estimate.Stage, out BearingHistory? history)) Histories[estimate.Stage] = history = new();
        history.Add(estimate);
    }

    public RunPicture Copy(StreamSamples? samples) => new(sourceRateHz)
    {
        Latest = new(Latest),
        Traces = Histories.ToDictionary(entry => entry.Key, entry => entry.Value.Trace()),
        Samples = samples,
    };

    public void Save(string path)
    {
        // Each beam's pattern and spectrum stay side by side.
        Observation[] shown = [.. Latest.Values.OrderBy(observation => observation is BearingsObservation).Take(MostPanels)];
        bool hasSamples = Samples is not null && Samples.Channel(0).Length > 0;
        using var figure = new Figure(columns: shown.Length + (hasSamples ? 1 : 0) > 1 ? 2 : 1);
        foreach (Observation observation in shown)
        {
            switch (observation)
            {
                case PatternObservation pattern: figure.AddPattern(pattern); break;
                case SpectrumObservation spectrum: figure.AddSpectra(spectrum); break;
                case MapObservation map: figure.AddMap(map); break;
                case DetectionsObservation dwell: figure.AddPlan(dwell, TracksOf(dwell.Stage)); break;
                case TracksObservation tracks: figure.AddTrackList(tracks); break;
                default: figure.AddBearings(observation, Traces[observation.Stage], sourceRateHz); break;
            }
        }

        if (hasSamples) figure.AddSpectra(Samples!);
        else if (shown.Length == 0) figure.AddPanel("Nothing to show: too few samples have arrived", "", "").HideGrid();
        figure.Save(path);
    }

    private IReadOnlyList<Track> TracksOf(string stage) =>
        Latest.Values.OfType<TracksObservation>().FirstOrDefault(tracks => tracks.Stage == stage)?.Tracks ?? [];
}
