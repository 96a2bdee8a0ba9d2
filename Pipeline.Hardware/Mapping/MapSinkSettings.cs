using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Mapping;
using Pipeline.Hardware.Recording;

[assembly: Component("map", typeof(MapSinkSettings))]

namespace Pipeline.Hardware.Mapping;

/// <summary>
/// Writes bearing lines, and radar detections and tracks, as GeoJSON: those of every stage, or of the one that "input" names.
/// It needs "site".
/// </summary>
public sealed record MapSinkSettings : SinkSettings
{
    /// <summary>The file. It is replaced, whole, every few seconds and at the end.</summary>
    [FilePath]
    public required string Path { get; init; }

    /// <summary>How long a bearing line is drawn.</summary>
    [Positive(1e7)]
    public double LengthMeters { get; init; } = 20_000;

    /// <inheritdoc/>
    protected internal override Sink Create(StreamFormat input, ComponentContext context)
    {
        if (Path == OutputFile.StandardOutputPath)
            throw new SettingsException("path is \"-\", but a map is written again as it grows; name a file, such as map.geojson.");
        OutputFile.Check(Path);
        if (context.Plan.Site is { HeadingDeg: not null, LatitudeDeg: { } latitudeDeg, LongitudeDeg: { } longitudeDeg } site)
            return new MapSink(this, new(site, new(latitudeDeg, longitudeDeg), LengthMeters));
        throw new SettingsException("It needs all three keys of the \"site\" section, such as "
            + "{ \"headingDeg\": 0, \"latitudeDeg\": 51.48, \"longitudeDeg\": -0.01 }. headingDeg is the compass bearing of +x.");
    }

    private sealed class MapSink(MapSinkSettings settings, MapFeatures features) : Sink
    {
        private const long SaveEveryMilliseconds = 2000;

        private long _savedAt;

        public override bool TakesSamples => false;

        public override bool TakesObservations => true;

        public override Blocking Blocking => Blocking.OnDisk;

        public override IReadOnlyList<string> OutputFiles => [settings.Path];

        public override void Open<T>() => Save();

        public override void Observe(Observation observation)
        {
            if (settings.Input is null || observation.Stage == settings.Input) features.Add(observation);
        }

        public override void Flush()
        {
            if (features.HasChanged && Environment.TickCount64 - _savedAt >= SaveEveryMilliseconds) Save();
        }

        public override void Close() => Save();

        private void Save()
        {
            OutputFile.Replace(settings.Path, features.WriteTo);
            _savedAt = Environment.TickCount64;
        }
    }
}
