namespace Pipeline.Core.Beamforming;

/// <summary>Makes the steps uneven by which a stream is sampled, since even ones would alias two tones into one.</summary>
internal static class Jitter
{
    /// <summary>2⁶⁴ over the golden ratio, whose multiples spread evenly in their high bits.</summary>
    private const ulong GoldenGamma = 0x9E3779B97F4A7C15;

    /// <summary>So many bits that look random. They depend on the index alone, and so not on where blocks are cut.</summary>
    public static long Of(long index, int bits) => (long)(((ulong)index * (ulong)index * GoldenGamma) >> (64 - bits));
}
