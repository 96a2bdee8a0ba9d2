using Pipeline.Hardware.Receivers.Links;

namespace Pipeline.Hardware.Receivers.Kraken;

/// <summary>Passes on Heimdall's own word that a converter is at its limit. Its filters hide that from the samples.</summary>
/// <param name="keptChannels">The receiver's channels in element order, or null for all of them.</param>
/// <param name="monitor">Where warnings go.</param>
internal sealed class OverdriveWatch(IReadOnlyList<int>? keptChannels, LinkMonitor monitor)
{
    /// <summary>One sample in a million sets a frame's flag, so one flagged frame means little.</summary>
    private const int FramesInARow = 3;

    private readonly int[] _flaggedFrames = new int[KrakenFrame.MaxChannels];

    /// <summary>Takes each frame of data. The noise source may overdrive the converters, and does no harm by it.</summary>
    public void Note(KrakenFrame frame)
    {
        for (int channel = 0; channel < frame.Channels; channel++)
        {
            bool isFlagged = (frame.OverdriveFlags & (1u << channel)) != 0;
            _flaggedFrames[channel] = isFlagged ? _flaggedFrames[channel] + 1 : 0;
            if (_flaggedFrames[channel] == FramesInARow) Warn(channel);
        }
    }

    private void Warn(int channel)
    {
        int element = keptChannels is null ? channel : keptChannels.ToList().IndexOf(channel);
        if (element < 0) return;
        string alias = element == channel ? "" : $" (the receiver's {channel})";
        monitor.Warn(
            "clipped-channel",
            $"Channel {element}{alias} is clipped: the receiver has flagged overdrive in {FramesInARow} frames in a row. Lower source.gainDb.",
            $"overdrive {element}");
    }
}
