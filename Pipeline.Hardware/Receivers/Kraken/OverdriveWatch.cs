using Pipeline.Hardware.Receivers.Links;

namespace Pipeline.Hardware.Receivers.Kraken;

/// <summary>Passes on Heimdall's own word that a converter is at its limit. Its filters hide that from the samples.</summary>
/// <param name="keptChannels">The receiver's channels in element order, or null for all of them.</param>
/// <param name="monitor">Where warnings go.</param>
internal sealed class OverdriveWatch(IReadOnlyList<int>? keptChannels, LinkMonitor monitor)
{
    /// <summary>One sample in a million sets a frame's flag, so it takes this many alike to raise the warning, or to end it.</summary>
    private const int FramesInARow = 3;

    private const string Code = "clipped-channel";

    private readonly int[] _framesAlike = new int[KrakenFrame.MaxChannels];
    private readonly bool[] _isClipped = new bool[KrakenFrame.MaxChannels];

    /// <summary>Takes each frame of data. The noise source may overdrive the converters, and does no harm by it.</summary>
    public void Note(KrakenFrame frame)
    {
        for (int channel = 0; channel < frame.Channels; channel++)
        {
            bool isFlagged = (frame.OverdriveFlags & (1u << channel)) != 0;
            _framesAlike[channel] = isFlagged == _isClipped[channel] ? 0 : _framesAlike[channel] + 1;
            if (_framesAlike[channel] < FramesInARow) continue;
            _framesAlike[channel] = 0;
            _isClipped[channel] = isFlagged;
            Report(channel);
        }
    }

    private void Report(int channel)
    {
        int element = keptChannels is null ? channel : keptChannels.ToList().IndexOf(channel);
        if (element < 0) return;
        string subject = $"overdrive {element}";
        string name = element == channel ? $"Channel {element}" : $"Channel {element} (the receiver's {channel})";
        if (_isClipped[channel])
            monitor.Warn(Code, $"{name} is clipped: the receiver flags overdrive in frame after frame. Lower source.gainDb.", subject);
        else monitor.EndWarning(Code, subject);
    }
}
