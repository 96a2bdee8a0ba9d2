using System.Runtime.CompilerServices;
using FftFlat;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Radar;

/// <summary>Gathers samples into sweeps, and their range spectra into a dwell. Only one sweep's samples are ever held.</summary>
internal sealed class DwellCollector
{
    private readonly DwellGrid _grid;
    private readonly RangeTransform _range;
    private readonly FastFourierTransform _fft;
    private readonly Complex[] _samples;
    private readonly Complex[] _spectra;
    private readonly Complex[] _line;
    private readonly Complex[] _centring;
    private readonly double[] _window;
    private long _sweep;

    /// <summary>Starts at <paramref name="sample"/> of the waveform; what its dwell had before that counts as lost.</summary>
    public DwellCollector(DwellGrid grid, long sample = 0)
    {
        _grid = grid;
        _range = new(grid);
        _fft = new(grid.DopplerBins);
        _line = new Complex[grid.DopplerBins];
        _samples = new Complex[grid.Clock.Longest + 1];
        _spectra = new Complex[grid.Sweeps * grid.BeatBins * grid.Channels];
        _window = [.. Enumerable.Range(0, grid.Sweeps).Select(m => NuttallWindow.At(((m + 0.5) / grid.Sweeps) - 0.5) / grid.Sweeps)];
        Complex FromMiddle(int bin) => Phasor.OfTurns(grid.Doppler(bin) * (grid.Sweeps - 1) / (2 * grid.Sweeps));
        _centring = [.. Enumerable.Range(0, grid.DopplerBins).Select(FromMiddle)];
        Restart(sample);
    }

    /// <summary>The next sample, counted from the waveform's start with the lost ones.</summary>
    public long Position { get; private set; }

    public long Dwell { get; private set; }

    /// <summary>How many samples the dwell still takes.</summary>
    public long Remaining => _grid.Clock.Start((Dwell + 1) * _grid.Sweeps) - Position;

    /// <summary>The part of the dwell that gaps took, weighted by the windows.</summary>
    public double LostFraction { get; private set; }

    /// <summary>Abandons the dwell in hand, and goes on at <paramref name="sample"/>.</summary>
    public void Restart(long sample)
    {
        Dwell = _grid.Clock.SweepOf(sample) / _grid.Sweeps;
        LostFraction = 0;
        _sweep = Dwell * _grid.Sweeps;
        Position = _grid.Clock.Start(_sweep);
        Array.Clear(_samples);
        Skip(sample - Position);
    }

    /// <summary>Takes samples, at most <see cref="Remaining"/>.</summary>
    [MethodImpl(Lanes.Hot)]
    public void Add<T>(ReadOnlySpan<T> re, ReadOnlySpan<T> im) where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int done = 0; done < re.Length;)
        {
            Span<Complex> room = Room(re.Length - done);
            for (int n = 0; n < room.Length; n++)
                room[n] = new(double.CreateTruncating(re[done + n]), double.CreateTruncating(im[done + n]));
            done += room.Length;
            Advance(room.Length);
        }
    }

    /// <summary>Takes zeros for lost samples, at most <see cref="Remaining"/>.</summary>
    public void Skip(long count)
    {
        while (count > 0)
        {
            int length = Room(count).Length;
            double perSweep = _grid.Clock.SamplesPerSweep;
            double first = Position - (_sweep * perSweep);
            for (int n = 0; n < length; n++)
                LostFraction += _window[_sweep % _grid.Sweeps] * NuttallWindow.At(((first + n) / perSweep) - 0.5) / perSweep;
            count -= length;
            Advance(length);
        }
    }

    /// <summary>The Doppler transform of a full dwell, with phases referred to its middle.</summary>
    [MethodImpl(Lanes.Hot)]
    public void Transform(DwellCube cube)
    {
        int points = _grid.BeatBins * _grid.Channels;
        int bins = _line.Length;
        Span<Complex> values = cube.Values;
        for (int point = 0; point < points; point++)
        {
            Array.Clear(_line);
            for (int m = 0; m < _window.Length; m++) _line[m] = _spectra[(m * points) + point] * _window[m];
            _fft.Forward(_line);

            // Flipping a bin's top bit moves zero Doppler to the middle.
            for (int bin = 0; bin < bins; bin++) values[(bin * points) + point] = _line[bin ^ (bins / 2)] * _centring[bin];
        }
    }

    private Span<Complex> Room(long most) =>
        _samples.AsSpan((int)(Position - _grid.Clock.Start(_sweep)), (int)Math.Min(most, _grid.Clock.Start(_sweep + 1) - Position));

    private void Advance(int count)
    {
        Position += count;
        if (Position < _grid.Clock.Start(_sweep + 1)) return;
        int points = _grid.BeatBins * _grid.Channels;
        _range.Apply(_sweep, _samples, _spectra.AsSpan((int)(_sweep % _grid.Sweeps) * points, points));
        Array.Clear(_samples);
        _sweep++;
    }
}
