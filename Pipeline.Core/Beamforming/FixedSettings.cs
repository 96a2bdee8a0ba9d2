using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Settings;
using Pipeline.Core.Simd;

[assembly: Component("fixed", typeof(FixedSettings))]

namespace Pipeline.Core.Beamforming;

/// <summary>A conventional beam: the elements brought into phase and summed. It never cancels the signal, and nulls nothing.</summary>
public sealed record FixedSettings : BeamSettings, IFoldsMixing
{
    /// <summary>Amplitude weights for lower sidelobes, on a uniform line.</summary>
    public Taper? Taper { get; init; }

    private protected override Beamformer<T> Build<T>(AntennaArray array, double sampleRateHz, LaneWidth width) =>
        new FixedBeamformer<T>(array, Taper.For(Taper, array), width);
}

internal sealed class FixedBeamformer<T>(AntennaArray array, double[] taper, LaneWidth width) : Beamformer<T>(array, taper)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ChannelMixer<T> _mixer = new(1, array.ElementCount, width);
    private readonly Complex[] _folded = new Complex[array.ElementCount];
    private Complex[,]? _pending;

    internal override bool IsMemoryless => true;

    internal override Complex[] QuiescentOnInput => _folded;

    public override Complex[] Weights() => [.. Quiescent];

    internal override void Process(Block<T> input, int start, int count, Block<T> output) =>
        _mixer.Apply(input.Planes, start, count, output.Planes, start);

    internal override void Join(Complex[,]? pendingMixing, Engine.WorkSplitter splitter)
    {
        _pending = pendingMixing;
        OnSteered();
    }

    /// <summary>wᵀ·(M·x) is (wᵀ·M)·x, so decoupling costs a fixed beam nothing.</summary>
    private protected override void OnSteered()
    {
        for (int column = 0; column < _folded.Length; column++)
        {
            _folded[column] = _pending is null ? Quiescent[column] : 0;
            for (int row = 0; _pending is not null && row < _folded.Length; row++)
                _folded[column] += Quiescent[row] * _pending[row, column];
        }

        _mixer.SetRow(0, _folded);
    }
}
