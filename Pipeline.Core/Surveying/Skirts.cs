namespace Pipeline.Core.Surveying;

/// <summary>Tells sidelobes and splatter from weak neighbours: they fall off with distance, and alike on both sides.</summary>
/// <param name="spectrum">One window's.</param>
/// <param name="allBins">The filter bank's bins, around which sidelobes wrap.</param>
internal sealed class Skirts(WindowSpectrum spectrum, int allBins)
{
    /// <summary>Below this level, in units of the noise, only the tops of sidelobes are found, and their signatures blur.</summary>
    public const double WeakLevel = 5;

    /// <summary>How far a sidelobe may exceed its mirror image, or what its fellows lead one to expect.</summary>
    private const double Margin = 3;

    /// <summary>The sure sidelobes of each emission that has some, with its middle.</summary>
    private readonly List<(double Middle, Lobe[] Sure)> _known = [];

    /// <summary>Picks an emission's skirts from the lobes that share its signature.</summary>
    /// <remarks>Given several channels, the sure ones vouch for those whose mirror image is hidden.</remarks>
    public Lobe[] Pick(Emission emission, IEnumerable<Lobe> kin)
    {
        const int FewestSure = 2;
        Lobe[] low = [.. kin.Where(lobe => IsUnderSquarePulse(emission, lobe) && !IsTooWide(emission, lobe))];
        Lobe[] sure = [.. low.Where(lobe => IsSurelySidelobe(emission, lobe))];
        if (sure.Length < FewestSure) return sure;
        _known.Add((emission.Middle, sure));
        IEnumerable<Lobe> hidden = spectrum.Size > 1 ? low.Except(sure) : [];
        return [.. sure, .. hidden.Where(lobe => lobe.Peak <= Margin * Expected(lobe, emission.Middle, sure))];
    }

    /// <summary>Whether a lobe is weak, and the skirts of several emitters together account for it.</summary>
    public bool AccountFor(Lobe lobe)
    {
        // A sidelobe that is far stronger than this lobe has a ridge of its own.
        static double Blurred(double level) => level < WeakLevel ? level : 0;
        const double SumMargin = 2;
        return lobe.Peak < WeakLevel
            && lobe.Peak < SumMargin * _known.Select(known => Expected(lobe, known.Middle, known.Sure)).Sum(Blurred);
    }

    /// <summary>No sidelobe is wider than its main lobe. Only weak ones run together, and those of a line over a short way.</summary>
    private bool IsTooWide(Emission emission, Lobe lobe)
    {
        const double ShortShare = 1 / 32.0;
        return lobe.Level >= WeakLevel && lobe.Core.Count > Math.Max(emission.Lead.Bins.Count, ShortShare * allBins);
    }

    /// <summary>What turns a level in some bin into one at a lobe, since levels are in units of a floor that may slope.</summary>
    private double NoiseRatio(int bin, Lobe lobe) => spectrum.ReceivedNoise(bin) / spectrum.ReceivedNoise(lobe.PeakBin);

    /// <summary>In bins, as sampled sidelobes fall off with it.</summary>
    private double SquaredDistance(Lobe lobe, double middle) =>
        Math.Pow(allBins / Math.PI * double.SinPi((lobe.PeakBin - middle) / allBins), 2);

    /// <summary>The peak of a sidelobe there, by the square law, from the median of the sure ones that lie as far out.</summary>
    private double Expected(Lobe lobe, double middle, Lobe[] sure)
    {
        const int Nearest = 5;
        double distance = SquaredDistance(lobe, middle);
        double[] strengths = [.. sure.OrderBy(other => Math.Abs(SquaredDistance(other, middle) - distance)).Take(Nearest)
            .Select(other => other.Peak * NoiseRatio(other.PeakBin, lobe) * SquaredDistance(other, middle)).Order()];
        return strengths[(strengths.Length - 1) / 2] / distance;
    }

    /// <summary>No signal has higher sidelobes than square pulses give. Its core may be a third of their main lobe.</summary>
    private bool IsUnderSquarePulse(Emission emission, Lobe lobe) =>
        lobe.Peak <= 1 + (emission.Lead.Peak * NoiseRatio(emission.Lead.PeakBin, lobe)
            * Math.Pow(emission.Core.Count, 2) / SquaredDistance(lobe, emission.Middle));

    /// <summary>A sidelobe has a mirror image. A far stronger signal in that place may hide one, but is no proof of it.</summary>
    private bool IsSurelySidelobe(Emission emission, Lobe lobe)
    {
        BinRange mirror = lobe.Core.MirroredIn(emission.Middle);
        double mirrored = Math.Max(spectrum.Level(emission.Signature, mirror), spectrum.Level(lobe.Signature, mirror));
        double noiseRatio = NoiseRatio((int)mirror.Middle, lobe);
        if (lobe.Level > Margin * (mirrored + Lobe.LevelSlack) * noiseRatio) return false;
        bool hasTwin = spectrum.Size > 1 && mirrored * noiseRatio <= Margin * (lobe.Level + WeakLevel);
        return hasTwin || LeadsInwards(emission, lobe);
    }

    /// <summary>Whether half as much power or more lies just inside it, as it does for every sidelobe.</summary>
    private bool LeadsInwards(Emission emission, Lobe lobe)
    {
        const int LeastReach = 4;
        int direction = lobe.Core.Middle > emission.Middle ? -1 : 1;
        int edge = direction < 0 ? lobe.Core.First : lobe.Core.Last;
        int reach = Math.Max(LeastReach, lobe.Level < WeakLevel ? emission.Core.Count : lobe.Core.Count);
        return Enumerable.Range(1, reach).Select(step => edge + (direction * step))
            .Any(bin => 2 * spectrum.Level(emission.Signature, new BinRange(bin, bin)) >= lobe.Level);
    }
}
