using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Tests.Engine;

public class WarmUpTests
{
    [Fact]
    public void Its_noise_reaches_no_result_warning_or_stage_of_a_program()
    {
        var replayed = new MemorySource(Scene.Mix(3000, 5, 0.1, 1, (Scene.OnLine(5, 100), n => 10 * Scene.Cis(0.2 * n))));
        var counter = new Counter();
        var plan = new PipelinePlan
        {
            Array = new() { Type = ArrayType.Linear, Elements = 5, SpacingWavelengths = 0.5 },
            Source = replayed,
            Stages = [new ApplebaumSettings { AzimuthDeg = 60 }],
        };
        (MemorySink expected, RunReport plain) = plan.Collect();
        (MemorySink live, RunReport report) = (plan with { Source = new Piped(replayed), Stages = [.. plan.Stages, counter] }).Collect();

        Assert.Equal(expected.Samples, live.Samples);
        Assert.Equal(plain.Warnings.Select(warning => warning.Code), report.Warnings.Select(warning => warning.Code));
        Assert.Equal(3000, counter.Counts.Sum());
    }

    private sealed record Piped(SourceSettings Samples) : SourceSettings
    {
        protected internal override Source Create(ComponentContext context) => new Reader(Samples.Create(context));

        private sealed class Reader(Source samples) : Source
        {
            public override StreamFormat Format => samples.Format;

            public override bool NeedsDouble => samples.NeedsDouble;

            public override Delivery Delivery => Delivery.Waiting;

            public override bool Read<T>(Block<T> block, int maxSnapshots, CancellationToken cancellation) =>
                samples.Read(block, maxSnapshots, cancellation);
        }
    }

    private sealed record Counter : StageSettings
    {
        internal List<int> Counts { get; } = [];

        protected internal override Stage<T> Create<T>(StreamFormat input, ComponentContext context) => new Running<T>(Counts, input);

        private sealed class Running<T>(List<int> counts, StreamFormat format) : Stage<T> where T : unmanaged, IFloatingPointIeee754<T>
        {
            public override StreamFormat Output => format;

            public override Block<T> Process(Block<T> input)
            {
                counts.Add(input.Count);
                return input;
            }
        }
    }
}
