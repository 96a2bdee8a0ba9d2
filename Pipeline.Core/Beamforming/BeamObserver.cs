using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Observations;

namespace Pipeline.Core.Beamforming;

/// <summary>
/// Makes a beam's observations. It keeps no more samples than one interval between them, which is a beam's declared history.
/// </summary>
internal sealed class BeamObserver<T>(StreamFormat format) where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int NullSnapshots = 32;

    private readonly Direction? _elementLook = format.Tags.Find<SteeredElements>()?.Look;
    private readonly SpectrumObserver<T> _spectra = new(format);
    private readonly RecentSnapshots<T> _elements = new(format.Channels, NullSnapshots);
    private readonly FoldedElement? _folded = format.PendingMixing is { } matrix ? new(matrix, format) : null;

    public void Add(Block<T> input, Block<T> output, int start, int count)
    {
        _spectra.Add(_folded?.Of(input, start, count) ?? input, output, start, count);
        _elements.Add(input, start, count);
    }

    public void TakeOver(BeamObserver<T> previous)
    {
        _spectra.TakeOver(previous._spectra);
        _elements.TakeOver(previous._elements);
    }

    public IEnumerable<Observation> Observe(IBeam beam, BeamLevels levels)
    {
        Direction look = beam.Look;
        Complex[] weights = beam.Weights();
        yield return new WeightsObservation(
            look.AzimuthDeg, look.ElevationDeg, weights,
            levels.MeanDb(levels.Input), levels.MeanDb(levels.FixedBeam), levels.MeanDb(levels.Output))
        {
            SinrDb = beam.Sinr is { } sinr ? Phasor.Decibels(sinr) : null,
        };
        yield return new PatternObservation(beam.Array, _elementLook, look, weights, [.. beam.Quiescent], _elements.Freeze());
        yield return _spectra.Observe();
        if (beam.ObserveMore(_elementLook) is { } more) yield return more;
    }

    /// <summary>
    /// The first element of M·x, for a beam that has folded M into its weights. Such a beam is fixed, and so has no nulls to look for
    /// in the other elements.
    /// </summary>
    private sealed class FoldedElement
    {
        private readonly ChannelMixer<T> _firstRow;
        private readonly Block<T> _samples;

        public FoldedElement(Complex[,] matrix, StreamFormat format)
        {
            _firstRow = new(1, format.Channels);
            _firstRow.SetRow(0, [.. matrix.Cast<Complex>().Take(format.Channels)]);
            _samples = new(format with { Channels = 1 });
        }

        /// <summary>A block that holds as much of the end of the range as a spectrum takes.</summary>
        public Block<T> Of(Block<T> input, int start, int count)
        {
            int needed = Math.Min(count, SpectrumObserver<T>.MostSnapshots);
            int first = start + count - needed;
            _samples.Count = input.Count;
            _firstRow.Apply(input.Planes, first, needed, _samples.Planes, first);
            return _samples;
        }
    }
}
