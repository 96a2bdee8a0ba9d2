using Pipeline.Core.DirectionFinding.Scanning;

namespace Pipeline.Core.DirectionFinding.Explaining;

/// <summary>Waves that together account for a covariance, as far as one way of looking can tell.</summary>
internal sealed class Explanation(int capacity)
{
    private const double BeyondDoubt = 0.8;

    public List<Wave> Waves { get; } = new(capacity);

    /// <summary>How many eigenvectors it takes for signal.</summary>
    public int Rank { get; set; }

    /// <summary>The share of its power by which the strongest wave misses the signal, beyond what noise explains.</summary>
    public double LeadingMisfit { get; set; }

    /// <summary>The same over all its waves, with the noise's part; 1 for each eigenvector that has none.</summary>
    public double MeanMisfit { get; set; }

    /// <summary>Whether its waves fit as well as noise allows, as on an ideal array.</summary>
    public bool IsExact { get; set; }

    /// <summary>Whether it takes the elements' gains from the signal instead of taking them to be equal.</summary>
    public bool FitsGains { get; set; }

    /// <summary>Whether its waves are taken to be independent, and may outnumber the elements.</summary>
    public bool IsCrowd { get; set; }

    /// <summary>Whether it has a wave for each of so many sources, and all are beyond doubt.</summary>
    public bool Settles(int sources) => Waves.Count >= sources && Waves.TrueForAll(wave => wave.Confidence >= BeyondDoubt);

    public bool HasTwins(Aperture aperture)
    {
        for (int i = 0; i < Waves.Count; i++)
        {
            for (int j = 0; j < i; j++)
            {
                if (aperture.Likeness(Waves[i].Unit, Waves[j].Unit) > Wave.TwinLikeness) return true;
            }
        }

        return false;
    }

    public void CopyFrom(Explanation other)
    {
        Waves.Clear();
        Waves.AddRange(other.Waves);
        Rank = other.Rank;
        LeadingMisfit = other.LeadingMisfit;
        MeanMisfit = other.MeanMisfit;
        IsExact = other.IsExact;
        FitsGains = other.FitsGains;
        IsCrowd = other.IsCrowd;
    }

    public void Clear()
    {
        Waves.Clear();
        Rank = 0;
        LeadingMisfit = 0;
        MeanMisfit = 0;
        IsExact = false;
        FitsGains = false;
        IsCrowd = false;
    }
}
