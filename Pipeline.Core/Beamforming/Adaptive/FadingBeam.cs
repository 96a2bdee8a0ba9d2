using System.Runtime.CompilerServices;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming.Adaptive;

/// <summary>y = wᵀx with weights that glide from one set to the next, so that an update is no click.</summary>
internal sealed unsafe class FadingBeam<T>(int elements, LaneWidth width) where T : unmanaged, IFloatingPointIeee754<T>
{
    public const int LongestFade = 128;

    private readonly ChannelMixer<T> _mixer = new(1, elements, width);
    private readonly ChannelMixer<T> _offsetMixer = new(1, elements, width);
    private readonly Planes<T> _offsetOutput = Planes<T>.Allocate(1, LongestFade);
    private readonly Complex[] _weights = new Complex[elements];

    /// <summary>The weights at the start of the fade, less those at its end.</summary>
    private readonly Complex[] _offset = new Complex[elements];
    private int _fadeLength = 1;
    private int _fadeLeft;

    /// <summary>The weights that it has, or is on its way to.</summary>
    public ReadOnlySpan<Complex> Weights => _weights;

    /// <summary>Goes to new weights over so many snapshots, from wherever it is.</summary>
    public void FadeTo(ReadOnlySpan<Complex> weights, int snapshots)
    {
        for (int m = 0; m < elements; m++) _offset[m] = _weights[m] + (_offset[m] * _fadeLeft / _fadeLength) - weights[m];
        weights.CopyTo(_weights);
        _mixer.SetRow(0, _weights);
        _offsetMixer.SetRow(0, _offset);
        _fadeLeft = Math.Min(snapshots, LongestFade);
        _fadeLength = _fadeLeft + 1;
    }

    [MethodImpl(Lanes.Hot)]
    public void Apply(Planes<T> input, int start, int count, Planes<T> output)
    {
        _mixer.Apply(input, start, count, output, start);
        int fading = Math.Min(count, _fadeLeft);
        if (fading == 0) return;
        _offsetMixer.Apply(input, start, fading, _offsetOutput, 0);
        for (int n = 0; n < fading; n++, _fadeLeft--)
        {
            T share = T.CreateTruncating((double)_fadeLeft / _fadeLength);
            output.Plane(0)[start + n] += share * _offsetOutput.Plane(0)[n];
            output.Plane(1)[start + n] += share * _offsetOutput.Plane(1)[n];
        }
    }
}
