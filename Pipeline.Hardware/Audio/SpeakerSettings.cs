using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Audio;

[assembly: Component("speaker", typeof(SpeakerSettings))]

namespace Pipeline.Hardware.Audio;

/// <summary>Plays the audio of a demodulate stage: through the sound card on Windows, and through the aplay program elsewhere.</summary>
public sealed record SpeakerSettings : SinkSettings
{
    private const int LowestRateHz = 2000, HighestRateHz = 192_000;

    /// <summary>The output, if not the default: an ALSA name from "aplay -L", or on Windows a number from 0.</summary>
    public string? Device { get; init; }

    /// <inheritdoc/>
    protected internal override Sink Create(StreamFormat input, ComponentContext context)
    {
        if (input is not { IsReal: true, Channels: 1 })
        {
            throw new SettingsException(
                $"It plays one channel of audio, but its input has {input.Channels} {(input.IsReal ? "real" : "complex")} channel(s). "
                + "Put a demodulate stage before it.");
        }

        if (input.SampleRateHz is < LowestRateHz or > HighestRateHz)
            throw new SettingsException(
                $"Its input has {input.SampleRateHz} samples a second; it plays from {LowestRateHz} to {HighestRateHz}.");
        int rateHz = (int)Math.Round(input.SampleRateHz);
        return OperatingSystem.IsWindows() ? new WaveOutSpeaker(Device, rateHz) : new AplaySpeaker(Device, rateHz);
    }
}
