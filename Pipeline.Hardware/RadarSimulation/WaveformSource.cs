using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Kernels;
using Pipeline.Core.Radar;

namespace Pipeline.Hardware.RadarSimulation;

/// <summary>
/// The predistorted waveforms P·s(t), one channel per transmitter, scaled so that no sample's magnitude can exceed 1.
/// </summary>
internal sealed record WaveformSource : SourceSettings
{
    /// <summary>A number of cycles this near to a whole one is whole.</summary>
    private const double CycleTolerance = 1e-7;

    private readonly Transmitter _transmitter;
    private readonly Complex[][] _rows;
    private readonly SweepClock _clock;

    public WaveformSource(Transmitter transmitter, Matrix<Complex> predistortion, double sampleRateHz)
    {
        RadarWaveform waveform = transmitter.Waveform;
        Scale = 1 / predistortion.InfinityNorm();
        _transmitter = transmitter;
        _rows = (predistortion * Scale).ToRowArrays();
        _clock = new(waveform, sampleRateHz);
        double[] cyclesPerSweep =
            [.. transmitter.OffsetsHz.Append(sampleRateHz).Append(waveform.GateDuty < 1 ? waveform.GateHz : 0)
                .Select(hz => hz * waveform.SweepSeconds)];
        bool IsPeriod(int sweeps) => cyclesPerSweep.All(cycles => Math.Abs(Math.IEEERemainder(sweeps * cycles, 1)) < CycleTolerance);
        int period = Enumerable.Range(1, waveform.Sweeps).FirstOrDefault(IsPeriod);
        Repeats = period > 0;
        Sweeps = period > 0 ? period : waveform.Sweeps;
        Snapshots = (long)Math.Round(Sweeps * _clock.SamplesPerSweep);
    }

    /// <summary>The factor by which the samples are smaller than P·s.</summary>
    internal double Scale { get; }

    /// <summary>The fewest sweeps after which the waveforms repeat, or else those of one dwell.</summary>
    internal int Sweeps { get; }

    /// <summary>Whether playing the samples in a loop gives the endless waveforms.</summary>
    internal bool Repeats { get; }

    protected internal override Source Create(ComponentContext context) => new Reader(_transmitter, _rows, _clock.SampleRateHz);

    private sealed class Reader(Transmitter transmitter, Complex[][] rows, double rateHz) : Source
    {
        private readonly Complex[] _ideal = new Complex[transmitter.Count];

        public override StreamFormat Format { get; } = new(transmitter.Count, rateHz, transmitter.CarrierHz);

        public override bool Read<T>(Block<T> block, int maxSnapshots, CancellationToken cancellation)
        {
            RadarWaveform waveform = transmitter.Waveform;
            block.Count = maxSnapshots;
            for (int n = 0; n < block.Count; n++)
            {
                double seconds = (block.FirstIndex + n) / rateHz;
                double sweepTurns = waveform.SweepTurns(waveform.FromMidSweep(seconds));
                for (int l = 0; l < _ideal.Length; l++)
                    _ideal[l] = waveform.IsGateOpen(seconds) ? Phasor.OfTurns((transmitter.OffsetsHz[l] * seconds) + sweepTurns) : 0;
                for (int k = 0; k < rows.Length; k++) block[n, k] = Phasor.Dot(rows[k], _ideal);
            }

            return true;
        }
    }
}
