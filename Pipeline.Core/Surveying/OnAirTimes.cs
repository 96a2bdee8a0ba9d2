namespace Pipeline.Core.Surveying;

/// <summary>Tells from a beam's power in each slice when its signal was on the air.</summary>
internal static class OnAirTimes
{
    /// <summary>The log-likelihood that a start or a stop must gain, so that noise and fading cause neither.</summary>
    private const double SwitchCost = 8;

    /// <summary>A signal counts as off when it is this far, 20 dB, below its level: the filter bank smears its ends.</summary>
    private const double OffShare = 0.01;

    /// <summary>The signal's power while it is on: the mean of its powers, each weighted by itself.</summary>
    public static double LevelOf(double[] excess) =>
        excess.Sum(power => Math.Pow(Math.Max(0, power), 2)) / excess.Sum(power => Math.Max(0, power));

    /// <summary>The likeliest states, by Viterbi's algorithm, with each slice's power gamma-distributed about that of its state.</summary>
    /// <param name="excess">Each slice's power less the noise, in units of the noise.</param>
    /// <param name="looks">Independent snapshots in a slice.</param>
    public static bool[] Find(double[] excess, double looks)
    {
        double level = LevelOf(excess);
        double Cost(int slice, double mean) => looks * (((1 + excess[slice]) / mean) + Math.Log(mean));

        // What the best path that ends on the air saves against the best that ends off it.
        var saving = new double[excess.Length];
        for (int slice = 0; slice < excess.Length; slice++)
        {
            double before = slice == 0 ? 0 : Math.Clamp(saving[slice - 1], -SwitchCost, SwitchCost);
            saving[slice] = before + Cost(slice, 1 + (OffShare * level)) - Cost(slice, 1 + level);
        }

        var isOn = new bool[excess.Length];
        isOn[^1] = saving[^1] > 0;
        for (int slice = excess.Length - 2; slice >= 0; slice--) isOn[slice] = saving[slice] > (isOn[slice + 1] ? -SwitchCost : SwitchCost);
        return isOn;
    }

    /// <summary>The times on the air within the window's own slices. A slice at a start or stop counts by how full it is.</summary>
    public static List<Interval> Intervals(ISurveyWindow window, double[] excess, bool[] isOn)
    {
        double level = LevelOf(excess);
        List<Interval> intervals = [];
        (int first, int count) = window.OwnSlices.GetOffsetAndLength(window.Slices);
        for (int slice = first; slice < first + count; slice++)
        {
            if (!isOn[slice]) continue;
            bool starts = slice > 0 && !isOn[slice - 1];
            bool stops = slice + 1 < isOn.Length && !isOn[slice + 1];
            Interval time = window.TimeOf(slice);
            double emptySeconds = starts == stops ? 0 : time.Seconds * (1 - Math.Clamp(excess[slice] / level, OffShare, 1));
            time = new(time.StartSeconds + (starts ? emptySeconds : 0), time.StopSeconds - (stops ? emptySeconds : 0));
            if (slice == first || starts) intervals.Add(time);
            else intervals[^1] = intervals[^1] with { StopSeconds = time.StopSeconds };
        }

        return intervals;
    }
}
