namespace Pipeline.Core.Surveying;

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
