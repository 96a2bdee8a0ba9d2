using Pipeline.Core.Blocks;

namespace Pipeline.Core.Surveying;

/// <summary>How finely a survey divides frequency and time.</summary>
/// <param name="Format">The stream.</param>
/// <param name="Bins">Of the filter bank. A frame is used once in so many snapshots, which makes the frames independent.</param>
internal sealed record SurveyGrid(StreamFormat Format, int Bins)
{
    public const int MostChannels = 128;
    public const int FewestBins = 8;

    /// <summary>A window reports on so many slices, and sees <see cref="MarginSlices"/> more at each end.</summary>
    public const int OwnSlices = 32;

    public const int MarginSlices = 4;
    public const int WindowSlices = OwnSlices + (2 * MarginSlices);

    /// <summary>Covariance entries in a slice, over all bins. A window then takes up to 170 MB in single precision.</summary>
    private const int MostEntries = 1 << 19;

    /// <summary>A short stream gets coarser bins, until it fills this many slices.</summary>
    private const int SlicesOfShortStream = 8;

    /// <summary>The snapshots that a frame is made from, in units of <see cref="Bins"/>.</summary>
    private const int FrameSpan = 4;

    private const int BinsAtUnknownRate = 1024;

    public int Channels => Format.Channels;

    /// <summary>With an unknown rate, a snapshot stands for a second.</summary>
    public double RateHz => Format.SampleRateHz > 0 ? Format.SampleRateHz : 1;

    public double BinHz => RateHz / Bins;

    /// <summary>The bin at 0 Hz.</summary>
    public int ZeroBin => Bins / 2;

    /// <summary>The bins that are searched. Real input only repeats itself below 0 Hz.</summary>
    public BinRange Band => new(Format.IsReal ? ZeroBin + 1 : 0, Bins - 1);

    /// <summary>More channels need more frames before their eigenvalues settle.</summary>
    public int FramesPerSlice => Math.Max(4, Channels / 4);

    /// <summary>The shortest stream that is worth bins this fine.</summary>
    public int SnapshotsNeeded => ((SlicesOfShortStream * FramesPerSlice) + FrameSpan) * Bins;

    /// <summary>The finest bins that memory allows.</summary>
    public static int MostBins(int channels) =>
        Math.Min(FilterBanks.FilterBank.MostBins, 1 << BitOperations.Log2((uint)(MostEntries / (channels * (channels + 1) / 2))));

    /// <summary>Bins of about half the root of the rate share the uncertainty out evenly: 488 Hz and slices of 8 ms at 1 MS/s.</summary>
    public static SurveyGrid ChosenFor(StreamFormat format)
    {
        double wanted = format.SampleRateHz > 0 ? 2 * Math.Sqrt(format.SampleRateHz) : BinsAtUnknownRate;
        double bins = Math.Pow(2, Math.Round(Math.Log2(wanted)));
        return new(format, (int)Math.Clamp(bins, 4 * FewestBins, MostBins(format.Channels)));
    }

    /// <summary>The finest grid, up to this one, that a stream of so many snapshots is worth.</summary>
    public SurveyGrid CoarsenedFor(int snapshots) =>
        snapshots >= SnapshotsNeeded || Bins <= FewestBins ? this : (this with { Bins = Bins / 2 }).CoarsenedFor(snapshots);

    /// <summary>From the stream's centre to a place that is counted in bins.</summary>
    public double OffsetHz(double bin) => (bin - ZeroBin) * BinHz;
}
