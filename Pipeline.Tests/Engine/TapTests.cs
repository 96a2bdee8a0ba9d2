using Pipeline.Core.Beamforming;
using Pipeline.Core.Coupling;
using Pipeline.Core.Engine;
using Pipeline.Tests.Recording;

namespace Pipeline.Tests.Engine;

public class TapTests
{
    private const int Length = 100;

    [Theory, InlineData(1), InlineData(37), InlineData(4096)]
    public async Task An_excerpt_is_unbroken_whatever_the_blocks(int blockSnapshots)
    {
        var script = new Script(new(2, 1000, 100), new(60), new(70) { Lost = 5 }, new(300) { FrequencyHz = 200 });
        using var excerpt = new Excerpt(channel: 1, Length);

        await Fill(excerpt, "source", script.Into(new MemorySink()) with { BlockSnapshots = blockSnapshots });

        // It starts again at the gap, and again at the retune.
        Scene.AssertNear(Enumerable.Range(130, Length).Select(n => Script.Ramp(n, 1)), excerpt.Samples.ToArray(), 1e-6);
        Assert.Equal((229, 200), (excerpt.Snapshot, excerpt.Format!.CenterFrequencyHz));
    }

    [Fact]
    public async Task A_stream_that_stops_leaves_what_has_come()
    {
        using var excerpt = new Excerpt(channel: 0, Length);

        await Fill(excerpt, "source", new Script(new(1), new Segment(30)).Into(new MemorySink()));

        Assert.Equal(30, excerpt.Samples.Length);
    }

    [Fact]
    public async Task A_stage_that_is_folded_into_the_next_shows_what_it_would_have_given()
    {
        var plan = new PipelinePlan
        {
            Array = new() { Type = Core.Arrays.ArrayType.Linear, Elements = 3, SpacingWavelengths = 0.3 },
            Source = new MemorySource(Scene.Noise(Length, 3)),
            Stages = [new DecoupleSettings(), new FixedSettings { AzimuthDeg = 60 }],
        };
        plan = plan with { Array = plan.Array with { Element = new() { Type = Core.Arrays.ElementType.Dipole } } };
        using var folded = new Excerpt(channel: 2, Length);
        using var plain = new Excerpt(channel: 2, Length);

        await Fill(folded, "decouple", plan);
        await Fill(plain, "decouple", plan with { Sinks = [new MemorySink { Input = "decouple" }] });

        Assert.NotNull(folded.Format!.PendingMixing);
        Assert.Null(plain.Format!.PendingMixing);
        Scene.AssertNear(plain.Samples.ToArray(), folded.Samples.ToArray(), 1e-5);
    }

    private static async Task Fill(Excerpt excerpt, string part, PipelinePlan plan)
    {
        using var run = new PipelineRun(plan);
        using var ended = new CancellationTokenSource();
        Task filling = run.TapOf(part)!.FillAsync(excerpt, ended.Token);
        await run.RunAsync();
        await ended.CancelAsync();
        await filling;
    }
}
