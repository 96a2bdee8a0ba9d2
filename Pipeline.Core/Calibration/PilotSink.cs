using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Blocks;
using Pipeline.Core.Coupling;
using Pipeline.Core.Engine;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.Calibration;

/// <summary>Finds the gain and phase at which the strongest signal of a stream reaches each channel, whatever its waveform.</summary>
internal sealed record PilotSink : SinkSettings
{
    private readonly Accumulator _sum = new();

    /// <summary>Whether the signal is wired to every channel alike, so that gains can be measured across the band as well.</summary>
    public bool IsCommonSource { get; init; }

    /// <summary>The stream as it began.</summary>
    public StreamFormat? Format => _sum.First;

    /// <summary>Whether the frequency changed on the way.</summary>
    public bool WasRetuned => _sum.WasRetuned;

    /// <summary>
    /// Once the run has ended: the covariance's leading eigenvector at the signal's amplitude, and its lead over the next.
    /// </summary>
    public (Complex[] Response, double LeadDb) Strongest()
    {
        int channels = Format!.Channels;
        if (_sum.Snapshots == 0) return (new Complex[channels], 0);

        // The sums are of x*·xᵀ by rows, which read by columns is x·xᴴ.
        var svd = (Matrix<Complex>.Build.Dense(channels, channels, _sum.Finish!()) / _sum.Snapshots).Svd();
        double power = svd.S[0].Real;
        double next = channels > 1 ? svd.S[1].Real : 0;
        return ([.. svd.U.Column(0) * Math.Sqrt(power)], Phasor.Decibels(power / next));
    }

    /// <summary>Once a run in double precision has ended: the gains across the band, if a common source shows them to vary.</summary>
    public GainSweep? Sweep() => _sum.SweepMeter?.Finish();

    protected internal override Sink Create(StreamFormat input, ComponentContext context)
    {
        _sum.First = input;
        if (IsCommonSource && input.Channels is > 1 and <= GainSweepMeter.MostChannels) _sum.SweepMeter ??= new(input);
        return _sum;
    }

    private sealed class Accumulator : Sink
    {
        private object? _covariance;

        public StreamFormat? First { get; set; }

        public GainSweepMeter? SweepMeter { get; set; }

        public long Snapshots { get; private set; }

        public bool WasRetuned { get; private set; }

        public Func<Complex[]>? Finish { get; private set; }

        public override void Open<T>()
        {
            var covariance = new Covariance<T>(First!.Channels);
            _covariance = covariance;
            Finish = () => covariance.Finish().ToArray();
        }

        public override void Write<T>(Block<T> block)
        {
            ((Covariance<T>)_covariance!).Add(block.Planes, 0, block.Count);
            if (block is Block<double> exact) SweepMeter?.Add(exact);
            Snapshots += block.Count;
            WasRetuned |= !MatrixOrigin.IsSameFrequency(Math.Abs(First!.CenterFrequencyHz), Math.Abs(block.Format.CenterFrequencyHz));
        }
    }
}
