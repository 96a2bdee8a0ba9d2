using Pipeline.Core.Kernels;

namespace Pipeline.Core.Surveying;

/// <summary>Decides which lobes are one emitter's: they share a signature, and lie as the parts of one spectrum do.</summary>
/// <remarks>A single channel has no signatures to go by, so it asks more of the spectrum's shape.</remarks>
internal sealed class LobeJoiner(WindowSpectrum spectrum, List<Ridge> ridges, int allBins)
{
    /// <summary>No two channels are spaced with a gap as narrow as this, in bins.</summary>
    private const int WidestNotch = 2;

    /// <summary>How far a pair of sidebands may lie from the rest of their signal, in bins.</summary>
    private const int SidebandReach = 32;

    /// <summary>How far apart the two humps of frequency-shift keying may lie, in bins.</summary>
    private const int ShiftReach = 16;

    /// <summary>Lobes within this factor, 10 dB, are of a kind.</summary>
    private const double AlikeFactor = 10;

    private readonly Skirts _skirts = new(spectrum, allBins);
    private readonly ILookup<int, Ridge> _ridgesIn = ridges
        .SelectMany(ridge => Enumerable.Range(ridge.FirstBin, ridge.Steps.Length), (ridge, bin) => (ridge, bin))
        .ToLookup(pair => pair.bin, pair => pair.ridge);

    private bool HasSignatures => spectrum.Size > 1;

    /// <summary>How far apart the lines of one signal may lie, as FSK's or those of FM by a tone, in bins.</summary>
    private int LineReach => HasSignatures ? 16 : 8;

    /// <summary>A valley less deep than this factor does not part two humps.</summary>
    private double ShallowFactor => HasSignatures ? 10 : 4;

    /// <summary>The emitters of a window, the strongest first.</summary>
    public List<Emission> Join()
    {
        List<Lobe> free = [.. ridges.SelectMany(Lobe.Of).OrderByDescending(lobe => lobe.Energy)];
        List<Emission> emissions = [];
        while (free.Count > 0)
        {
            var emission = new Emission(free[0]);
            free.RemoveAt(0);
            if (_skirts.AccountFor(emission.Lead)) continue;
            List<Lobe> kin = GrowBody(emission, emission.Lead, free);

            // The lead may be a carrier that is blended with another's, so the next strongest lobe looks for kin too.
            if (emission.Body.Skip(1).MaxBy(lobe => lobe.Energy) is { } second) GrowBody(emission, second, free);
            IEnumerable<Lobe> blurred = free.Where(lobe => MayBeBlurredKin(emission.Lead, lobe));
            emission.Skirts.AddRange(_skirts.Pick(emission, kin.Union(blurred).Except(emission.Body)));
            free.RemoveAll(emission.Body.Concat(emission.Skirts).ToHashSet().Contains);
            emissions.Add(emission);
        }

        return [.. emissions.Where(emission => !IsBlendOfCarriers(emission, emissions))];
    }

    /// <summary>Adds what belongs to the body among the lobes that share one's signature, and returns the rest of those.</summary>
    private List<Lobe> GrowBody(Emission emission, Lobe known, List<Lobe> free)
    {
        List<Lobe> kin = [.. free.Except(emission.Body)
            .Where(lobe => ShareSignature(known, lobe))
            .OrderBy(lobe => lobe.Core.GapTo(emission.Core))];
        while (kin.Find(lobe => IsBody(emission, lobe)) is { } part)
        {
            emission.AddToBody(part);
            kin.Remove(part);
        }

        return kin;
    }

    /// <summary>Two emitters' lines on one frequency are coherent, and look like a third emitter with a signature between theirs.</summary>
    private bool IsBlendOfCarriers(Emission emission, List<Emission> all)
    {
        if (spectrum.Size <= 2 || !emission.Body.All(lobe => lobe.IsLine)) return false;
        Complex[][] around = [.. all
            .Where(other => other != emission && other.Core.Contains(emission.Lead.PeakBin) && other.Core.Count > emission.Core.Count)
            .Select(other => other.Signature)];
        return around.Length == 2 && Vectors.Power(Signature.Without(emission.Signature, around)) < Signature.Tolerance;
    }

    /// <summary>A lead that shares its bin may have a signature that fits nowhere else; then the other's must fit its bin.</summary>
    private bool ShareSignature(Lobe lead, Lobe lobe)
    {
        if (lead.Ridge == lobe.Ridge || Explains(lead, lobe, doubt: 0)) return true;
        bool leadSharesBin = !spectrum[lead.PeakBin]!.IsDominatedBy(lead.Signature);
        return leadSharesBin && Explains(lobe, lead, doubt: spectrum[lobe.PeakBin]!.Tolerance(lobe.Peak));
    }

