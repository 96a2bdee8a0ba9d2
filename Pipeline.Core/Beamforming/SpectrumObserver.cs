using Pipeline.Core.Blocks;

namespace Pipeline.Core.Beamforming;

/// <summary>
/// Keeps the latest of one input channel and of the output, for their spectra: never more than lie between two observations.
/// </summary>
internal sealed class SpectrumObserver<T>(StreamFormat format, int channel = 0) where T : unmanaged, IFloatingPointIeee754<T>
{
    public const int MostSnapshots = 2048;

    private readonly RecentSnapshots<T> _input = new(1, (int)Math.Min(MostSnapshots, format.ObservationInterval), channel);
    private readonly RecentSnapshots<T> _output = new(1, (int)Math.Min(MostSnapshots, format.ObservationInterval));

    public void Add(Block<T> input, Block<T> output, int start, int count)
    {
        _input.Add(input, start, count);
        _output.Add(output, start, count);
    }

    public void TakeOver(SpectrumObserver<T> previous)
    {
        _input.TakeOver(previous._input);
        _output.TakeOver(previous._output);
    }

    public SpectrumObservation Observe()
    {
        Func<int, Complex[]> input = _input.Freeze();
        Func<int, Complex[]> output = _output.Freeze();
        return new(format.SampleRateHz, () => input(0), () => output(0)) { IsSilent = _input.IsSilent && _output.IsSilent };
    }
}
