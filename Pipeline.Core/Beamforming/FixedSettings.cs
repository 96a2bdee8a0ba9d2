using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Beamforming.Subbands;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Settings;
using Pipeline.Core.Simd;

[assembly: Component("fixed", typeof(FixedSettings))]

namespace Pipeline.Core.Beamforming;

/// <summary>A conventional beam: the elements brought into phase and summed. It never cancels the signal, and nulls nothing.</summary>
public sealed record FixedSettings : BeamSettings, IFoldsMixing, ISubbandBeamSettings
{
    /// <summary>Amplitude weights for lower sidelobes, on a uniform line.</summary>
    public Taper? Taper { get; init; }

    /// <summary>
    /// Splits the band into this many parts, and steers each at its own frequency: for a band wider than a few percent of its carrier,
    /// or for microphones. Above 1, the output comes 4 times this many snapshots later.
    /// </summary>
    [PowerOfTwo(Subband.Most)]
    public int Subbands { get; init; } = 1;

    SubbandBeam<T> ISubbandBeamSettings.Build<T>(BandSteering band, StreamFormat input) =>
        new FixedSubbandBeam<T>(band, Taper.For(Taper, band.Array), input.PendingMixing);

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
        Vectors.MultiplyRow(Quiescent, _pending, _folded);
        _mixer.SetRow(0, _folded);
    }
}