    /// <summary>Two sidelobes that are too weak to be counted apart make one lobe, with something of both signatures.</summary>
    private bool MayBeBlurredKin(Lobe lead, Lobe lobe) => lobe.Peak < Skirts.WeakLevel && Explains(lead, lobe, doubt: 0.3);

    /// <summary>Whether one lobe's signature is in the other's bin, and is not that of some other ridge there.</summary>
    /// <param name="known">The lobe whose signature is looked for.</param>
    /// <param name="other">The lobe in whose bin it is looked for.</param>
    /// <param name="doubt">The share of that signature that may be noise.</param>
    private bool Explains(Lobe known, Lobe other, double doubt)
    {
        int bin = other.PeakBin;
        SignalSpace here = spectrum[bin]!;
        bool passEachOther = known.Ridge.Bins.Contains(bin) || other.Ridge.Bins.Contains(known.PeakBin);
        if (passEachOther || here.LevelOf(known.Signature, doubt) is null) return false;
        Ridge[] rivals = [.. _ridgesIn[bin].Where(ridge => ridge != other.Ridge)];
        if (rivals.Length == 0) return true;

        static bool IsSure(Ridge ridge) => ridge.Kind == SeedKind.Alone;
        if (IsSure(other.Ridge) && !rivals.All(IsSure))
        {
            double ownDoubt = here.Tolerance(Math.Min(other.Peak, other.Ridge.SeedLevel));
            return 1 - Signature.Similarity(known.Signature, other.Signature) <= Math.Max(doubt, ownDoubt);
        }

        double unexplained = Vectors.Power(Signature.Without(known.Signature, [.. rivals.Select(rival => rival[bin].Signature)]));
        return unexplained > here.Tolerance(rivals.Min(rival => rival[bin].Level));
    }

    private bool IsBody(Emission emission, Lobe lobe)
    {
        int gap = emission.Core.GapTo(lobe.Core);
        if (gap < 0) return true;
        if (gap > Math.Max(SidebandReach, emission.Core.Count)) return false;
        Lobe lead = emission.Lead;
        bool isAlike = AlikeFactor * lobe.Level >= lead.Level;
        if (isAlike && (gap <= WidestNotch || IsValleyShallow(emission, lobe))) return true;
        if ((HasSignatures || !lead.IsLine) && gap <= ShiftReach && AreShiftKeyed(lead, lobe)) return true;

        // What is left can only be a further line, or a sideband, of a signal that has a carrier.
        bool hasCarrier = emission.Body.Any(part => part.IsLine && AlikeFactor * part.Energy >= lead.Energy);
        if (gap > SidebandReach || !hasCarrier) return false;
        return (lobe.IsLine && gap <= LineReach && (isAlike || HasSignatures)) || IsSideband(emission, lobe);
    }

    /// <summary>Frequency-shift keying gives two pointed humps of about one power, where two channels would have flat tops.</summary>
    private static bool AreShiftKeyed(Lobe lead, Lobe lobe)
    {
        const double PowerFactor = 2;
        const double PointedFactor = 1.6;
        return PowerFactor * lobe.Energy >= lead.Energy && lead.Peak > PointedFactor * lead.Level && lobe.Peak > PointedFactor * lobe.Level;
    }

    private bool IsValleyShallow(Emission emission, Lobe lobe)
    {
        BinRange valley = lobe.Core.First > emission.Core.Last
            ? new(emission.Core.Last + 1, lobe.Core.First - 1)
            : new(lobe.Core.Last + 1, emission.Core.First - 1);
        double level = spectrum.Level(emission.Signature, valley);
        return ShallowFactor * level >= lobe.Level && level > Lobe.LevelSlack / 2;
    }

    /// <summary>Whether it is well below a carrier, and has a twin of its own power on the other side.</summary>
    private bool IsSideband(Emission emission, Lobe lobe)
    {
        const double TwinFactor = 1.5;
        const double BelowCarrierFactor = 2;
        BinRange around = lobe.Core.Widened(2);
        double own = spectrum.Level(emission.Signature, around);
        bool HasTwinAbout(double middle)
        {
            double twin = spectrum.Level(emission.Signature, around.MirroredIn(middle));
            return twin < (TwinFactor * own) + Lobe.LevelSlack && own < (TwinFactor * twin) + Lobe.LevelSlack;
        }

        bool isBelowCarrier = BelowCarrierFactor * lobe.Energy < emission.Lead.Energy;
        return isBelowCarrier && (HasTwinAbout(emission.Lead.Core.Middle) || HasTwinAbout(emission.Middle));
    }
}
