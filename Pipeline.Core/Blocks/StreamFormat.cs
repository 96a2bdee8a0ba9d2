namespace Pipeline.Core.Blocks;

/// <summary>What a stream's snapshots are. When it changes in a running stream, the stages downstream are rebuilt for it.</summary>
/// <param name="Channels">Complex values per snapshot.</param>
/// <param name="SampleRateHz">Snapshots per second, or 0 if unknown.</param>
/// <param name="CenterFrequencyHz">The frequency that 0 Hz in the samples stands for, or 0 if unknown.</param>
public sealed record StreamFormat(int Channels, double SampleRateHz = 0, double CenterFrequencyHz = 0)
{
    /// <summary>The most channels that a stream may have.</summary>
    public const int MaxChannels = 1024;

    /// <summary>Whether every imaginary part is zero, as in a microphone's recording.</summary>
    public bool IsReal
    {
        get;
        init
        {
            field = value;
            IsCenterKnownAtZero |= value;
        }
    }

    /// <summary>
    /// Whether <see cref="CenterFrequencyHz"/> means what it says. A stream that is real, or was made from one, is truly centred on 0 Hz
    /// unless it states another frequency.
    /// </summary>
    public bool IsCenterKnown => CenterFrequencyHz != 0 || IsCenterKnownAtZero;

    /// <summary>The most snapshots that a block of this stream holds. The engine sets it for a source.</summary>
    public int BlockCapacity { get; init; } = 4096;

    /// <summary>Whether a <see cref="CenterFrequencyHz"/> of 0 stands for 0 Hz, and not for an unknown frequency.</summary>
    internal bool IsCenterKnownAtZero { get; init; }

    /// <summary>Source snapshots per snapshot of this stream: above 1 after decimation.</summary>
    internal double SourceStep { get; init; } = 1;

    /// <summary>The source snapshot whose arrival completes this stream's snapshot 0.</summary>
    internal double SourceOffset { get; init; }

    /// <summary>How far the tune stages upstream have moved the centre from the source's, whether or not that is known.</summary>
    internal double TuningOffsetHz { get; init; }

    /// <summary>How long the filters of the tune stages upstream delay the signal, or 0 if the sample rate is unknown.</summary>
    internal double TuningDelaySeconds { get; init; }

    /// <summary>What parts upstream have to say about the channels. A stage that combines channels into others drops them.</summary>
    internal StreamTags Tags { get; init; }

    /// <summary>The coupling that stages upstream have undone, and have thereby put into the receivers' noise.</summary>
    internal Complex[,]? UndoneCoupling { get; init; }

    /// <summary>A matrix that the samples have yet to be multiplied by. Only a stage that folds it into its weights is given one.</summary>
    internal Complex[,]? PendingMixing { get; init; }

    /// <summary>Snapshots between a stage's periodic observations: 15 a second of stream time, and never under 256 apart.</summary>
    internal long ObservationInterval => SampleRateHz > 0 ? Math.Max(256, (long)(SampleRateHz / 15)) : 4096;

    /// <summary>The one channel that a weighted sum of these makes.</summary>
    internal StreamFormat Combined => this with { Channels = 1, Tags = default, UndoneCoupling = null, PendingMixing = null };

    /// <summary>This stream with one snapshot kept in <paramref name="factor"/>, from the first on. It needs no sample rate.</summary>
    public StreamFormat Decimated(int factor) => this with
    {
        SampleRateHz = SampleRateHz / factor,
        SourceStep = SourceStep * factor,
        BlockCapacity = (BlockCapacity + factor - 1) / factor,
    };

    /// <summary>The first snapshot from <paramref name="index"/> on with which periodic observations are due.</summary>
    internal long ObservationDue(long index) => (index + ObservationInterval - 1) / ObservationInterval * ObservationInterval;

    /// <summary>Whether it covers another band than an earlier format did, so that what was learnt there no longer holds.</summary>
    internal bool IsRetunedFrom(StreamFormat earlier) =>
        CenterFrequencyHz != earlier.CenterFrequencyHz || SampleRateHz != earlier.SampleRateHz;

    /// <summary>The source snapshot whose arrival completes snapshot <paramref name="index"/> of this stream.</summary>
    internal long SourceIndex(long index) => (long)Math.Ceiling(SourceOffset + (index * SourceStep));
}
