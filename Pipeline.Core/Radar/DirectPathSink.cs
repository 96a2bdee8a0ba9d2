using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.Radar;

/// <summary>The strongest signal in a stretch of ranges, at any speed.</summary>
/// <param name="Channels">Its value in each transmitter's channel.</param>
/// <param name="RangeMeters">Its range, to the nearest half cell.</param>
/// <param name="SnrDb">Its mean power in a channel, over the noise.</param>
internal sealed record DirectPath(Complex[] Channels, double RangeMeters, double SnrDb);

/// <summary>
/// Separates the transmitters' channels in the first dwell of a recording. It forms no beam, as the array is not yet known.
/// </summary>
internal sealed record DirectPathSink : SinkSettings
{
    private readonly DwellGrid _grid;
    private readonly Collector _sink;

    public DirectPathSink(DwellGrid grid)
    {
        _grid = grid;
        _sink = new(new(grid));
    }

    /// <summary>Whether a whole dwell came, with no gap and no retune.</summary>
    public bool IsComplete => _sink is { Dwell.Remaining: 0, IsBroken: false };

    /// <summary>The strongest signal within two cells of a range, and the strongest of all.</summary>
    public (DirectPath Near, DirectPath Strongest) Measure(double rangeMeters)
    {
        var cube = new DwellCube(_grid);
        _sink.Dwell.Transform(cube);
        var background = new NoiseMeter(_grid);
        background.Measure(cube);
        (int Beat, int Doppler)[] bins =
            [.. Enumerable.Range(0, _grid.BeatBins * _grid.DopplerBins).Select(i => Math.DivRem(i, _grid.DopplerBins))];
        double Range((int Beat, int Doppler) bin) => _grid.Range(DwellGrid.Beat(bin.Beat), _grid.Doppler(bin.Doppler));
        DirectPath Strongest(IEnumerable<(int Beat, int Doppler)> among)
        {
            (int Beat, int Doppler) bin = among.MaxBy(each => cube.Power(each.Beat, each.Doppler));
            return new([.. cube[bin.Beat, bin.Doppler]], Range(bin),
                Phasor.Decibels(cube.Power(bin.Beat, bin.Doppler) / _grid.Channels / background.Noise));
        }

        return (Strongest(bins.Where(bin => Math.Abs(Range(bin) - rangeMeters) <= 2 * _grid.Transmitter.CellMeters)),
            Strongest(bins.Where(bin => bin.Beat >= DwellGrid.FirstSearchedBin && bin.Beat <= _grid.LastSearchedBin)));
    }

    protected internal override Sink Create(StreamFormat input, ComponentContext context)
    {
        RadarSettings.CheckInput(input);
        _sink.Format = input;
        return _sink;
    }

    private sealed class Collector(DwellCollector dwell) : Sink
    {
        public DwellCollector Dwell => dwell;

        public StreamFormat? Format { get; set; }

        public bool IsBroken { get; private set; }

        public override void Write<T>(Block<T> block)
        {
            int count = (int)Math.Min(block.Count, dwell.Remaining);
            IsBroken |= count > 0 && (block.GapBefore || block.Format != Format);
            dwell.Add<T>(block.Re(0)[..count], block.Im(0)[..count]);
        }
    }
}
