using Pipeline.Core.Blocks;
using Pipeline.Core.Demodulation;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Core.Tuning;

[assembly: Component("demodulate", typeof(DemodulateSettings))]

namespace Pipeline.Core.Demodulation;

/// <summary>How a signal carries its audio.</summary>
public enum Modulation
{
    /// <summary>Frequency modulation.</summary>
    Fm,

    /// <summary>Amplitude modulation, with a carrier.</summary>
    Am,

    /// <summary>The upper sideband alone.</summary>
    Usb,

    /// <summary>The lower sideband alone.</summary>
    Lsb,
}

/// <summary>Turns one channel, such as a beam, into real audio for a .wav file or the speaker.</summary>
public sealed record DemodulateSettings : StageSettings
{
    /// <summary>No filter passes more than this share of its stream's rate.</summary>
    internal const double WidestPassband = 0.4;

    /// <summary>A filter's stopband starts at this many times its passband's edge.</summary>
    internal const double StopOverPass = 1.25;

    /// <summary>A sideband is flat from here up, and stopped from as far on the carrier's other side.</summary>
    private const double SidebandEdgeHz = 150;

    private const double LowestRateHz = 1000;
    private const double HighestRateHz = 1e10;

    /// <summary>The most deviation, in units of the audio's bandwidth.</summary>
    private const double MostModulationIndex = 1000;

    /// <summary>So many snapshots or more per cycle of the widest swing keep the detectors' harmonics out of the audio.</summary>
    private const double LeastOversampling = 4;

    /// <summary>The modulation.</summary>
    public Modulation Mode { get; init; }

    /// <summary>The carrier's distance from the stream's centre frequency.</summary>
    public double OffsetHz { get; init; }

    /// <summary>The audio's sample rate. It need not divide the input's.</summary>
    [Within(4000, 192_000)]
    public int AudioRateHz { get; init; } = 48_000;

    /// <summary>The highest audio frequency that is kept: 15000 for broadcast FM. At most 40% of audioRateHz is used.</summary>
    [Within(300, 76_800)]
    public double AudioBandwidthHz { get; init; } = 4000;

    /// <summary>
    /// For "fm", the peak deviation, which gives half of full scale: 75000 for broadcasts. It also sets the channel's width.
    /// </summary>
    [Within(10, 1e6)]
    public double DeviationHz { get; init; } = 5000;

    /// <summary>For "fm", the time constant of de-emphasis: 50e-6 or 75e-6 for broadcasts, and 0 for none.</summary>
    [Within(0, 0.01)]
    public double DeemphasisSeconds { get; init; }

    /// <summary>Whether "am", "usb" and "lsb" are brought to half of full scale, whatever the signal's strength.</summary>
    public bool AutomaticGain { get; init; } = true;

    /// <summary>A further gain for the audio.</summary>
    [Within(-200, 200)]
    public double GainDb { get; init; }

    /// <summary>Silence while the signal is less than this far over the noise in its channel. Left out, there is no squelch.</summary>
    [Within(-10, 200)]
    public double? SquelchDb { get; init; }

    /// <inheritdoc/>
    protected internal override Stage<T> Create<T>(StreamFormat input, ComponentContext context)
    {
        Check(input);
        double audioHz = Math.Min(AudioBandwidthHz, WidestPassband * AudioRateHz);
        double mostDeviationHz = MostModulationIndex * audioHz;
        if (Mode == Modulation.Fm && DeviationHz > mostDeviationHz)
            throw new SettingsException($"deviationHz is {DeviationHz}; with {audioHz} Hz of audio it can be at most {mostDeviationHz}.");
        return new DemodulateStage<T>(this, Channel(input, audioHz), audioHz, input);
    }

    private void Check(StreamFormat input)
    {
        if (input.Channels != 1)
        {
            throw new SettingsException(
                $"Its input has {input.Channels} channels, and it takes one. Put a beam such as adaptive or fixed before it, "
                + "or pick a channel with source.channels.");
        }

        if (input.SampleRateHz <= 0)
            throw new StreamUnknownException("It needs a sample rate, and the source states none; set source.sampleRateHz.");
        if (input.SampleRateHz is < LowestRateHz or > HighestRateHz)
            throw new SettingsException(
                $"Its input has {input.SampleRateHz} snapshots a second; audio needs from {LowestRateHz} to 1e10. Check the rate.");
        if (input.IsReal && OffsetHz == 0 && Mode != Modulation.Usb)
            throw new SettingsException(
                "Its input is real, so the carrier cannot be at 0 Hz. Set offsetHz to it, or source.iq if the file holds I and Q.");
    }

    private ChannelPlan Channel(StreamFormat input, double audioHz)
    {
        double rateHz = input.SampleRateHz;
        double offset = TuneSettings.CheckOffset(OffsetHz, input);
        double gain = input.IsReal ? 2 : 1;
        double reachHz = Mode switch
        {
            Modulation.Fm => DeviationHz + audioHz, // Carson's rule
            Modulation.Am => audioHz,
            _ => Math.Min(audioHz, (rateHz / 2) - SidebandEdgeHz),
        };

        int decimation = 1 << BitOperations.Log2((uint)Math.Max(1, rateHz / (LeastOversampling * reachHz)));
        var band = new LowPass(reachHz / rateHz, StopOverPass * reachHz / rateHz);
        if (Mode is Modulation.Fm or Modulation.Am) return new(offset, decimation, band.Stop < 0.5 ? band : null) { Gain = gain };

        // A sideband is a low-pass filter's band, moved to one side of the carrier.
        double middle = (reachHz + SidebandEdgeHz) / 2 / rateHz;
        double edge = SidebandEdgeHz / rateHz;
        double side = Mode == Modulation.Usb ? 1 : -1;
        return new(offset, decimation, new(middle - edge, middle + edge)) { Middle = offset + (side * middle), Gain = gain };
    }
}
