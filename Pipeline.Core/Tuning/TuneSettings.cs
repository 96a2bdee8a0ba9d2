using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Core.Simd;
using Pipeline.Core.Tuning;

[assembly: Component("tune", typeof(TuneSettings))]

namespace Pipeline.Core.Tuning;

/// <summary>Picks a band: shifts it to 0 Hz, filters and decimates, keeping the channels in phase. Real input becomes analytic.</summary>
public sealed record TuneSettings : StageSettings
{
    /// <summary>Edges of the band, as shares of the output rate: flat up to the first, and stopped from the second.</summary>
    private const double Flat = 0.4, Stopped = 0.5;

    /// <summary>How close real input stays flat to 0 Hz and to half its rate, as a share of the output rate.</summary>
    private const double RealEdge = 0.01;

    /// <summary>Taps times channels; the delay lines then take up to half a gigabyte.</summary>
    private const long MostHistory = 1 << 24;

    /// <summary>The frequency that becomes 0 Hz, counted from the stream's centre frequency. For real input it is not negative.</summary>
    public double OffsetHz { get; init; }

    /// <summary>Keep one snapshot in this many. The middle 80% of the new band is flat, and aliases are at least 70 dB down.</summary>
    [Within(1, 1_000_000)]
    public int Decimation { get; init; } = 1;

    /// <summary>Refuses an offset that lies outside the stream's band, and returns it in cycles per snapshot.</summary>
    internal static double CheckOffset(double offsetHz, StreamFormat input)
    {
        if (offsetHz == 0) return 0;
        if (input.SampleRateHz <= 0)
            throw new StreamUnknownException("offsetHz needs a sample rate, and the source states none; set source.sampleRateHz.");
        double highestHz = input.SampleRateHz / 2, lowestHz = input.IsReal ? 0 : -highestHz;
        if (offsetHz >= lowestHz && offsetHz <= highestHz) return offsetHz / input.SampleRateHz;
        double fromCenterHz = offsetHz - input.CenterFrequencyHz;
        throw new SettingsException(
            $"offsetHz is {offsetHz}; for {(input.IsReal ? "real " : "")}input at {input.SampleRateHz} snapshots a second "
            + $"it must be from {lowestHz} to {highestHz}."
            + (Math.Abs(fromCenterHz) <= highestHz
                ? $" It counts from the centre frequency, so for {offsetHz} Hz write {fromCenterHz}." : ""));
    }

    internal Stage<T> Create<T>(StreamFormat input, LaneWidth width) where T : unmanaged, IFloatingPointIeee754<T>
    {
        ChannelPlan plan = Plan(CheckOffset(OffsetHz, input), input.IsReal);
        if (plan.Steps().Sum(step => step.Filter.Length) * input.Channels > MostHistory)
        {
            throw new SettingsException(
                $"decimation is {Decimation}, whose large prime factor needs too long a filter for {input.Channels} channel(s). "
                + $"Use a number with small factors, such as {BitOperations.RoundUpToPowerOf2((uint)Decimation) / 2}.");
        }

        var converter = new Downconverter<T>(plan, input, width);
        converter.Output = converter.Output with
        {
            CenterFrequencyHz = input.IsCenterKnown ? input.CenterFrequencyHz + OffsetHz : 0,
            TuningOffsetHz = input.TuningOffsetHz + OffsetHz,
            TuningDelaySeconds = input.TuningDelaySeconds + (input.SampleRateHz > 0 ? converter.Delay / input.SampleRateHz : 0),
        };
        return new TuneStage<T>(converter, Decimation);
    }

    /// <inheritdoc/>
    protected internal override Stage<T> Create<T>(StreamFormat input, ComponentContext context)
    {
        ArraySettings? array = context.Plan.Array;
        double wholeOffsetHz = input.TuningOffsetHz + OffsetHz;
        bool isOffsetTheCarrier = !input.IsCenterKnown && array is not null && UnitCheck.IsPlausibleCarrier(array, wholeOffsetHz);
        if (isOffsetTheCarrier) input = input with { CenterFrequencyHz = input.TuningOffsetHz, IsCenterKnownAtZero = true };
        Stage<T> stage = Create<T>(input, LaneWidth.Best);
        if (isOffsetTheCarrier)
        {
            context.Warn("frequency-assumed", FormattableString.Invariant(
                $"The source states no frequency, so {context.Name} takes its offset, {wholeOffsetHz} Hz, for the carrier, ")
                + "as in analytic audio. If the samples come from a tuned receiver, set source.frequencyHz.");
        }

        // A stream of fewer channels has been steered already, and one that is not shifted is judged at the source.
        bool isSteeredLater = array is not null && input.Channels >= array.ElementCount && OffsetHz != 0;
        if (isSteeredLater && UnitCheck.Mismatch(array!, stage.Output.CenterFrequencyHz, $"the output of {context.Name}") is { } mismatch)
            context.Warn(UnitCheck.MismatchCode, mismatch);
        return stage;
    }

    private ChannelPlan Plan(double offset, bool isReal)
    {
        var band = new LowPass(Flat / Decimation, Stopped / Decimation);
        if (!isReal) return new(offset, Decimation, Decimation > 1 ? band : null);

        // A cosine is two phasors of half its amplitude, and only the one of positive frequency is kept.
        if (offset >= band.Stop && offset + band.Stop <= 0.5) return new(offset, Decimation, band) { Gain = 2 };

        // The band reaches the mirror image, so it is cut short at 0 Hz or at half the rate. Without decimation all between is kept.
        double edge = RealEdge / Decimation, reach = Decimation > 1 ? band.Stop - edge : 1;
        double low = Math.Max(0, offset - reach), high = Math.Min(0.5, offset + reach), half = (high - low) / 2;
        return new(offset, Decimation, new(half - edge, half + edge)) { Middle = low + half, Gain = 2 };
    }
}
