using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Hardware.Simulation;
using Pipeline.Tests.Beamforming.Adaptive;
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
        for (int trial = 0; trial < 20; trial++)
        {
            // With no signal to be seen, a wave within 12° is taken for it.
            EmitterSettings Jammer() =>
                Wave(90 + ((15 + (73 * random.NextDouble())) * ((2 * random.Next(2)) - 1)), random.Next(60), (Waveform)random.Next(3));
            EmitterSettings[] emitters =
                [.. Enumerable.Range(0, random.Next(4)).Select(_ => Jammer()),
                    .. trial % 2 == 0 ? [Wave(90, random.Next(-10, 50))] : Array.Empty<EmitterSettings>()];
            ArraySettings array = kind == "forward" || trial % 4 < 2 ? Line(8) : Ring(7, 0.5);
            Assert.False(
                Plan(array, 6000, emitters, Beam(kind)).Go().Codes().Contains(Cancelled),
                string.Join("\n", emitters.Select(e => e.ToString()[..110])));
        }
    }

    [Theory, InlineData("block", true), InlineData("block", false), InlineData("forward", false)]
    public void A_signal_ten_degrees_off_is_warned_of_with_the_name_of_a_beam_that_copes(string kind, bool isRing)
    {
        RunReport report = Plan(isRing ? Ring(5, 0.4) : Line(8), 20000, [Wave(100, 30, Waveform.Fm)], Beam(kind)).Go();
        string message = Assert.Single(report.Warnings, warning => warning.Code == Cancelled).Message;
        Assert.Contains("about 100°", message);
        Assert.Contains("adaptive", message);
    }

    [Theory, InlineData(Modulation.Fm), InlineData(Modulation.Noise)]
    public void A_signal_that_its_echo_cancels_is_warned_of(Modulation modulation)
    {
        var signal = new Sender(90, 30, modulation) { Echo = (30, 0.6) };
        for (int seed = 0; seed < 6; seed++)
        {
            var scene = new RoughScene(seed % 2 == 0 ? Ring(5, 0.4) : Line(8), ArrayErrors.None, 90, signal, [], 8000, seed);
            Assert.Contains(Cancelled, scene.Run(Beam("block")).Report.Codes());
            Assert.Empty(scene.Run(Beams.Named("adaptive", 90)).Report.Codes());
        }
    }

    [Theory, InlineData("loop"), InlineData("block"), InlineData("forward"), InlineData("adaptive")]
    public void On_rough_arrays_a_beam_warns_if_it_is_well_behind_the_fixed_one_and_only_if_it_loses_much(string kind)
    {
        for (int seed = 0; seed < 18; seed++)
        {
            RoughScene scene = RoughScene.Draw(seed, elements: 4 + (seed % 9), jammers: seed % 2, ArrayErrors.Rough, 8000);
            if (kind == "forward" && scene.Array.Type != ArrayType.Linear) continue;
            (IReadOnlyList<Complex> output, RunReport report) = scene.Run(Beams.Named(kind, scene.LookDeg));
            double lossDb = scene.LossDb(output);
            double behindDb = lossDb - scene.LossDb(scene.Through(Beams.Named("fixed", scene.LookDeg)));
            bool isWarned = report.Codes().Intersect([Cancelled, "worse-than-fixed"]).Any();
            Assert.True(isWarned ? lossDb > 1 : behindDb < 4, $"{scene}: {lossDb:0.0} dB lost, {behindDb:0.0} dB behind");
        }
    }

    [Fact]
    public void A_loop_that_jitters_is_worse_than_fixed_although_it_cancels_nothing()
    {
        var loop = new ApplebaumSettings { AzimuthDeg = 90, ReferencePower = 1, TimeConstantSnapshots = 20, LoopGain = 100 };
        Assert.Equal(["worse-than-fixed"], Plan(Line(8), 20000, [Wave(90, -15)], loop).Go().Codes());
    }

    [Fact]
    public void The_warning_ends_when_the_signal_moves_onto_the_look_direction()
    {
        EmitterSettings[] emitters =
            [Wave(93, 30, Waveform.Fm) with { StopSeconds = 1 }, Wave(90, 0, Waveform.Fm) with { StartSeconds = 1 }];
        WarningObservation warning = Assert.Single(Plan(Line(8), 200000, emitters, Beam("block")).Go().Warnings);
        Assert.Equal(Cancelled, warning.Code);
        Assert.InRange(warning.OverAtSnapshot ?? 0, 10000, 200000);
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

        Assert.Equal(0, Allocation.Of(stage, block, warmUpBlocks: 50));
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
