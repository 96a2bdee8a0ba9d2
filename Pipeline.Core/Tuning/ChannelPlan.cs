namespace Pipeline.Core.Tuning;

/// <summary>What a <see cref="Downconverter{T}"/> is to do. Frequencies are in cycles per input snapshot.</summary>
/// <param name="Offset">The frequency that becomes 0.</param>
/// <param name="Decimation">Input snapshots per output snapshot.</param>
/// <param name="Filter">The band that is kept, about <see cref="Middle"/>; null keeps all, and needs a decimation of 1.</param>
internal sealed record ChannelPlan(double Offset, int Decimation, LowPass? Filter)
{
    /// <summary>Above this factor, one more step keeps a filter's taps and delay line in the first-level cache.</summary>
    private const int LargestStep = 128;

    /// <summary>The middle of the band that is kept.</summary>
    public double Middle { get; init; } = Offset;

    public double Gain { get; init; } = 1;

    /// <summary>The filters in order, each at its own input's rate.</summary>
    /// <remarks>
    /// Only the last must be sharp, so it gets the smallest factor and runs at the lowest rate. The others need only stop
    /// what would fold into the final band, which takes 5 to 10 taps per input snapshot where one filter would take 50.
    /// </remarks>
    public IEnumerable<(LowPass Filter, int Factor)> Steps()
    {
        if (Filter is not { } band) yield break;
        int last = Enumerable.Range(2, Decimation - 1).FirstOrDefault(factor => Decimation % factor == 0, 1), done = 1;
        for (int rest = Decimation / last, factor; rest > 1; rest /= factor, done *= factor)
        {
            factor = Enumerable.Range(2, LargestStep - 1).LastOrDefault(candidate => rest % candidate == 0, rest);
            yield return (new(band.Pass * done, (1.0 / factor) - (band.Stop * done)), factor);
        }

        yield return (new(band.Pass * done, band.Stop * done), last);
    }
}
