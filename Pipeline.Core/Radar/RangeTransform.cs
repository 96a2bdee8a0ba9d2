using System.Runtime.CompilerServices;
using FftFlat;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Radar;

/// <summary>
/// Turns one sweep into a range spectrum per transmitter: X_l(b) = Σ w(u)·r(t)·exp(j2π(μu²/2 − Δf_l·t − b·u/T)).
/// </summary>
/// <remarks>
/// One FFT serves all channels. The frequencies Δf_l + b/T need not lie on its bins: they are interpolated with a Gaussian, whose
/// taper is divided out of the samples beforehand. That is exact to about 1e-7, for any offsets and any length of sweep.
/// </remarks>
internal sealed class RangeTransform
{
    private const int Taps = 16;

    /// <summary>The Gaussian's variance in bins²: its tails past the taps and its aliases in time are about equally small.</summary>
    private const double Variance = 1.6;

    private readonly DwellGrid _grid;
    private readonly FastFourierTransform _fft;
    private readonly Complex[] _reference;
    private readonly Complex[] _spectrum;
    private readonly Complex[] _beatPhases;
    private readonly double[] _weights;
    private readonly int[] _firstBins;
    private double _lag = double.NaN;

    public RangeTransform(DwellGrid grid)
    {
        int length = (int)BitOperations.RoundUpToPowerOf2((uint)(2 * grid.Clock.Longest));
        _grid = grid;
        _fft = new(length);
        _spectrum = new Complex[length];
        _reference = new Complex[grid.Clock.Longest];
        _firstBins = new int[grid.BeatBins * grid.Channels];
        _beatPhases = new Complex[grid.BeatBins];
        _weights = new double[_firstBins.Length * Taps];
        for (int point = 0; point < _firstBins.Length; point++)
        {
            (int bin, int l) = Math.DivRem(point, grid.Channels);
            double place =
                length * ((grid.Transmitter.OffsetsHz[l] / grid.Clock.SampleRateHz) + (DwellGrid.Beat(bin) / grid.Clock.SamplesPerSweep));
            _firstBins[point] = (int)Math.Floor(place) + 1 - (Taps / 2);
            for (int tap = 0; tap < Taps; tap++)
            {
                _weights[(point * Taps) + tap] =
                    Math.Exp(-Math.Pow(_firstBins[point] + tap - place, 2) / (2 * Variance)) / Math.Sqrt(Math.Tau * Variance);
            }
        }
    }

    /// <summary>The sample that the FFT takes as its time 0.</summary>
    private int Middle => _reference.Length / 2;

    /// <param name="sweep">The sweep's number, from the stream's start.</param>
    /// <param name="samples">From its first sample on, with zeros up to <see cref="SweepClock.Longest"/>.</param>
    /// <param name="spectra">Bin by bin, with the channels of each in order.</param>
    [MethodImpl(Lanes.Hot)]
    public void Apply(long sweep, ReadOnlySpan<Complex> samples, Span<Complex> spectra)
    {
        if (_grid.Clock.Lag(sweep) != _lag) Prepare(_grid.Clock.Lag(sweep));
        int mask = _spectrum.Length - 1;
        int middle = Middle;
        int channels = _grid.Channels;
        Array.Clear(_spectrum);
        for (int n = 0; n < _reference.Length; n++) _spectrum[(n - middle) & mask] = samples[n] * _reference[n];
        _fft.Forward(_spectrum);

        double middleSeconds = _grid.Clock.Seconds(_grid.Clock.Start(sweep) + middle);
        for (int l = 0; l < channels; l++)
        {
            Complex offsetPhase = Phasor.OfTurns(-_grid.Transmitter.OffsetsHz[l] * middleSeconds);
            for (int bin = 0, point = l; bin < _beatPhases.Length; bin++, point += channels)
            {
                Complex sum = 0;
                for (int tap = 0; tap < Taps; tap++)
                    sum += _spectrum[(_firstBins[point] + tap) & mask] * _weights[(point * Taps) + tap];
                spectra[point] = sum * offsetPhase * _beatPhases[bin];
            }
        }
    }

    [MethodImpl(Lanes.Hot)]
    private void Prepare(double lag)
    {
        _lag = lag;
        RadarWaveform waveform = _grid.Transmitter.Waveform;
        double perSweep = _grid.Clock.SamplesPerSweep;
        for (int n = 0; n < _reference.Length; n++)
        {
            double x = ((n + lag) / perSweep) - 0.5;
            double turns = (double)(n - Middle) / _spectrum.Length;
            double gain = NuttallWindow.At(x) / perSweep * Math.Exp(2 * Math.PI * Math.PI * Variance * turns * turns);
            _reference[n] = gain * Phasor.OfTurns(-waveform.SweepTurns(x * waveform.SweepSeconds));
        }

        for (int bin = 0; bin < _beatPhases.Length; bin++)
            _beatPhases[bin] = Phasor.OfTurns(-DwellGrid.Beat(bin) * (((Middle + lag) / perSweep) - 0.5));
    }
}
