namespace Pipeline.Core.Surveying;

/// <summary>The lobes of one emitter in one window.</summary>
internal sealed class Emission(Lobe lead)
{
    /// <summary>What an emission stands on is taken to be at most this share of its peak.</summary>
    private const double MostPedestalShare = 0.25;

    private readonly List<Lobe> _body = [lead];

    /// <summary>The strongest lobe.</summary>
    public Lobe Lead => lead;

    /// <summary>The lobes that make up its band.</summary>
    public IReadOnlyList<Lobe> Body => _body;

    /// <summary>Its sidelobes and splatter, which are no signals of their own and do not count towards its width.</summary>
    public List<Lobe> Skirts { get; } = [];

    /// <summary>From the first core of the body to the last.</summary>
    public BinRange Core { get; private set; } = lead.Core;

    /// <summary>The middle of its band, in bins.</summary>
    public double Middle { get; private set; } = MiddleOf([lead]);

    /// <summary>Whitened. A better one replaces it once an array has told it from the others on its frequency.</summary>
    public Complex[] Signature { get; set; } = lead.Signature;

    public void AddToBody(Lobe lobe)
    {
        _body.Add(lobe);
        Core = Core.With(lobe.Core);
        Middle = MiddleOf(_body);
    }

    /// <summary>The sum of its levels in some bins.</summary>
    public double EnergyIn(BinRange bins)
    {
        double energy = 0;
        foreach (Lobe lobe in _body.Concat(Skirts))
        {
            for (int bin = Math.Max(bins.First, lobe.Bins.First); bin <= Math.Min(bins.Last, lobe.Bins.Last); bin++)
                energy += lobe.Ridge[bin].Level;
        }

        return energy;
    }

    /// <summary>The band that holds 99% of the body's power, in bins.</summary>
    public (double Low, double High) OccupiedBand() => BandOf(_body, share: 0.99);

    /// <summary>The far tails of a spectrum are the least sure part of it, so the middle is that of four fifths of the power.</summary>
    private static double MiddleOf(List<Lobe> lobes)
    {
        (double low, double high) = BandOf(lobes, share: 0.8);
        return (low + high) / 2;
    }

    private static (double Low, double High) BandOf(List<Lobe> lobes, double share)
    {
        int first = lobes.Min(lobe => lobe.Bins.First);
        var levels = new double[lobes.Max(lobe => lobe.Bins.Last) - first + 1];
        foreach (Lobe lobe in lobes)
        {
            for (int bin = lobe.Bins.First; bin <= lobe.Bins.Last; bin++) levels[bin - first] += lobe.Ridge[bin].Level;
        }

        // What it stands on, such as a neighbour's skirt, is no part of it.
        double beside = Math.Max(LevelAt(lobes, first - 1), LevelAt(lobes, first + levels.Length));
        double pedestal = Math.Min(beside, MostPedestalShare * levels.Max());
        for (int i = 0; i < levels.Length; i++) levels[i] = Math.Max(0, levels[i] - pedestal);
        double tail = (1 - share) / 2;
        return (first + Quantile(levels, tail), first + Quantile(levels, 1 - tail));
    }

    private static double LevelAt(List<Lobe> lobes, int bin) =>
        lobes.Find(lobe => lobe.Ridge.Bins.Contains(bin))?.Ridge[bin].Level ?? 0;

    /// <summary>The place below which a share of the sum lies, with each value spread evenly from half a step before it.</summary>
    private static double Quantile(double[] values, double share)
    {
        double left = share * values.Sum();
        int i = 0;
        for (; i < values.Length - 1 && left > values[i]; i++) left -= values[i];
        return i - 0.5 + (left / values[i]);
    }
}
