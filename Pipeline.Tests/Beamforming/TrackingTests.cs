using Pipeline.Core.Beamforming;
using Pipeline.Core.Blocks;
using Pipeline.Core.DirectionFinding;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Core.Tuning;
using Pipeline.Hardware.Simulation;
using static Pipeline.Tests.Beamforming.Staging;

namespace Pipeline.Tests.Beamforming;

public class TrackingTests
{
    private static readonly DoaSettings Doa = new() { Snapshots = 500 };
    private static readonly FixedSettings Beam = new() { Name = "beam", AzimuthDeg = 40, Track = "doa" };
    private static readonly EmitterSettings Mover = Wave(40, 15) with { AzimuthRateDegPerSecond = 20 };

    [Theory, InlineData(200), InlineData(70.3)]
    public void A_beam_holds_its_moving_signal_when_a_stronger_jammer_starts_even_in_its_path(double jammerDeg)
    {
        MemorySink kept = Plan(Ring(8, 0.6), 30000, [Mover, Wave(jammerDeg, 40) with { StartSeconds = 0.5 }], Doa, Beam).Kept();
        WeightsObservation[] looks = [.. kept.Observations.OfType<WeightsObservation>()];
        Assert.All(looks, look =>
        {
            // Within 6° the jammer hides the signal from the direction finder, and the beam must wait rather than take the jammer.
            double signalDeg = 40 + (look.Snapshot / 500.0);
            if (Math.Abs(signalDeg - jammerDeg) > 6) Assert.Equal(signalDeg, look.AzimuthDeg, 2.0);
            Assert.NotInRange(look.AzimuthDeg, jammerDeg - 2, jammerDeg + 2);
        });
        Assert.Equal(100, looks[^1].AzimuthDeg, 2.0);
    }

    [Fact]
    public void A_beam_waits_for_a_silent_signal_while_a_jammer_walks_through_its_gate()
    {
        EmitterSettings[] emitters = [Wave(40, 10) with { StopSeconds = 0.3 }, Wave(10, 30) with { AzimuthRateDegPerSecond = 20 }];
        Assert.All(Plan(Ring(8, 0.6), 30000, emitters, Doa, Beam).Kept().Observations.OfType<WeightsObservation>(),
            look => Assert.Equal(40, look.AzimuthDeg, 1.0));
    }

    [Fact]
    public void The_beam_turns_with_the_snapshot_after_an_estimate()
    {
        IReadOnlyList<Complex> y = Plan(Line(8), 1000, [Wave(48, 0, Waveform.Tone)], Doa, Beam).Noiseless().Kept().Samples;
        Assert.InRange(y[499].Magnitude, 0, 0.8);
        Assert.Equal(1, y[500].Magnitude, 1e-3);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void Blocks_and_threads_change_nothing_also_across_a_change_of_rate(bool decimates)
    {
        StageSettings[] between = decimates ? [new TuneSettings { OffsetHz = 0, Decimation = 3 }] : [];
        PipelinePlan plan = Plan(Ring(8, 0.6), 6000, [Mover, Wave(200, 30)],
            [Doa, .. between, new ApplebaumSettings { AzimuthDeg = 40, Track = "doa", ProtectDeg = 3 }]);
        IReadOnlyList<Complex> whole = plan.Kept().Samples;
        foreach ((int block, int threads) in new[] { (1, 1), (77, 4), (500, 2) })
            Scene.AssertSame(whole, (plan with { BlockSnapshots = block, Threads = threads }).Kept().Samples);
    }

    [Fact]
    public void A_beam_behind_a_line_follows_the_mirror_bearing() =>
        Assert.Equal(
            300, Plan(Line(8), 2000, [Wave(300, 20)], Doa, Beam with { AzimuthDeg = 305 }).Go().Stages[1].Figures["lastAzimuthDeg"], 0.2);

    [Fact]
    public void A_change_of_settings_keeps_the_track_unless_it_points_the_beam_or_ends_the_tracking()
    {
        PipelinePlan plan = Plan(Ring(8, 0.6), 20000, [Mover, Wave(200, 20)], Doa, Beam) with { Threads = 1, BlockSnapshots = 100 };
        double EndsAt(FixedSettings changed)
        {
            PipelineRun? run = null;
            var sink = new MemorySink();
            using (run = new(plan with { Sinks = [sink, new Trigger(10000, () => run!.Update("beam", changed))] })) run.Run(default);
            return sink.Observations.OfType<WeightsObservation>().Last().AzimuthDeg;
        }

        Assert.Equal(80, EndsAt(Beam with { TrackGateDeg = 5 }), 2.0);
        Assert.Equal(200, EndsAt(Beam with { AzimuthDeg = 195 }), 0.5);
        Assert.Equal(40, EndsAt(Beam with { Track = null }));
    }

    [Fact]
    public void A_tracking_beam_cannot_be_cut_into_parts_and_must_name_a_doa_stage_upstream()
    {
        using var run = new PipelineRun(Plan(Line(4), 10, [], Doa, Beam));
        Assert.Null(run.Graph!.Layout[1].Memory);
        Assert.Contains("use one of: doa",
            Assert.Throws<SettingsException>(() => Plan(Line(4), 10, [], Doa, Beam with { Track = "source" }).Go()).Message);
        Assert.Contains("upstream",
            Assert.Throws<SettingsException>(() => Plan(Line(4), 10, [], Doa, Beam with { Input = "source" }).Go()).Message);
        Assert.Contains("track-not-found", Plan(Line(8), 6000, [Wave(120, 20)], Doa, Beam).Go().Codes());
    }

    private sealed record Trigger(long Index, Action Act) : SinkSettings
    {
        protected internal override Sink Create(StreamFormat input, ComponentContext context) => new Watcher(this);

        private sealed class Watcher(Trigger trigger) : Sink
        {
            public override void Write<T>(Block<T> block)
            {
                if (block.FirstIndex == trigger.Index) trigger.Act();
            }
        }
    }
}
