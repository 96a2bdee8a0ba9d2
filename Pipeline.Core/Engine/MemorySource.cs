using Pipeline.Core.Blocks;

namespace Pipeline.Core.Engine;

/// <summary>Snapshots that a program already holds.</summary>
public sealed record MemorySource : SourceSettings
{
    private readonly Complex[,] _samples;
    private readonly StreamFormat _format;

    /// <summary>Wraps the samples, without a copy.</summary>
    /// <param name="samples">Snapshots by channels.</param>
    /// <param name="sampleRateHz">Snapshots per second, or 0 if unknown.</param>
    /// <param name="centerFrequencyHz">The centre frequency, or 0 if unknown.</param>
    public MemorySource(Complex[,] samples, double sampleRateHz = 0, double centerFrequencyHz = 0)
    {
        _samples = samples;
        _format = new(samples.GetLength(1), sampleRateHz, centerFrequencyHz);
    }

    /// <inheritdoc/>
    protected internal override Source Create(ComponentContext context) => new Reader(_samples, _format);

    private sealed class Reader(Complex[,] samples, StreamFormat format) : Source
    {
        private int _next;

        public override StreamFormat Format => format;

        public override bool NeedsDouble => true;

        public override long? Length => samples.GetLength(0);

        public override bool Read<T>(Block<T> block, int maxSnapshots, CancellationToken cancellation)
        {
            block.Count = Math.Min(maxSnapshots, samples.GetLength(0) - _next);
            for (int n = 0; n < block.Count; n++, _next++)
            {
                for (int channel = 0; channel < block.Channels; channel++) block[n, channel] = samples[_next, channel];
            }

            return block.Count > 0;
        }

        public override TimeAnchor? Seek(long index)
        {
            _next = (int)index;
            return null;
        }
    }
}
