using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Observations;

namespace Pipeline.Core.Beamforming;

/// <summary>
/// Makes a beam's observations. It keeps no more samples than one interval between them, which is a beam's declared history.
/// </summary>
internal sealed class BeamObserver<T>(StreamFormat format) where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int SpectrumSnapshots = 2048, NullSnapshots = 32;

    private readonly Direction? _elementLook = format.Tags.Find<SteeredElements>()?.Look;
    private readonly RecentSnapshots<T> _element = new(1, (int)Math.Min(SpectrumSnapshots, format.ObservationInterval));
    private readonly RecentSnapshots<T> _output = new(1, (int)Math.Min(SpectrumSnapshots, format.ObservationInterval));
    private readonly RecentSnapshots<T> _elements = new(format.Channels, NullSnapshots);

    public void Add(Block<T> input, Block<T> output, int start, int count)
    {
        _element.Add(input, start, count);
        _output.Add(output, start, count);
        _elements.Add(input, start, count);
    }

    public void TakeOver(BeamObserver<T> previous)
    {
        _element.TakeOver(previous._element);
        _output.TakeOver(previous._output);
        _elements.TakeOver(previous._elements);
    }

    public Observation[] Observe(Beamformer<T> beamformer, BeamLevels levels)
    {
        (Direction look, Complex[] weights) = (beamformer.Look, beamformer.Weights());
        (Func<int, Complex[]> element, Func<int, Complex[]> output) = (_element.Freeze(), _output.Freeze());
        return
        [
            new WeightsObservation(
                look.AzimuthDeg, look.ElevationDeg, weights,
                levels.MeanDb(levels.Input), levels.MeanDb(levels.FixedBeam), levels.MeanDb(levels.Output)),
            new PatternObservation(beamformer.Array, _elementLook, look, weights, [.. beamformer.Quiescent], _elements.Freeze()),
            new SpectrumObservation(format.SampleRateHz, () => element(0), () => output(0)),
        ];
    }
}
