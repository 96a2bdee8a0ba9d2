namespace Pipeline.Core.Surveying;

/// <summary>Where a survey leaves more than its observations hold, at the end of its run.</summary>
internal sealed class SurveyFindings
{
    public bool WantsWaterfall { get; init; }

    public bool WantsBeams { get; init; }

    /// <summary>In rising order of frequency.</summary>
    public IReadOnlyList<Signal> Signals { get; set; } = [];

    /// <summary>The width of a bin.</summary>
    public double ResolutionHz { get; set; }

    /// <summary>Null unless it is wanted, and the stream was long enough to survey.</summary>
    public Waterfall? Waterfall { get; set; }

    /// <summary>If wanted, by <see cref="Signal.Id"/>: weights w for y = wᵀx that free a signal of all else in its band.</summary>
    public IReadOnlyDictionary<int, Complex[]> Beams { get; set; } = new Dictionary<int, Complex[]>();
}
