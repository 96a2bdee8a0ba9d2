using Pipeline.Core.Coupling;
using Pipeline.Core.Engine;
using Pipeline.Tests.Engine;
using Pipeline.Tests.Recording;

namespace Pipeline.Tests.Decoupling;

/// <summary>A decoupled block that is queued gives its memory away, where other stages' are copied.</summary>
public class HandOverTests
{
    [Fact]
    public async Task A_slow_consumer_and_a_quick_one_after_it_both_get_every_sample()
    {
        const int Snapshots = 40_000;
        var slow = new Keeper { SleepsEvery = 100 };
        var quick = new MemorySink();
        var plan = new PipelinePlan
        {
            Source = new Script(new(2), new Segment(Snapshots)) { Delivery = Delivery.Waiting },
            Stages = [new DecoupleSettings { CouplingMatrix = new(new Complex[,] { { 2, 0 }, { 0, 2 } }) }],
            Sinks = [slow, quick],
            BlockSnapshots = 100,
            Precision = Precision.Double,
            Threads = 2,
        };

        await plan.RunAsync();

        Complex[] expected = [.. Enumerable.Range(0, 2 * Snapshots).Select(i => Script.Ramp(i / 2, i % 2) / 2)];
        Scene.AssertNear(expected, quick.Samples, 1e-12);
        Scene.AssertNear(expected.Where((_, i) => i % 2 == 0), slow.Samples.Select(sample => sample.Value), 1e-12);
    }
}
