using Pipeline.Core.DirectionFinding.Scanning;

namespace Pipeline.Core.DirectionFinding.Explaining;

/// <summary>Tries the channels in other orders, to find cables that were swapped.</summary>
internal sealed class ChannelOrder(Searches searches, Subspace subspace)
{
    /// <summary>Up to so many elements, every order is tried; up to the next number, every swap of two.</summary>
    private const int MostForEveryOrder = 6, MostForSwaps = 32;

    /// <summary>On a larger array, one swap hardly moves a bearing, and looking for it in every window is not worth the time.</summary>
    private const int MostForEveryWindow = 8;

    /// <summary>With fewer eigenvectors of noise, some order fits by chance.</summary>
    private const int LeastSpare = 3;

    /// <summary>An order fits if it leaves less than this share of the misfit, and less than a rough array has.</summary>
    private const double MisfitShare = 0.15, MostMisfit = 0.05;

    private readonly int _size = searches.Aperture.Elements;
    private readonly SpatialSpectrum _spectrum = new(searches.Aperture, searches.Aperture.Elements);
    private readonly Complex[] _vector = new Complex[searches.Aperture.Elements];
    private readonly int[] _order = [.. Enumerable.Range(0, searches.Aperture.Elements)];

    /// <summary>Whether swapping two channels makes a wave fit far better than it does.</summary>
    public bool IsSwapLikely(Explanation explanation)
    {
        int rank = RankFor(explanation);
        if (_size > MostForEveryWindow || subspace.Live - rank < LeastSpare) return false;
        double fitting = FittingMisfit(explanation);
        for (int first = 0; first < _size; first++)
        {
            for (int second = 0; second < first; second++)
            {
                Swap(_order, first, second);
                double misfit = Misfit(_order, rank);
                Swap(_order, first, second);
                if (misfit < fitting) return true;
            }
        }

        return false;
    }

    /// <summary>The orders that fit and move the fewest channels, the best first. Each lists the elements' channels.</summary>
    public int[][] Fitting(Explanation explanation)
    {
        int rank = RankFor(explanation);
        if (_size > MostForSwaps || subspace.Live - rank < 2) return [];
        double most = FittingMisfit(explanation);
        (int[] Order, double Misfit)[] fitting =
            [.. Orders().Select(order => (Order: order, Misfit: Misfit(order, rank))).Where(tried => tried.Misfit < most)];
        if (fitting.Length == 0) return [];

        // An order turned or mirrored fits as well, and among hundreds a few fit passably by chance.
        const double NearBestFactor = 3;
        const double NearBestMargin = 0.2 * MostMisfit;
        double good = (NearBestFactor * fitting.Min(tried => tried.Misfit)) + NearBestMargin;
        var simplest = fitting.Where(tried => tried.Misfit <= good).GroupBy(tried => Moved(tried.Order)).MinBy(group => group.Key)!;
        return [.. simplest.OrderBy(tried => Math.Round(tried.Misfit, 4)).Select(tried => tried.Order)];
    }

    private int RankFor(Explanation explanation) => subspace.Live - subspace.Sources >= LeastSpare ? subspace.Sources : explanation.Rank;

    private double FittingMisfit(Explanation explanation)
    {
        int rank = RankFor(explanation);
        return Math.Min(MostMisfit, MisfitShare * (rank == explanation.Rank ? explanation.MeanMisfit : Misfit(_order, rank)));
    }

    private static int Moved(int[] order) => order.Where((channel, element) => channel != element).Count();

    private static void Swap(int[] order, int first, int second) => (order[first], order[second]) = (order[second], order[first]);

    private List<int[]> Orders()
    {
        List<int[]> orders = [[.. _order]];
        for (int first = 1; first < _size; first++)
        {
            // Swapping each element with every earlier one, in all the orders so far, makes every order once.
            int[][] earlier = _size <= MostForEveryOrder ? [.. orders] : [_order];
            foreach (int[] order in earlier)
            {
                for (int second = 0; second < first; second++)
                {
                    int[] swapped = [.. order];
                    Swap(swapped, first, second);
                    orders.Add(swapped);
                }
            }
        }

        return orders;
    }

    /// <summary>The mean misfit of the best waves, one for each eigenvector, with the channels in another order.</summary>
    private double Misfit(int[] order, int rank)
    {
        _spectrum.Clear();
        for (int k = 0; k < rank; k++)
        {
            for (int m = 0; m < _size; m++) _vector[m] = subspace.Vector(k)[order[m]] * subspace.Gains[order[m]];
            _spectrum.Add(_vector, 1.0 / subspace.Live);
        }

        List<Peak> peaks = searches.First.Candidates(_spectrum);
        double fit = 0;
        for (int k = 0; k < Math.Min(rank, peaks.Count); k++) fit += peaks[k].Score / rank;
        return 1 - fit;
    }
}
