namespace Pipeline.Core.Surveying;

/// <summary>A run of bins, both ends included.</summary>
internal readonly record struct BinRange(int First, int Last)
{
    public int Count => Last - First + 1;

    public double Middle => (First + Last) / 2.0;

    public bool Contains(int bin) => bin >= First && bin <= Last;

    /// <summary>How many bins lie between the two; less than 0 if they overlap.</summary>
    public int GapTo(BinRange other) => Math.Max(First, other.First) - Math.Min(Last, other.Last) - 1;

    /// <summary>What it becomes when the spectrum is turned about a middle.</summary>
    public BinRange MirroredIn(double middle) => new((int)Math.Round((2 * middle) - Last), (int)Math.Round((2 * middle) - First));

    /// <summary>The least range that holds both.</summary>
    public BinRange With(BinRange other) => new(Math.Min(First, other.First), Math.Max(Last, other.Last));
}

/// <summary>A stretch of time, in seconds from the stream's start.</summary>
internal readonly record struct Interval(double StartSeconds, double StopSeconds)
{
    public double Seconds => StopSeconds - StartSeconds;
}

/// <summary>What a survey examines at one go: the covariance R = E[x·xᴴ] of every bin, in each of a few dozen slices of time.</summary>
/// <remarks>Windows overlap, so that a burst at the end of one is seen whole. Each slice is reported by one window only.</remarks>
internal interface ISurveyWindow
{
    /// <summary>How many slices it holds.</summary>
    int Slices { get; }

    /// <summary>The slices that this window reports on.</summary>
    Range OwnSlices { get; }

    Interval TimeOf(int slice);

    /// <summary>One bin's covariance over the whole window, by rows.</summary>
    void Read(int bin, Span<Complex> covariance);

    /// <summary>The sum of several bins' covariances in one slice, by rows.</summary>
    void Read(int slice, BinRange bins, Span<Complex> covariance);

    /// <summary>Each bin's mean power over the channels, in one slice.</summary>
    void ReadPowers(int slice, Span<double> powers);

    /// <summary>What stays constant in each channel, at the scale of the bin at 0 Hz.</summary>
    Complex[] DcOffset();

    /// <summary>Leaves the constant out of all that is read from this window from here on.</summary>
    void RemoveDcOffset();
}
