using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Receivers;

/// <summary>What every live source takes.</summary>
public abstract record ReceiverSettings : SourceSettings
{
    /// <summary>How long the receiver may be silent before it counts as lost, and is connected to afresh.</summary>
    [Within(0.05, 86400)]
    public double TimeoutSeconds { get; init; } = 5;

    /// <summary>The channels of a stream that does not state how many it has.</summary>
    private protected int UnstatedChannels(int? streamChannels, ComponentContext context)
    {
        int channels = streamChannels ?? context.Plan.ExpectedChannels() ?? Math.Clamp(Channels?.Count ?? 1, 1, StreamFormat.MaxChannels);
        if (streamChannels is not null || Channels is not { Count: > 0 } || Channels.Max() < channels) return channels;
        throw new SettingsException(
            $"source.channels names channel {Channels.Max()}, but the stream does not say how many it has; set source.streamChannels.");
    }

    /// <summary>The channels to assume until the receiver states its own: enough to suit the other settings.</summary>
    private protected int GuessChannels(ComponentContext context, int usual) =>
        Channels is { Count: > 0 } ? Math.Max(usual, Channels.Max() + 1) : context.Plan.ExpectedChannels() ?? usual;
}
