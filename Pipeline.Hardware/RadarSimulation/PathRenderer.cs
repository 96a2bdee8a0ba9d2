using System.Runtime.CompilerServices;
using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;
using Pipeline.Core.Radar;
using Pipeline.Core.Simd;

namespace Pipeline.Hardware.RadarSimulation;

/// <summary>
/// Adds a path's signal to a run of samples: Σ_l Σ_k G[k,l]·s_l(t − τ_k)·exp(−j2π·f0·τ_k), with τ_k = (R − p_k·û)/c.
/// </summary>
/// <remarks>
/// The sweep and the gate are delayed by R/c, sample by sample. What each element adds to that turns slowly, so it is worked out at
/// the two ends of a short piece and interpolated. The gate's edges are therefore those of the array's origin for all elements.
/// </remarks>
internal sealed class PathRenderer
{
    private const int PieceSamples = 256;

    private readonly Transmitter _transmitter;
    private readonly Complex[,] _radiation;
    private readonly double _rateHz;
    private readonly Complex[] _tones, _start, _step;

    public PathRenderer(Transmitter transmitter, Complex[,] radiation, double rateHz)
    {
        int count = transmitter.Count;
        _transmitter = transmitter;
        _radiation = radiation;
        _rateHz = rateHz;
        _start = new Complex[count];
        _step = new Complex[count];
        _tones =
        [
            .. from n in Enumerable.Range(0, PieceSamples)
               from offsetHz in transmitter.OffsetsHz
               select Phasor.OfTurns(offsetHz * n / rateHz),
        ];
    }

    [MethodImpl(Lanes.Hot)]
    public void Add(SignalPath path, long firstSample, Span<Complex> samples)
    {
        RadarWaveform waveform = _transmitter.Waveform;
        for (int done = 0, length; done < samples.Length; done += length)
        {
            // A piece ends where the delayed sweep does, as the frequency jumps there.
            double seconds = (firstSample + done) / _rateHz;
            double delay = path.At(seconds).RangeMeters / _transmitter.Speed;
            double u = waveform.FromMidSweep(seconds - delay);
            double leftInSweep = Math.Ceiling(((waveform.SweepSeconds / 2) - u) * _rateHz);
            length = (int)Math.Clamp(leftInSweep, 1, Math.Min(PieceSamples, samples.Length - done));
            double span = length / _rateHz;
            double delayStep = ((path.At(seconds + span).RangeMeters / _transmitter.Speed) - delay) / length;
            Weights(path, seconds, seconds, u, _start);
            Weights(path, seconds, seconds + span, u + span, _step);
            for (int l = 0; l < _step.Length; l++) _step[l] = (_step[l] - _start[l]) / length;

            for (int n = 0; n < length; n++)
            {
                double late = delay + (n * delayStep);
                if (!waveform.IsGateOpen(((firstSample + done + n) / _rateHz) - late)) continue;
                Complex sum = 0;
                for (int l = 0; l < _start.Length; l++) sum += (_start[l] + (_step[l] * n)) * _tones[(n * _start.Length) + l];
                samples[done + n] +=
                    sum * Phasor.OfTurns(waveform.SweepTurns(u + (n / _rateHz) - (n * delayStep)) - (_transmitter.CarrierHz * late));
            }
        }
    }

    /// <summary>Each waveform's weight at a time, with its offset's phase as at the start of the piece.</summary>
    private void Weights(SignalPath path, double startSeconds, double seconds, double u, Span<Complex> weights)
    {
        (double range, Point unit) = path.At(seconds);
        weights.Clear();
        for (int k = 0; k < weights.Length; k++)
        {
            double lead = _transmitter.Array.Response.LeadSeconds(k, unit);
            Complex sweep = Phasor.OfTurns(_transmitter.Waveform.SweepTurns(u + lead) - _transmitter.Waveform.SweepTurns(u));
            for (int l = 0; l < weights.Length; l++)
            {
                if (_radiation[k, l] != 0) weights[l] += _radiation[k, l] * sweep * _transmitter.Path(k, l, range, unit);
            }
        }

        for (int l = 0; l < weights.Length; l++)
            weights[l] *= path.Amplitude * Phasor.OfTurns(_transmitter.OffsetsHz[l] * startSeconds);
    }
}
