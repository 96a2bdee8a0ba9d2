using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.FilterBanks;

namespace Pipeline.Core.Beamforming.Subbands;

/// <summary>An array, and the frequency that each bin of a filter bank stands for.</summary>
/// <param name="Array">The array at its working frequency.</param>
/// <param name="Bank">The bins.</param>
/// <param name="SampleRateHz">The width of the band, or 0 if it is unknown.</param>
/// <param name="StartsAtZero">
/// Whether the band is centred on 0 Hz itself, as a microphone's is, and not on the working frequency. A negative frequency's response is
/// the conjugate of the positive one's, so real samples are steered rightly.
/// </param>
internal sealed record BandSteering(AntennaArray Array, FilterBank Bank, double SampleRateHz, bool StartsAtZero = false)
{
    /// <summary>Whether bins differ in their steering vectors.</summary>
    public bool FollowsFrequency => Array.Response.FollowsFrequency && SampleRateHz > 0;

    /// <summary>The longest that a wave can take between the origin and an element; 0 if the frequencies are unknown.</summary>
    public double LongestDelaySnapshots =>
        FollowsFrequency ? Array.Positions.Max(position => position.Length) / Array.FrequencyHz * SampleRateHz : 0;

    /// <summary>The bin nearest to the working frequency.</summary>
    public int WorkingBin =>
        (int)Math.Min(Bank.Bins - 1, (Bank.Bins / 2) + (StartsAtZero ? Math.Round(Array.FrequencyHz / SampleRateHz * Bank.Bins) : 0));

    /// <exception cref="Settings.SettingsException">The pipeline has no array, or one that does not suit the stream.</exception>
    public static BandSteering For(StreamFormat input, ComponentContext context, FilterBank bank)
    {
        ArraySettings? settings = context.Plan.Array;
        bool hasSize = settings is { FrequencyHz: not null } or { IsInMeters: true };
        bool startsAtZero = input is { IsCenterKnown: true, CenterFrequencyHz: 0, SampleRateHz: > 0 } && hasSize;

        // Such a band has no carrier, so its figures are given for the middle of its positive half.
        StreamFormat working = startsAtZero ? input with { CenterFrequencyHz = input.SampleRateHz / 4 } : input;
        return new(context.ElementsOf(working), bank, input.SampleRateHz, startsAtZero);
    }

    /// <summary>A bin's distance from the array's working frequency.</summary>
    public double OffsetHz(int bin) => (Bank.Frequency(bin) * SampleRateHz) - (StartsAtZero ? Array.FrequencyHz : 0);

    /// <summary>How fast the weights' gain towards a direction turns across a bin: d(wᵀa)/dδ is j times this.</summary>
    public Complex RadiansPerBin(Direction look, int bin, ReadOnlySpan<Complex> weights)
    {
        Point unit = look.Unit;
        Complex leadSeconds = 0;
        for (int m = 0; m < weights.Length; m++)
            leadSeconds += weights[m] * Array.Response.OfElement(m, unit, OffsetHz(bin)) * Array.Response.LeadSeconds(m, unit);
        return Math.Tau * leadSeconds * SampleRateHz / Bank.Bins;
    }

    /// <summary>The conjugate of a bin's steering vector, which is what weights are made from.</summary>
    public void Conjugate(Direction look, int bin, Span<Complex> values) =>
        Array.Response.OfElements(look.Unit * -1, values, OffsetHz(bin));
}
