using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Simd;
using Pipeline.Core.Tuning;

namespace Pipeline.Core.Radar;

/// <summary>The delay of the tune stages between the source and the radar, which would otherwise add to every range.</summary>
internal static class TuningDelay
{
    public static double Seconds(StreamFormat input, ComponentContext context, double sweepHz)
    {
        List<Part> parts = new Topology(context.Plan).Stages;
        (double seconds, double rateHz) = (0, input.SampleRateHz);
        for (ComponentContext? stage = context.Upstream; stage is not null && rateHz > 0; stage = stage.Upstream)
        {
            if (context.Plan.Stages.ElementAtOrDefault(parts.FindIndex(part => part.Name == stage.Name)) is not TuneSettings tune)
                continue;
            rateHz *= tune.Decimation;
            double Delay(bool isReal) => ((TuneStage<float>)tune.Create<float>(new(1, rateHz) { IsReal = isReal }, LaneWidth.Best)).Delay / rateHz;
            seconds += Delay(isReal: false);

            // Real input near 0 Hz or half its rate gets a sharper filter, and the stream no longer says whether it was real.
            if (tune.OffsetHz >= sweepHz / 2 && Delay(isReal: true) - Delay(isReal: false) is > 0 and double more)
            {
                context.Warn("radar-timing", $"If the input of {stage.Name} is real, its filter delays the stream by {more:R} s more than "
                    + $"{context.Name} allows for; if so, set delaySeconds to that.");
            }
        }

        return seconds;
    }
}
