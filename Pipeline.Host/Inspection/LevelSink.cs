using System.Numerics.Tensors;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Host.Inspection;

/// <summary>One channel's figures, in dB relative to a magnitude of 1; null where the figure is exactly zero.</summary>
/// <param name="Channel">Its number, from 0.</param>
/// <param name="LevelDb">The mean of |x|².</param>
/// <param name="PeakDb">The largest |x|².</param>
/// <param name="DcDb">|The mean of x|².</param>
internal sealed record ChannelLevel(int Channel, double? LevelDb, double? PeakDb, double? DcDb);

/// <summary>Measures each channel's level, peak and mean over a whole run.</summary>
internal sealed record LevelSink : SinkSettings
{
    private Meter? _meter;

    /// <summary>The figures, once the run has ended.</summary>
    public IReadOnlyList<ChannelLevel> Levels => _meter?.Levels() ?? [];

    protected internal override Sink Create(StreamFormat input, ComponentContext context) => _meter = new(input);

    private sealed class Meter(StreamFormat input) : Sink
    {
        private readonly (Complex Sum, double Energy, double Peak)[] _totals = new (Complex, double, double)[input.Channels];
        private Array? _powers;
        private long _count;

        public override void Open<T>() => _powers = new T[input.BlockCapacity];

        public override void Write<T>(Block<T> block)
        {
            Span<T> powers = ((T[])_powers!).AsSpan(0, block.Count);
            for (int channel = 0; channel < block.Channels; channel++)
            {
                ReadOnlySpan<T> re = block.Re(channel), im = block.Im(channel);
                TensorPrimitives.Multiply(re, re, powers);
                TensorPrimitives.MultiplyAdd<T>(im, im, powers, powers);
                ref (Complex Sum, double Energy, double Peak) total = ref _totals[channel];
                total.Sum += new Complex(double.CreateTruncating(TensorPrimitives.Sum(re)),
                    double.CreateTruncating(TensorPrimitives.Sum(im)));
                total.Energy += double.CreateTruncating(TensorPrimitives.Sum<T>(powers));
                total.Peak = Math.Max(total.Peak, double.CreateTruncating(TensorPrimitives.Max<T>(powers)));
            }

            _count += block.Count;
        }

        public ChannelLevel[] Levels() =>
        [
            .. _totals.Select((total, channel) => new ChannelLevel(
                channel, Decibels(total.Energy / _count), Decibels(total.Peak), Decibels(Math.Pow(total.Sum.Magnitude / _count, 2)))),
        ];

        private static double? Decibels(double power) => power > 0 ? 10 * Math.Log10(power) : null;
    }
}
