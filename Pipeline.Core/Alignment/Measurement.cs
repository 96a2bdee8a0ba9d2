namespace Pipeline.Core.Alignment;

/// <summary>A measurement under way: which snapshots it has had, and the best that they have shown of each channel.</summary>
internal sealed class Measurement(int channels, int snapshots)
{
    private int _pieceSnapshots;
    private int _longestPiece;

    public ChannelFit[] Fits { get; } = new ChannelFit[channels];

    public int SnapshotsLeft { get; private set; } = snapshots;

    /// <summary>The index after its latest snapshot.</summary>
    public long End { get; private set; }

    /// <summary>The index of the first snapshot that it has yet to look at.</summary>
    public long PieceStart => _pieceSnapshots > 0 ? End - _pieceSnapshots : long.MaxValue;

    public bool HasStarted => _longestPiece > 0;

    /// <summary>Counts as much of a block as it still needs.</summary>
    public void Add(long firstIndex, int count)
    {
        int taken = Math.Min(count, SnapshotsLeft);
        SnapshotsLeft -= taken;
        _pieceSnapshots += taken;
        End = firstIndex + taken;
    }

    /// <summary>Ends a run of unbroken snapshots, and returns it if it is the longest so far.</summary>
    public (long First, int Count)? EndPiece()
    {
        int count = _pieceSnapshots;
        _pieceSnapshots = 0;
        if (count <= _longestPiece) return null;
        _longestPiece = count;
        return (End - count, count);
    }

    /// <summary>Which channels could not be measured, why, and what to do; or null if all were.</summary>
    public string? Failure(int maxDelay)
    {
        string[] causes = [.. Enumerable.Range(0, channels)
            .Where(channel => Fits[channel].Outcome != FitOutcome.Fitted)
            .GroupBy(channel => Fits[channel].Outcome)
            .Select(group => $"{Name([.. group])} could not be measured: {Explain(group.Key, maxDelay)}")];
        return causes.Length == 0 ? null : $"{string.Join(' ', causes)} An earlier correction, if there is one, stays.";
    }

    private static string Name(int[] numbers) => $"Channel{(numbers.Length == 1 ? "" : "s")} {string.Join(", ", numbers)}";

    private string Explain(FitOutcome outcome, int maxDelay) => outcome switch
    {
        FitOutcome.TooShort =>
            $"the longest unbroken stretch has {_longestPiece} snapshots, and the channels must overlap by {CrossSpectrum.MinSnapshots}. "
            + "Give it more of the common signal.",
        FitOutcome.NoCommonSignal =>
            $"there is no common signal with channel 0 at a delay of up to {OffsetMeter<float>.Reach(_longestPiece, maxDelay)} snapshots. "
            + "Switch the noise source on for the start of the stream, or raise maxDelaySnapshots and snapshots.",
        FitOutcome.OnlyTones =>
            "the only signal in common with channel 0 is a tone, or repeats, and so carries no timing. Use a noise source or a wide "
            + "transmitter, or set maxDelaySnapshots under half the signal's period.",
        _ => "one delay and gain are a poor fit, as when several signals or echoes arrive. Use a noise source, or one strong transmitter.",
    };
}
