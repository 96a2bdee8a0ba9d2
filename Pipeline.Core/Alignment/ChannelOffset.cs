namespace Pipeline.Core.Alignment;

/// <summary>How a channel differs from channel 0: x(n) = Gain·x₀(n − Delay).</summary>
internal readonly record struct ChannelOffset(double Delay, Complex Gain)
{
    public static ChannelOffset None => new(0, Complex.One);

    /// <summary>What is left when <paramref name="part"/> has another cause.</summary>
    public ChannelOffset Without(ChannelOffset part) => new(Delay - part.Delay, Gain / part.Gain);
}
