using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Core.Simd;
using Pipeline.Core.Surveying;

[assembly: Component("survey", typeof(SurveySettings))]

namespace Pipeline.Core.Surveying;

/// <summary>Finds every signal in the band, with its bearing if there is an array, and passes the samples on.</summary>
public sealed record SurveySettings : StageSettings
{
    /// <summary>
    /// The least SNR of a signal that is listed, in one channel and in its own band. Left out, it is 0 for one channel, and
    /// lower by the gain of an array: −7 for five.
    /// </summary>
    [Within(-100, 200)]
    public double? ThresholdDb { get; init; }

    /// <summary>
    /// The widest that a bin may be. Finer bins part closer signals, and blur their times. Left out, it is about half the root
    /// of the sample rate: 488 at 1 MS/s.
    /// </summary>
    [Positive(1e10)]
    public double? ResolutionHz { get; init; }

    /// <summary>Filled at the end of the run, if given.</summary>
    internal SurveyFindings? Findings { get; init; }

    internal LaneWidth Width { get; init; } = LaneWidth.Best;

    /// <inheritdoc/>
    protected internal override Stage<T> Create<T>(StreamFormat input, ComponentContext context)
    {
        if (input.Channels > SurveyGrid.MostChannels)
        {
            throw new SettingsException(
                $"Its input has {input.Channels} channels, and it takes up to {SurveyGrid.MostChannels}; pick some with source.channels.");
        }

        if (input.SampleRateHz <= 0)
        {
            context.Warn("unknown-rate", $"The source states no sample rate, so {context.Name} gives times in snapshots, and frequencies "
                + "in cycles a snapshot. Set source.sampleRateHz for seconds and hertz.");
        }

        return new SurveyStage<T>(this, GridFor(input), BearingsFor(input, context), context);
    }

    private static SignalBearings? BearingsFor(StreamFormat input, ComponentContext context)
    {
        if (context.Plan.Array is not { } array || input.Channels == 1) return null;
        try
        {
            // A real stream's frequencies are known even though its centre is 0 Hz. Any of them serves to work from.
            bool isBaseband = input.IsReal && input.CenterFrequencyHz == 0 && array.IsInMeters;
            return new(context.ElementsOf(isBaseband ? input with { CenterFrequencyHz = input.SampleRateHz / 4 } : input), input);
        }
        catch (StreamUnknownException)
        {
            context.Warn("no-bearings",
                $"{context.Name} gives no bearings, since the array is in metres and the source states no frequency. "
                + "Set source.frequencyHz.");
            return null;
        }
    }

    private SurveyGrid GridFor(StreamFormat input)
    {
        if (ResolutionHz is not { } resolutionHz) return SurveyGrid.ChosenFor(input);
        if (input.SampleRateHz <= 0)
            throw new StreamUnknownException("resolutionHz needs a sample rate, and the source states none; set source.sampleRateHz.");
        double finestHz = input.SampleRateHz / SurveyGrid.MostBins(input.Channels);
        if (resolutionHz < finestHz)
        {
            throw new SettingsException($"resolutionHz is {resolutionHz}; for {input.Channels} channel(s) at {input.SampleRateHz} "
                + $"snapshots a second it must be at least {finestHz}. For a finer one, put a tune stage before it.");
        }

        uint bins = BitOperations.RoundUpToPowerOf2((uint)Math.Ceiling(input.SampleRateHz / resolutionHz));
        return new(input, Math.Max(SurveyGrid.FewestBins, (int)bins));
    }
}
