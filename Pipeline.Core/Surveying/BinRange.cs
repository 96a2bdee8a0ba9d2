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

    public BinRange Widened(int bins) => new(First - bins, Last + bins);

    /// <summary>The part of it that lies in another range.</summary>
    public BinRange Within(BinRange other) => new(Math.Max(First, other.First), Math.Min(Last, other.Last));

    /// <summary>The least range that holds both.</summary>
    public BinRange With(BinRange other) => new(Math.Min(First, other.First), Math.Max(Last, other.Last));
}
