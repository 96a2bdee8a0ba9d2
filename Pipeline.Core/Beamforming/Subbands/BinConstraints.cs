using Pipeline.Core.Beamforming.Adaptive;
using Pipeline.Core.FilterBanks;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.Beamforming.Subbands;

/// <summary>
/// The directions that a bin's weights must stay clear of: the chosen nulls at its frequency, and channels that have failed.
/// </summary>
/// <remarks>A beam that seeks the least power would otherwise put all its weight on a channel that is dead.</remarks>
internal sealed class BinConstraints
{
    /// <summary>A channel is weak if in most of the band it has under this share of the mean power: −12 dB.</summary>
    private const double WeakShare = 1.0 / 16;

    private const int MostVotingBins = 32;

    private readonly Complex[][][] _nulls;
    private readonly OrthonormalBasis _basis;
    private readonly int[] _weakVotes;
    private readonly Complex[] _channel;
    private int _votingBins;
    private int _binOfBasis = -1;

    public BinConstraints(BandSteering band, IReadOnlyList<NullSettings> nulls)
    {
        int elements = band.Array.ElementCount;
        _nulls = new Complex[band.Bank.Bins][][];
        for (int bin = 0; bin < _nulls.Length; bin++)
            _nulls[bin] = bin == 0 || band.FollowsFrequency ? ChosenNulls.Waves(band.Array, nulls, band.OffsetHz(bin)) : _nulls[0];
        _basis = new(elements, elements);
        _weakVotes = new int[elements];
        _channel = new Complex[elements];
    }

    /// <summary>Valid until the next call.</summary>
    public OrthonormalBasis Of(int bin)
    {
        if (bin == _binOfBasis) return _basis;
        _binOfBasis = bin;
        _basis.Clear();
        foreach (Complex[] wave in _nulls[bin]) _basis.TryAdd(wave);
        for (int m = 0; m < _channel.Length; m++)
        {
            if (2 * _weakVotes[m] <= _votingBins) continue;
            _channel.AsSpan().Clear();
            _channel[m] = 1;
            _basis.TryAdd(_channel);
        }

        return _basis;
    }

    public void FindWeakChannels<T>(BinCovariance<T> covariance) where T : unmanaged, IFloatingPointIeee754<T>
    {
        _binOfBasis = -1;
        _votingBins = 0;
        _weakVotes.AsSpan().Clear();
        for (int bin = 0; bin < _nulls.Length; bin += Math.Max(1, _nulls.Length / MostVotingBins))
        {
            _votingBins++;
            double weakPower = WeakShare * covariance.Trace(bin) / _weakVotes.Length;
            for (int m = 0; m < _weakVotes.Length; m++)
            {
                if (double.CreateTruncating(covariance.Powers(m)[bin]) < weakPower) _weakVotes[m]++;
            }
        }
    }
}
