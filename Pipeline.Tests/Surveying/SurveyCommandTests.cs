using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using Pipeline.Core.Arrays;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Recording;
using Pipeline.Tests.Recording;
using SkiaSharp;

namespace Pipeline.Tests.Surveying;

public sealed class SurveyCommandTests : IDisposable
{
    private const double CentreHz = 145e6;

    /// <summary>Two on one frequency, and a weak one whose neighbour is 30 dB stronger.</summary>
    private static readonly Band Shared = new(
        new(Mode.Qpsk, -60_000, 8000, 30, 20),
        new(Mode.Qpsk, -60_000, 5000, 26, 130) { StartSeconds = 0.3, StopSeconds = 0.9 },
        new(Mode.Qpsk, 40_000, 8000, 20, 240),
        new(Mode.Qpsk, 49_500, 8000, 50, 300))
    {
        RateHz = 250_000,
    };

    private static readonly Complex[,] SharedSamples = Shared.Samples();

    private readonly Workspace _work = new();

    public void Dispose() => _work.Dispose();

    [Theory, InlineData(true), InlineData(false)]
    public void Each_extracted_signal_is_its_own_transmitters_and_free_of_the_others(bool hasGeometry)
    {
        Record(hasGeometry);
        string printed = _work.ArrayPipe("survey", "--input", "band.sigmf-meta", "--json", "--extract", "out/signals").Succeeded().Output;
        JsonNode[] signals = [.. JsonNode.Parse(printed)!["signals"]!.AsArray()!];
        Assert.Equal(Shared.Transmitters.Length, signals.Length);
        foreach ((int number, Transmitter sender) in Shared.Transmitters.Index())
        {
            JsonNode signal = signals.Single(signal => Math.Abs((double)signal["frequencyHz"]! - CentreHz - sender.OffsetHz) < 500
                && Math.Abs((double)signal["startSeconds"]! - sender.StartSeconds) < 0.02);
            Assert.StartsWith("out/signals/", (string?)signal["path"]);
            Assert.InRange(PurityDb((string)signal["path"]!, Shared.Sent(number)), 20, 100);
            Assert.Equal(hasGeometry, signal["azimuthDeg"] is not null);
            if (hasGeometry) Assert.Equal((450 - sender.AzimuthDeg) % 360, (double)signal["compassDeg"]!, 3.0);
        }
    }

    [Fact]
    public void Two_whose_carriers_are_coherent_are_extracted_too()
    {
        var band = new Band(new(Mode.Am, 30_000, 8000, 35, 40), new(Mode.Am, 30_000, 7000, 32, 160)) { RateHz = Shared.RateHz };
        Record(hasGeometry: true, band: band);
        string printed = _work.ArrayPipe("survey", "--input", "band.sigmf-meta", "--json", "--extract", "out").Succeeded().Output;
        JsonNode[] signals = [.. JsonNode.Parse(printed)!["signals"]!.AsArray().OrderBy(signal => (double)signal!["azimuthDeg"]!)!];
        Assert.Equal(2, signals.Length);
        Assert.All(signals, (signal, number) => Assert.InRange(PurityDb((string)signal["path"]!, band.Sent(number)), 20, 100));
    }

    [Fact]
    public void The_table_and_the_picture_show_each_signal_in_the_colour_of_its_bearing()
    {
        Record(hasGeometry: true);
        _work.Write("pipeline.json", """{ "array": { "type": "linear", "elements": 7, "spacingWavelengths": 0.5 } }""");
        Outcome outcome = _work.ArrayPipe("survey", "--input", "band.sigmf-meta", "--plot", "band.png").Succeeded();
        Assert.Contains("Going on without pipeline.json", outcome.Error);
        string[] lines = outcome.Output.Split('\n', StringSplitOptions.RemoveEmptyEntries);
        Assert.Equal(1 + Shared.Transmitters.Length, lines.Length);
        Assert.Matches("^no. +frequency +offset +width +SNR +from +to +azimuth +compass +confidence$", lines[0]);

        using var picture = SKBitmap.Decode(_work["band.png"]);
        float[] hues = [.. Enumerable.Range(100, picture.Width - 250).Select(x => picture.GetPixel(x, picture.Height - 100))
            .Where(IsColoured)
            .Select(pixel => pixel.Hue)];
        Assert.All((int[])[70, 210, 150], compassDeg => Assert.InRange(hues.Count(hue => Math.Abs(hue - compassDeg) < 5), 20, 60));
    }

    [Fact]
    public void No_output_goes_over_the_recording_and_an_endless_source_cannot_be_extracted()
    {
        Record(hasGeometry: false, "signal-1.sigmf-meta");
        long bytes = new FileInfo(_work["signal-1.sigmf-data"]).Length;
        _work.ArrayPipe("survey", "--input", "signal-1.sigmf-meta", "--extract", ".").Refused("--extract", "signal-1");
        Assert.Equal(bytes, new FileInfo(_work["signal-1.sigmf-data"]).Length);

        _work.Write("live.json",
            """{ "array": { "type": "linear", "elements": 2, "spacingWavelengths": 0.5 }, "source": { "type": "simulator" } }""");
        _work.ArrayPipe("survey", "live.json", "--extract", "out").Refused("needs a recording");
    }

    private static bool IsColoured(SKColor pixel)
    {
        byte[] parts = [pixel.Red, pixel.Green, pixel.Blue];
        return parts.Max() - parts.Min() > 80;
    }

    private void Record(bool hasGeometry, string name = "band.sigmf-meta", Band? band = null) => new PipelinePlan
    {
        Array = hasGeometry ? Shared.Ring : null,
        Site = new SiteSettings { HeadingDeg = 90 },
        Source = new MemorySource(band?.Samples() ?? SharedSamples, Shared.RateHz, CentreHz),
        Sinks = [new FileSinkSettings { Path = _work[name] }],
        Precision = Precision.Single,
    }.Run();

    /// <summary>The power that is the transmitter's over all the rest, at the best delay, while it is on the air.</summary>
    private double PurityDb(string path, Complex[] sent)
    {
        JsonNode meta = _work.Json(path);
        int decimation = (int)(Shared.RateHz / (double)meta["global"]!["core:sample_rate"]!);
        double turns = ((double)meta["captures"]![0]!["core:frequency"]! - CentreHz) / Shared.RateHz;
        float[] values = MemoryMarshal.Cast<byte, float>(File.ReadAllBytes(_work[Path.ChangeExtension(path, ".sigmf-data")])).ToArray();
        Complex[] tuned = [.. sent.Select((value, n) => value * Scene.Cis(-Math.Tau * turns * n))];
        double Coherence(int delay)
        {
            Complex product = 0;
            double own = 0;
            double got = 0;
            for (int k = (int)(0.35 * sent.Length / decimation); k < 0.85 * sent.Length / decimation; k++)
            {
                Complex expected = tuned[(k * decimation) - delay];
                var actual = new Complex(values[2 * k], values[(2 * k) + 1]);
                product += actual * Complex.Conjugate(expected);
                own += (expected * Complex.Conjugate(expected)).Real;
                got += (actual * Complex.Conjugate(actual)).Real;
            }

            return Math.Pow(product.Magnitude, 2) / (own * got);
        }

        double best = Enumerable.Range(20 * decimation, 15 * decimation).Max(Coherence);
        return 10 * Math.Log10(best / (1 - best));
    }
}
