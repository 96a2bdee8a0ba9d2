using System.Buffers;
using System.Globalization;
using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Kernels;
using Pipeline.Host.Settings;

namespace Pipeline.Host.Dashboard;

/// <summary>Answers <c>GET /api/spectrum/{part}</c>. Each request takes an excerpt of its own, so nothing is done unasked.</summary>
internal sealed class SpectrumRoute(PipelineRun run, CancellationToken ended)
{
    private const int MostSnapshots = 16384;
    private const int MostBins = 1024;
    private const int LeastSnapshotsPerBin = 4;

    /// <summary>A slow stream's spectrum is of what has come in this time.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    /// <summary>The spectrum of the next samples to leave a part, as JSON; null if none come.</summary>
    /// <param name="part">The name of a stage, or <c>source</c>.</param>
    /// <param name="channelText">The channel's number; null for 0.</param>
    /// <exception cref="BadHttpRequestException">There is no such part or channel.</exception>
    public async Task<byte[]?> MeasureAsync(string part, string? channelText)
    {
        Tap tap = run.TapOf(part) ?? throw NoSuchPart(part);
        if (!int.TryParse(channelText ?? "0", NumberStyles.None, CultureInfo.InvariantCulture, out int channel))
            throw new BadHttpRequestException($"channel is \"{channelText}\"; it must be a whole number from 0.");

        using var excerpt = new Excerpt(channel, MostSnapshots);
        using var enough = CancellationTokenSource.CreateLinkedTokenSource(ended);
        enough.CancelAfter(Patience);
        await tap.FillAsync(excerpt, enough.Token);
        if (excerpt.Format is not { } format) return null;
        if (channel >= format.Channels)
            throw new BadHttpRequestException($"channel is {channel}; those of {part} are numbered from 0 to {format.Channels - 1}.");

        var text = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(text)) Write(json, part, excerpt, format);
        text.Write("\n"u8);
        return text.WrittenSpan.ToArray();
    }

    private static void Write(Utf8JsonWriter json, string part, Excerpt excerpt, StreamFormat format)
    {
        int bins = Math.Min(MostBins, 1 << BitOperations.Log2((uint)(excerpt.Length / LeastSnapshotsPerBin)));
        double stepHz = (format.SampleRateHz > 0 ? format.SampleRateHz : 1) / bins;

        // The lower half of a real stream's spectrum only mirrors the upper.
        int firstBin = format.IsReal ? bins / 2 : 0;
        json.WriteStartObject();
        json.WriteString("stage", part);
        json.WriteNumber("snapshot", excerpt.Snapshot);
        json.WriteNumber("channel", excerpt.Channel);
        json.WriteNumber("channels", format.Channels);
        json.WriteNumber("sampleRateHz", format.SampleRateHz);
        if (format.CenterFrequencyHz != 0) json.WriteNumber("frequencyHz", format.CenterFrequencyHz);
        json.WriteNumber("tunedHz", format.TuningOffsetHz);
        json.WriteNumber("startHz", (firstBin - (bins / 2)) * stepHz);
        json.WriteNumber("stepHz", stepHz);
        FeedJson.WriteLevels(json, "levelsDb", PowerSpectrum.LevelsDb(excerpt.Samples, bins).Skip(firstBin));
        json.WriteEndObject();
    }

    private BadHttpRequestException NoSuchPart(string part)
    {
        IEnumerable<string> names = run.Topology.Stages.Select(stage => stage.Name).Prepend(Topology.SourceName);
        return new($"There is no stage named \"{part}\". {Spelling.Suggest(part, names)}", StatusCodes.Status404NotFound);
    }
}
