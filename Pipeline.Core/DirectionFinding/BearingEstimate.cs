using Pipeline.Core.DirectionFinding.Explaining;

namespace Pipeline.Core.DirectionFinding;

/// <summary>Bearings, and the doubts about them. Whoever fills one reuses it.</summary>
internal sealed class BearingEstimate(int capacity)
{
    /// <summary>The strongest first.</summary>
    public List<Bearing> Bearings { get; } = new(capacity);

    /// <summary>How many eigenvalues stand out of the noise.</summary>
    public int EstimatedSources { get; set; }

    /// <summary>Whether each of those has a wave that is beyond doubt, inside the sector or not.</summary>
    public bool IsComplete { get; set; }

    /// <summary>If a strong signal fits no direction, the share of its power that the best one misses.</summary>
    public double? Mismatch { get; set; }

    /// <summary>If another direction fits as well as one of the bearings, the two azimuths.</summary>
    public (double AzimuthDeg, double RivalDeg)? Ambiguity { get; set; }

    /// <summary>The azimuth of a bearing that may be no wave, but a DC offset that all channels share.</summary>
    public double? OffsetAzimuthDeg { get; set; }

    public void Clear()
    {
        Bearings.Clear();
        EstimatedSources = 0;
        IsComplete = false;
        Mismatch = null;
        Ambiguity = null;
        OffsetAzimuthDeg = null;
    }

    /// <summary>Puts the bearings in order, and drops any past a number.</summary>
    public void KeepStrongest(int most)
    {
        Bearings.Sort((a, b) => b.PowerDb.CompareTo(a.PowerDb));
        if (Bearings.Count > most) Bearings.RemoveRange(most, Bearings.Count - most);
    }

    /// <summary>Cuts every confidence down, since the array is not as described.</summary>
    public void Doubt()
    {
        for (int k = 0; k < Bearings.Count; k++) Bearings[k] = Bearings[k] with { Confidence = Wave.DoubtedShare * Bearings[k].Confidence };
    }

    public BearingsObservation ToObservation() => new(Bearings.ToArray(), EstimatedSources);
}
