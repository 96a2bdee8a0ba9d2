using System.Runtime.CompilerServices;
using FftFlat;
using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;
using Pipeline.Core.Radar;
using Pipeline.Core.Settings;
using Pipeline.Core.Simd;
using Pipeline.Hardware.Simulation;

namespace Pipeline.Hardware.RadarSimulation;

/// <summary>
/// First-order sea clutter: patches of sea at every range and bearing, each with two Bragg lines of random amplitude.
/// </summary>
/// <remarks>
/// A patch has the Doppler shifts of <see cref="BraggLines"/>, with the receiver as it is at the start. Echoes from all ranges fill
/// each other's gates, so the gate enters as its mean. Every patch is then one tone per channel, and one inverse FFT gives a sweep.
/// </remarks>
internal sealed class SeaClutter
{
    private const double LineWidthHz = 0.005;
    private const int MaxValues = 1 << 23;

    private readonly Transmitter _transmitter;
    private readonly SweepClock _clock;
    private readonly FastFourierTransform _fft;
    private readonly Complex[] _spectrum, _offsetPhases, _chirp;
    private readonly int[] _offsetBins;
    private readonly List<(int Bin, double DopplerHz, Complex[] Channels)> _lines = [];
    private double _lag = double.NaN;

    public SeaClutter(
        ClutterSettings settings, Transmitter transmitter, Complex[,] radiation, SweepClock clock, Platform receiver, long seed)
    {
        if (settings.ToDeg <= settings.FromDeg || settings.ToDeg > settings.FromDeg + 360)
        {
            throw new SettingsException(
                $"source.clutter runs from {settings.FromDeg}° to {settings.ToDeg}°; toDeg must exceed fromDeg by up to 360.");
        }

        int length = (int)BitOperations.RoundUpToPowerOf2((uint)(2 * clock.Longest));
        _transmitter = transmitter;
        _clock = clock;
        _fft = new(length);
        _spectrum = new Complex[length];
        _chirp = new Complex[clock.Longest];
        _offsetBins = [.. transmitter.OffsetsHz.Select(hz => (int)Math.Round(hz * length / clock.SampleRateHz))];
        _offsetPhases = new Complex[transmitter.Count];

        // One ring of patches for each bin of the FFT, and two patches to a beamwidth. The sea ends where the channels do.
        Point from = receiver.At(0);
        double ringCells = clock.SamplesPerSweep / length;
        double wavelength = transmitter.Speed / transmitter.CarrierHz;
        double farCells =
            Math.Min(WaveformRules.ClearCells(transmitter) - 1, (WaveformRules.MaxRangeMeters(transmitter) / transmitter.CellMeters) + 16);
        double sectorDeg = settings.ToDeg - settings.FromDeg;
        int bearings =
            (int)Math.Ceiling(2 * double.DegreesToRadians(sectorDeg) * Math.Max(2, transmitter.ApertureMeters / wavelength));
        if (2.0 * farCells / ringCells * bearings * transmitter.Count > MaxValues)
        {
            throw new SettingsException(
                $"source.clutter would have over {MaxValues / transmitter.Count} lines; shorten radar.maxRangeMeters, or narrow the sea.");
        }

        IndexedRandom amplitudes = new(seed, 1);
        IndexedRandom places = new(seed, 2);
        IndexedRandom widths = new(seed, 3);
        for (int ring = (int)(from.Length / transmitter.CellMeters / ringCells) + 1; ring * ringCells < farCells; ring++)
        {
            double range = ring * ringCells * transmitter.CellMeters;
            double powerDb = settings.PowerDb - (settings.FadeDbPerKm * (range - from.Length) / 1000);
            double amplitude = transmitter.Waveform.GateDuty * Math.Sqrt(Math.Pow(10, powerDb / 10) * ringCells / (2 * bearings));
            for (int line = 0; line < 2 * bearings; line++)
            {
                double azimuthDeg = settings.FromDeg + (sectorDeg * ((line / 2) + places.Uniform(_lines.Count)) / bearings);
                Point patch = Platform.Locate(from, range, azimuthDeg);
                double closingSpeed = BraggLines.Speed(patch, receiver.MotionAt(0), wavelength, sign: line % 2 == 0 ? 1 : -1);
                double dopplerHz = (closingSpeed / wavelength) + (LineWidthHz * widths.Gaussian(_lines.Count).Real);
                Complex gain = amplitude * amplitudes.Gaussian(_lines.Count);
                _lines.Add((ring, dopplerHz, [.. transmitter.Response(radiation, range, azimuthDeg).Select(value => value * gain)]));
            }
        }
    }

    /// <summary>Adds the clutter to all the samples of one sweep.</summary>
    [MethodImpl(Lanes.Hot)]
    public void Add(long sweep, Span<Complex> samples)
    {
        int middle = _clock.Longest / 2;
        int mask = _spectrum.Length - 1;
        double seconds = (_clock.Start(sweep) + middle) / _clock.SampleRateHz;
        for (int l = 0; l < _offsetPhases.Length; l++)
            _offsetPhases[l] = _spectrum.Length * Phasor.OfTurns(_transmitter.OffsetsHz[l] * seconds);
        double middleFromMidSweep = middle + _clock.Lag(sweep) - (_clock.SamplesPerSweep / 2);
        Array.Clear(_spectrum);
        foreach ((int bin, double dopplerHz, Complex[] channels) in _lines)
        {
            Complex phase = Phasor.OfTurns((dopplerHz * seconds) + (bin * middleFromMidSweep / _spectrum.Length));
            for (int l = 0; l < channels.Length; l++)
                _spectrum[(_offsetBins[l] + bin) & mask] += channels[l] * phase * _offsetPhases[l];
        }

        _fft.Inverse(_spectrum);
        if (_lag != _clock.Lag(sweep))
        {
            _lag = _clock.Lag(sweep);
            for (int n = 0; n < _chirp.Length; n++)
            {
                _chirp[n] =
                    Phasor.OfTurns(_transmitter.Waveform.SweepTurns((n + _lag - (_clock.SamplesPerSweep / 2)) / _clock.SampleRateHz));
            }
        }

        for (int n = 0; n < Math.Min(samples.Length, _chirp.Length); n++) samples[n] += _spectrum[(n - middle) & mask] * _chirp[n];
    }
}
