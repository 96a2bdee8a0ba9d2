using FftFlat;
using Pipeline.Benchmarks.Alignment;
using Pipeline.Benchmarks.Cleaning;
using Pipeline.Benchmarks.Files;
using Pipeline.Benchmarks.FilterBanks;
using Pipeline.Benchmarks.Health;
using Pipeline.Core.Alignment;
using Pipeline.Core.FilterBanks;

namespace Pipeline.Benchmarks.Peers;

/// <summary>Stages and readers that have no peer program, each beside a stated baseline: 8 channels, on one core.</summary>
internal sealed class StageRaces(MachineLimits limits)
{
    private const int Channels = 8, Bins = 256, SurveyBins = 4096;

    /// <summary>A complex weight on each channel.</summary>
    private const int WeightingMultiplyAdds = 4 * Channels;

    /// <summary>Two offsets, five sums, and Q from I and Q.</summary>
    private const int CleanMultiplyAdds = 9 * Channels;

    /// <summary>A bank's frames overlap by half of its bins.</summary>
    private const int Oversampling = 2;

    public IEnumerable<Comparison> Run()
    {
        // Weights act on the frames, and one more bank puts the output together.
        double bankedBeam = BankMultiplyAdds(Channels + 1, Bins) + (Oversampling * WeightingMultiplyAdds);
        yield return Row("adaptive", Stage("adaptive", 1), "fixed", Stage("fixed", 1), WeightingMultiplyAdds);
        yield return Row("cancel", Stage("cancel", 1), "fixed", Stage("fixed", 1), WeightingMultiplyAdds);
        yield return Row(
            $"filter bank: fixed, {Bins} sub-bands", Stage("fixed", Bins), "FftFlat, FFTs only", Ffts(Channels + 1, Bins), bankedBeam);
        foreach (string type in (string[])["adaptive", "cancel", "diversity"])
            yield return Row($"{type}, {Bins} sub-bands", Stage(type, Bins), $"fixed, {Bins} sub-bands", Stage("fixed", Bins), bankedBeam);
        yield return Row(
            "survey", Stage("survey", 1), "FftFlat, FFTs only", Ffts(Channels, SurveyBins), BankMultiplyAdds(Channels, SurveyBins));

        var align = new AlignBenchmarks();
        align.Setup();
        int alignMultiplyAdds = (Channels - 1) * ((2 * 2 * Aligner<float>.HalfTaps) + 4);
        yield return Row(
            "align", new(align.Correct, AlignBenchmarks.Snapshots), "TensorPrimitives",
            new(align.TensorPrimitivesFilter, AlignBenchmarks.Snapshots), alignMultiplyAdds);

        var clean = new CleanBenchmarks();
        yield return Row(
            "clean", new(clean.Clean, CleanBenchmarks.Snapshots), "TensorPrimitives",
            new(() => clean.TensorPrimitivesClean(), CleanBenchmarks.Snapshots), CleanMultiplyAdds);

        var health = new ChannelHealthBenchmarks();
        health.Setup();
        yield return Row(
            "channel health", new(health.Watch, ChannelHealthBenchmarks.Snapshots), "One pass over the samples",
            new(health.OnePass, ChannelHealthBenchmarks.Snapshots), multiplyAdds: null);

        foreach (string format in FileSourceBenchmarks.Formats) yield return Reader(format);
    }

    /// <summary>The window's taps, and three multiply-adds for each value in each halving of the FFT.</summary>
    private static double BankMultiplyAdds(int banks, int bins) =>
        banks * ((2 * FilterBank.HopsPerFrame) + (Oversampling * 3 * Math.Log2(bins)));

    /// <summary>A call is long enough to hold a beam's updates, and a survey's windows.</summary>
    private static Work Stage(string type, int subbands)
    {
        const int BlocksPerCall = 32;
        var stage = new SubbandBenchmarks { Type = type, Channels = Channels, Subbands = subbands };
        stage.Setup();
        void Call()
        {
            for (int i = 0; i < BlocksPerCall; i++) stage.Process();
        }

        return new(Call, BlocksPerCall * SubbandBenchmarks.Snapshots);
    }

    /// <summary>The transforms of one frame of each bank, in the double precision that the library has.</summary>
    private static Work Ffts(int banks, int bins)
    {
        var fft = new FastFourierTransform(bins);
        var frame = new Complex[bins];
        return new(() => fft.Forward(frame), (double)bins / Oversampling / banks);
    }

    /// <summary>Reading the file's bytes is both the baseline and the limit.</summary>
    private static Comparison Reader(string format)
    {
        var reader = new FileSourceBenchmarks { Format = format };
        reader.Setup();
        double[] times = [.. Race.BestNanoseconds(reader.ReadBlocks, reader.ReadBytes).Select(ns => ns / FileSourceBenchmarks.Snapshots)];
        reader.Cleanup();
        return new($"reading {format}", "Its bytes alone", "ns", times[0], times[1], null, times[1] / times[0]);
    }

    private Comparison Row(string name, Work ours, string baselineName, Work baseline, double? multiplyAdds)
    {
        // The first race gives the runtime time to optimise both.
        Race.BestNanoseconds(ours.Call, baseline.Call);
        double[] times = Race.BestNanoseconds(ours.Call, baseline.Call);
        double nanoseconds = times[0] / ours.Snapshots;
        return new(
            name, baselineName, "ns", nanoseconds, times[1] / baseline.Snapshots, null,
            multiplyAdds / nanoseconds / limits.SingleMultiplyAddsPerNs);
    }

    private sealed record Work(Action Call, double Snapshots);
}
