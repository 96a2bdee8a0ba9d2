using Pipeline.Core.Blocks;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Engine;

/// <summary>Runs copies of a plan's stages on noise, so that their code is compiled before the first live snapshot comes.</summary>
internal static class WarmUp
{
    /// <summary>Enough for the health checks and a beam's own checks to have run.</summary>
    private const int Snapshots = 8192;

    /// <summary>Larger arrays take longer to set up a second time than to compile.</summary>
    private const int MostChannels = 64;

    /// <param name="plan">A plan that has been checked.</param>
    /// <param name="format">What its source gives.</param>
    /// <param name="precision">The precision that it runs in.</param>
    /// <param name="stop">Ends the warm-up.</param>
    public static void Run(PipelinePlan plan, StreamFormat format, Precision precision, CancellationToken stop)
    {
        // Where the array transmits, the first result is seconds away.
        if (format.Channels > MostChannels || plan.ReceivingArray != plan.Array) return;

        // A program's own stage may have effects that noise must not cause.
        StageSettings[] stages = [.. plan.Stages.TakeWhile(stage => stage.GetType().Assembly == typeof(WarmUp).Assembly)];
        try
        {
            var source = new Noise(format) { Channels = plan.Source?.Channels, Snapshots = Snapshots };
            PipelinePlan copy = plan with { Source = source, Stages = stages, Sinks = [new Discard()], Precision = precision, Threads = 1 };
            using var run = new PipelineRun(copy);
            run.Run(stop);
        }
        catch (Exception cause) when (cause is SettingsException or PipelineException)
        {
            // The real run meets the same fault and reports it, or has no need of what failed.
        }
    }

    private sealed record Noise(StreamFormat Format) : SourceSettings
    {
        protected internal override Source Create(ComponentContext context) => new Reader(Format with { Tags = default });
    }

    private sealed record Discard : SinkSettings
    {
        protected internal override Sink Create(StreamFormat input, ComponentContext context) => new Discarder();
    }

    private sealed class Discarder : Sink;

    private sealed class Reader(StreamFormat format) : Source
    {
        private readonly Random _random = new(1);

        public override StreamFormat Format => format;

        public override bool Read<T>(Block<T> block, int maxSnapshots, CancellationToken cancellation)
        {
            block.Count = maxSnapshots;
            for (int channel = 0; channel < block.Channels; channel++)
            {
                Fill(block.Re(channel));
                if (!format.IsReal) Fill(block.Im(channel));
            }

            return true;
        }

        private void Fill<T>(Span<T> values) where T : IFloatingPointIeee754<T>
        {
            foreach (ref T value in values) value = T.CreateTruncating(_random.NextDouble() - 0.5);
        }
    }
}
