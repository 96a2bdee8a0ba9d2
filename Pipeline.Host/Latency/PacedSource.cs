using System.Diagnostics;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Host.Latency;

/// <summary>When each snapshot of a paced stream is due: snapshot n at n / rate after the first.</summary>
/// <param name="rateHz">Snapshots per second; infinite for all at once.</param>
internal sealed class Timetable(double rateHz)
{
    private readonly double _ticksPerSnapshot = Stopwatch.Frequency / rateHz;

    /// <summary>The <see cref="Stopwatch"/> time of snapshot 0.</summary>
    public long Start { get; set; }

    public long DueAt(long index) => Start + (long)(index * _ticksPerSnapshot);

    /// <summary>How many snapshots are due by a time.</summary>
    public long DueBy(long timestamp) => _ticksPerSnapshot == 0 ? long.MaxValue : 1 + (long)((timestamp - Start) / _ticksPerSnapshot);
}

/// <summary>
/// Gives a stored excerpt over and over, each snapshot as soon as it is due. A late pipeline finds a backlog, as with a receiver.
/// </summary>
internal sealed record PacedSource(Block<double> Excerpt, Timetable Timetable) : SourceSettings
{
    protected internal override Source Create(ComponentContext context) => new Reader(Excerpt, Timetable);

    private sealed class Reader : Source
    {
        /// <summary>Sleeping is coarse, so the last stretch before a snapshot is spent spinning.</summary>
        private static readonly long SpinTicks = Stopwatch.Frequency / 400;

        private readonly Block<double> _wide;
        private readonly Block<float> _narrow;
        private readonly Timetable _timetable;

        public Reader(Block<double> excerpt, Timetable timetable)
        {
            _wide = excerpt;
            _timetable = timetable;
            _narrow = new(excerpt.Format) { Count = excerpt.Count };
            for (int channel = 0; channel < excerpt.Channels; channel++)
            {
                for (int n = 0; n < excerpt.Count; n++) _narrow[n, channel] = excerpt[n, channel];
            }
        }

        public override StreamFormat Format => _wide.Format;

        public override Delivery Delivery => Delivery.Waiting;

        public override bool Read<T>(Block<T> block, int maxSnapshots, CancellationToken cancellation)
        {
            if (block.FirstIndex == 0) _timetable.Start = Stopwatch.GetTimestamp();
            long due;
            while ((due = _timetable.DueBy(Stopwatch.GetTimestamp()) - block.FirstIndex) <= 0)
            {
                if (cancellation.IsCancellationRequested) return false;
                if (_timetable.DueAt(block.FirstIndex) - Stopwatch.GetTimestamp() > SpinTicks) Thread.Sleep(1);
            }

            Block<T> excerpt = _wide as Block<T> ?? (_narrow as Block<T>)!;
            int start = (int)(block.FirstIndex % excerpt.Count);
            block.Count = (int)Math.Min(Math.Min(due, maxSnapshots), excerpt.Count - start);
            excerpt.CopyTo(start, block, 0, block.Count);
            return true;
        }
    }
}
