using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Settings;
using Pipeline.Core.Simd;

[assembly: Component("fixed", typeof(FixedSettings))]

namespace Pipeline.Core.Beamforming;

/// <summary>A conventional beam: the elements brought into phase and summed. It never cancels the signal, and nulls nothing.</summary>
public sealed record FixedSettings : BeamSettings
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

    internal override bool IsMemoryless => true;

    public override Complex[] Weights() => [.. Quiescent];

    internal override void Process(Block<T> input, int start, int count, Block<T> output) => _mixer.Apply(input, start, count, output, start);

    private protected override void OnSteered() => _mixer.SetRow(0, Quiescent);
}
