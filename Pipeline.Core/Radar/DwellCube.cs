using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace Pipeline.Core.Radar;

/// <summary>A dwell after both transforms: for each beat and Doppler bin, one value per transmitter.</summary>
internal sealed class DwellCube(DwellGrid grid)
{
    private readonly Complex[] _values = new Complex[grid.DopplerBins * grid.BeatBins * grid.Channels];
    private readonly int _channels = grid.Channels;

    public Span<Complex> Values => _values;

    /// <summary>The channels of one bin. Doppler wraps round.</summary>
    public Span<Complex> this[int beatBin, int dopplerBin] =>
        _values.AsSpan(((grid.Wrap(dopplerBin) * grid.BeatBins) + beatBin) * _channels, _channels);

    /// <summary>The sum over the channels, which no beam of unit norm can exceed.</summary>
    public double Power(int beatBin, int dopplerBin) =>
        TensorPrimitives.SumOfSquares<double>(MemoryMarshal.Cast<Complex, double>(this[beatBin, dopplerBin]));
}
