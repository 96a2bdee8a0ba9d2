using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Combining;

/// <summary>
/// Maximal-ratio combining, with one weight per channel. New weights are turned so that the signal's phase does not move.
/// </summary>
internal sealed class Diversity<T>(int channels, double? memorySnapshots, LaneWidth width)
    : WholeBandCombiner<T>(channels, firstChannel: 0, width) where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Window = 64;

    private readonly StrongestSignal _signal = new(channels, memorySnapshots / Window);
    private ChannelNoise _noise = new(channels);
    private long _windows;

    protected override int WindowSnapshots => Window;

    public override void TakeOver(ICombiner previous)
    {
        if (previous is not Diversity<T> old) return;
        TakeWeights(old);
        _signal.TakeOver(old._signal);
        _noise = old._noise;
        _windows = old._windows;
    }

    protected override bool Learn(ReadOnlySpan<Complex> window, int snapshots, Span<Complex> weights)
    {
        _signal.Add(window, _noise.Powers);
        Complex turn = Phasor.Unit(_noise.Overlap(_signal.Weights, weights));
        for (int m = 0; m < weights.Length; m++) weights[m] = _signal.Weights[m] * turn;

        _noise.Add(window, weights);
        if (++_windows % ChannelNoise.WindowsPerUpdate == 0) _noise.Update();
        return true;
    }
}
