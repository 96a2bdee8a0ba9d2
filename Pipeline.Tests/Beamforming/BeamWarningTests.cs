using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Simulation;
using static Pipeline.Tests.Beamforming.Staging;

namespace Pipeline.Tests.Beamforming;

public class BeamWarningTests
{
    private const string Cancelled = "signal-cancelled";

    [Theory]
    [InlineData("loop", 8), InlineData("block", 8), InlineData("default", 8), InlineData("forward", 7), InlineData("forward", 15)]
    public void A_signal_two_degrees_off_is_warned_of_unless_protected_whatever_the_jammer(string kind, int elements)
    {
        foreach (EmitterSettings[] jammers in (EmitterSettings[][])[[], [Wave(130, 40)]])
        {
            RunReport Run(double protectDeg) =>
                Plan(Line(elements), 20000, [Wave(92, 30, Waveform.Tone), .. jammers], Beam(kind, protectDeg)).Go();
            Assert.Contains("about 92°", Assert.Single(Run(0).Warnings, warning => warning.Code == Cancelled).Message);
            Assert.DoesNotContain(Cancelled, Run(3).Codes());
        }
    }

    [Theory, InlineData("loop"), InlineData("block"), InlineData("default"), InlineData("forward")]
    public void Nulling_jammers_or_looking_exactly_at_a_strong_signal_is_no_cancellation(string kind)
    {
        var random = new Random(5);
        for (int trial = 0; trial < 40; trial++)
        {
            EmitterSettings Jammer() =>
                Wave(90 + ((8 + (80 * random.NextDouble())) * ((2 * random.Next(2)) - 1)), random.Next(60), (Waveform)random.Next(3));
            EmitterSettings[] emitters =
                [.. Enumerable.Range(0, random.Next(4)).Select(_ => Jammer()),
                    .. trial % 2 == 0 ? [Wave(90, random.Next(-10, 50))] : Array.Empty<EmitterSettings>()];
            ArraySettings array = kind == "forward" || trial % 4 < 2 ? Line(8) : Ring(7, 0.5);
            Assert.False(
                Plan(array, 6000, emitters, Beam(kind)).Go().Codes().Contains(Cancelled),
                string.Join("\n", emitters.Select(e => e.ToString()[..110])));
        }
    }

    [Fact]
    public void A_jammer_above_the_look_direction_is_not_the_signal() =>
        Assert.Empty(Plan(Ring(5, 0.35), 20000, [Wave(90, 30) with { ElevationDeg = 30 }], Beam("block")).Go().Codes());

    [Fact]
    public void Uncorrected_coupling_cancels_a_signal_on_the_right_bearing() =>
        Assert.Contains(
            Cancelled,
            Plan(Line(8) with { Element = new() { Type = ElementType.Dipole } }, 20000, [Wave(90, 30)], Beam("block")).Go().Codes());

    [Theory, InlineData(Cancelled, "block", 92), InlineData("noise-amplified", "forward", 90)]
    public void An_endless_run_warns_while_it_runs_of_trouble_that_starts_late(string code, string kind, double signalDeg)
    {
        EmitterSettings[] late = kind == "forward" ? [Wave(93, 20), Wave(86, 20), Wave(97, 20)] : [];
        PipelinePlan plan = Plan(
            Line(7), 1_000_000,
            [Wave(signalDeg, 20) with { StartSeconds = kind == "forward" ? 0 : 3 }, .. late.Select(e => e with { StartSeconds = 3 })],
            Beam(kind));
        using var stop = new CancellationTokenSource();
        using var run = new PipelineRun(plan with { Threads = 1 }, warning => (warning.Code == code ? stop : null)?.Cancel());
        Assert.InRange(run.Run(stop.Token).SnapshotsIn, 30000, 200000);
    }

    [Theory, InlineData("loop"), InlineData("forward")]
    public void An_unobserved_beam_allocates_nothing_even_while_it_checks(string kind)
    {
        PipelinePlan plan = Plan(Line(8), null, [Wave(90, 30), Wave(130, 40)]);
        using Source source = plan.Source!.Create(ComponentContext.Standalone("source", plan));
        Stage<float> stage = Beam(kind).Create<float>(source.Format, ComponentContext.Standalone("beam", plan));
        var block = new Block<float>(source.Format);
        source.Read(block, block.Capacity, default);
        long AllocatedBy(int blocks)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            for (int i = 0; i < blocks; i++, block.FirstIndex += block.Count) stage.Process(block);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        AllocatedBy(20);
        Assert.Equal(0, AllocatedBy(200));
    }

    private static BeamSettings Beam(string kind, double protectDeg = 0) => kind switch
    {
        "forward" => new ForwardSettings { AzimuthDeg = 90, ProtectDeg = protectDeg },
        "default" => new ApplebaumSettings { AzimuthDeg = 90, ProtectDeg = protectDeg },
        _ => new ApplebaumSettings
        {
            AzimuthDeg = 90,
            ProtectDeg = protectDeg,
            ReferencePower = 1,
            LoopGain = 0.1,
            Mode = kind == "loop" ? ApplebaumMode.Loop : ApplebaumMode.Block,
        },
    };
}
