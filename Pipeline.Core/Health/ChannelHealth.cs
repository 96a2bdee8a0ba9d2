using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Core.Health;

/// <summary>Watches the source's channels, and warns of those that have carried nothing but zeros.</summary>
internal sealed class ChannelHealth<T>(StreamFormat format, ComponentContext context) where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly bool[] _isAlive = new bool[format.Channels];

    public void Watch(Block<T> block)
    {
        for (int channel = 0; channel < _isAlive.Length; channel++)
            _isAlive[channel] = _isAlive[channel] || block.Re(channel).ContainsAnyExcept(T.Zero) || block.Im(channel).ContainsAnyExcept(T.Zero);
    }

    public void Finish()
    {
        if (!_isAlive.Contains(true)) return;
        for (int channel = 0; channel < _isAlive.Length; channel++)
        {
            if (!_isAlive[channel]) context.Warn("dead-channel", $"Channel {channel} is all zeros; check its cable.", $"{channel}");
        }
    }
}
