using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Tests.Recording;

/// <summary>A run of snapshots, and what a receiver says as it starts.</summary>
internal sealed record Segment(int Count)
{
    /// <summary>The snapshots lost before it: 0 for a gap of unknown length, null for no gap.</summary>
    public long? Lost { get; init; }

    public double? FrequencyHz { get; init; }

    public double? RateHz { get; init; }

    public DateTime? Time { get; init; }

    /// <summary>Runs on the source's thread before the segment is read.</summary>
    public Action? Before { get; init; }
}

/// <summary>A source that plays segments of a ramp, in which every value tells its snapshot and channel.</summary>
internal sealed record Script(StreamFormat Format, params Segment[] Segments) : SourceSettings
{
    /// <summary>The ramp as a NumPy function of snapshots and channels.</summary>
    public const string NumPyRamp = """
        import numpy as np
        def ramp(count, channels):
            n, c = np.ogrid[:count, :channels]
            return (n % 1000 + 1) / 1001 / (c + 1) - 1j * ((n % 7 - 3) * (c + 1) / 3e6)

        """;

    public Delivery Delivery { get; init; }

    /// <summary>What it plays instead of the ramp, by snapshot and channel.</summary>
    public Func<long, int, Complex> Signal { get; init; } = Ramp;

    public static Complex Ramp(long snapshot, int channel) =>
        new(((snapshot % 1000) + 1) / 1001.0 / (channel + 1), -(((snapshot % 7) - 3) * (channel + 1) / 3e6));

    public PipelinePlan Into(params SinkSettings[] sinks) => new() { Source = this, Sinks = sinks, Threads = 1 };

    protected internal override Source Create(ComponentContext context) => new Player(this);

    private sealed class Player(Script script) : Source
    {
        private int _segment = -1, _left;
        private long _index;

        public override StreamFormat Format => script.Format;

        public override Delivery Delivery => script.Delivery;

        public override bool Read<T>(Block<T> block, int maxSnapshots, CancellationToken cancellation)
        {
            if (_left == 0)
            {
                if (++_segment == script.Segments.Length) return false;
                Begin(script.Segments[_segment], block);
            }

            block.Count = Math.Min(_left, maxSnapshots);
            _left -= block.Count;
            for (int n = 0; n < block.Count; n++, _index++)
            {
                for (int c = 0; c < block.Channels; c++)
                    block[n, c] = Format.IsReal ? script.Signal(_index, c).Real : script.Signal(_index, c);
            }

            return true;
        }

        private void Begin<T>(Segment segment, Block<T> block) where T : unmanaged, IFloatingPointIeee754<T>
        {
            segment.Before?.Invoke();
            _left = segment.Count;
            block.GapBefore = segment.Lost is not null;
            block.LostSnapshots = segment.Lost ?? 0;
            if (segment.FrequencyHz is { } frequencyHz) block.Format = block.Format with { CenterFrequencyHz = frequencyHz };
            if (segment.RateHz is { } rateHz) block.Format = block.Format with { SampleRateHz = rateHz };
            if (segment.Time is { } time) block.Time = time;
        }
    }
}

internal static class Plans
{
    public static RunReport Run(this PipelinePlan plan)
    {
        using var run = new PipelineRun(plan);
        return run.Run(CancellationToken.None);
    }
}
