using System.Buffers;
using System.Text.Encodings.Web;
using System.Text.Json;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Recording;

[assembly: Component("log", typeof(LogSinkSettings))]

namespace Pipeline.Hardware.Recording;

/// <summary>
/// Writes weights, bearings, detections, gaps and other observations as JSON Lines: those of every stage, or of the one that
/// "input" names.
/// </summary>
public sealed record LogSinkSettings : SinkSettings
{
    /// <summary>The file, or "-" for standard output. A run from a live source appends to it; any other run replaces it.</summary>
    [FilePath]
    public required string Path { get; init; }

    /// <summary>The kinds to write, such as ["bearings", "health"]. If left out, all but health, warnings and bulky kinds.</summary>
    public IReadOnlyList<string>? Kinds { get; init; }

    /// <inheritdoc/>
    protected internal override Sink Create(StreamFormat input, ComponentContext context)
    {
        OutputFile.Check(Path);
        if (Kinds is not null) CheckKinds(Kinds);
        return new LogSink(this, context.Plan.Site, appends: context.SourceIsLive);
    }

    /// <summary>A misspelt kind would give an empty log.</summary>
    private static void CheckKinds(IReadOnlyList<string> kinds)
    {
        SortedSet<string> known = ObservationKinds.Known(out bool areAll);
        if (!areAll && kinds.Count > 0) return;
        string? fault = kinds.Count == 0 ? "is empty"
            : kinds.Where(kind => !known.Contains(kind)).Select(kind => $"holds \"{kind}\"").FirstOrDefault();
        if (fault is not null) throw new SettingsException($"kinds {fault}; choose from: {string.Join(", ", known)}.");
    }

    private sealed class LogSink(LogSinkSettings settings, SiteSettings? site, bool appends) : Sink
    {
        private readonly HashSet<string>? _kinds = settings.Kinds?.ToHashSet();
        private readonly ArrayBufferWriter<byte> _line = new();
        private (RecordStream Stream, Utf8JsonWriter Json)? _output;

        public override bool TakesSamples => false;

        public override bool TakesObservations => true;

        public override Blocking Blocking => _output?.Stream.IsPipe == true ? Blocking.OnAnything : Blocking.OnDisk;

        public override IReadOnlyList<string> OutputFiles => [settings.Path];

        public override void Open<T>()
        {
            bool endsInMidLine = appends && EndsInMidLine(settings.Path);
            var stream = new RecordStream(settings.Path, appends ? FileMode.OpenOrCreate : FileMode.Create, recordBytes: 0);
            _output = (stream, new(_line, new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }));
            if (endsInMidLine) stream.Write("\n"u8);
        }

        public override void Observe(Observation observation)
        {
            if (!(_kinds?.Contains(observation.Kind) ?? observation.IsLoggedByDefault)) return;
            if (settings.Input is not null && observation.Stage != settings.Input) return;
            (RecordStream stream, Utf8JsonWriter json) = _output!.Value;
            _line.ResetWrittenCount();
            json.Reset();
            ObservationJson.Write(json, observation, site);
            json.Flush();
            _line.Write("\n"u8);
            stream.Write(_line.WrittenSpan);
            if (stream.IsPipe) stream.Flush();
            else stream.FlushIfFull();
        }

        public override void Flush() => _output!.Value.Stream.Flush();

        public override void Close()
        {
            (RecordStream stream, Utf8JsonWriter json) = _output!.Value;
            json.Dispose();
            using (stream) stream.Flush();
        }

        /// <summary>As after a power cut.</summary>
        private static bool EndsInMidLine(string path)
        {
            if (path == OutputFile.StandardOutputPath || !OutputFile.HoldsData(path)) return false;
            using FileStream earlier = new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            earlier.Seek(-1, SeekOrigin.End);
            return earlier.ReadByte() != '\n';
        }
    }
}
