namespace Pipeline.Core.Surveying;

/// <summary>One peak of a ridge, from valley to valley: a whole signal, or one of its lines, humps or sidelobes.</summary>
internal sealed class Lobe
{
    /// <summary>How far noise and the skirts of others may move a weak lobe's level, in units of the noise.</summary>
    public const double LevelSlack = 0.3;

    /// <summary>A valley parts two peaks if it lies this far, 6 dB, below the lower one.</summary>
    private const double ValleyFactor = 4;

    /// <summary>The core reaches down to 10 dB below the peak.</summary>
    private const double CoreFactor = 10;

    /// <summary>A tone falls into one or two bins, and one that is keyed or drifts into three.</summary>
    private const int WidestLine = 3;

    private Lobe(Ridge ridge, BinRange bins)
    {
        Ridge = ridge;
        Bins = bins;
        PeakBin = bins.First;
        for (int bin = bins.First; bin <= bins.Last; bin++)
        {
            Energy += ridge[bin].Level;
            if (ridge[bin].Level > Peak) PeakBin = bin;
        }

        int first = bins.First;
        int last = bins.Last;
        while (CoreFactor * ridge[first].Level < Peak) first++;
        while (CoreFactor * ridge[last].Level < Peak) last--;
        Core = new(first, last);
    }

    public Ridge Ridge { get; }

    public BinRange Bins { get; }

    public BinRange Core { get; }

    public int PeakBin { get; }

    public double Peak => Ridge[PeakBin].Level;

    /// <summary>The sum of its bins' levels.</summary>
    public double Energy { get; }

    /// <summary>The mean level of its core, nearly.</summary>
    public double Level => Energy / Core.Count;

    public Complex[] Signature => Ridge[PeakBin].Signature;

    public bool IsLine => Core.Count <= WidestLine;

    /// <summary>Cuts a ridge at its valleys.</summary>
    public static IEnumerable<Lobe> Of(Ridge ridge)
    {
        double Power(int bin) => 1 + ridge[bin].Level;
        int first = ridge.FirstBin;
        int peak = first;
        int valley = first;
        for (int bin = first; bin <= ridge.Bins.Last; bin++)
        {
            double rim = ValleyFactor * Power(valley);
            if (Power(peak) > rim && Power(bin) > rim)
            {
                yield return new(ridge, new(first, valley));
                first = valley + 1;
                peak = valley = bin;
            }
            else if (Power(bin) > Power(peak))
            {
                peak = valley = bin;
            }
            else if (Power(bin) < Power(valley))
            {
                valley = bin;
            }
        }

        yield return new(ridge, new(first, ridge.Bins.Last));
    }
}
