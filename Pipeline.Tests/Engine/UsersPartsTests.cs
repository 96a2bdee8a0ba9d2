using System.Reactive.Linq;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;
using Pipeline.Tests.Recording;

namespace Pipeline.Tests.Engine;

/// <summary>Stages, sinks and subscribers that a program brings, careless ones too.</summary>
public class UsersPartsTests
{
    private static readonly Script Source = new(new(2, 1000, 100), new(1000) { Time = DateTime.UnixEpoch }, new(1000) { Lost = 400 });

    [Fact]
    public async Task A_sink_that_warns_while_its_queue_is_full_ends_with_the_warning()
    {
        var sink = new Keeper { Warns = true, SleepsEvery = 100 };
        var source = new Script(new(1, 1000), new Segment(10_000));
        RunReport report = await (source.Into(sink) with { Stages = [new Quirky { MarksEvery = 1 }], Threads = 3, BlockSnapshots = 100 })
            .RunAsync().WaitAsync(TimeSpan.FromMinutes(1));

        Assert.Equal(100, report.Warnings.Count(warning => warning.Code == "sink-quirk"));
        Assert.Equal(100, sink.Observations.OfType<WarningObservation>().Count(warning => warning.Code == "sink-quirk"));
        Assert.Equal(10_000, sink.Observations.OfType<Mark>().Count());
    }

    [Fact]
    public void After_a_stage_that_decimates_snapshots_times_and_gaps_are_the_source_s()
    {
        var sink = new Keeper();
        Quirky[] stages = [new() { Decimation = 4 }, new() { Decimation = 2 }, new() { Name = "last", MarksEvery = 100 }];
        (Source.Into(sink) with { Stages = stages, BlockSnapshots = 77 }).Run();

        Mark[] marks = [.. sink.Observations.OfType<Mark>().Where(mark => mark.Stage == "last")];
        Assert.Equal([0, 800, 1600], marks.Select(mark => mark.Snapshot));
        Assert.Equal([0, 0.8, 2.0], marks.Select(mark => (mark.Time!.Value - DateTime.UnixEpoch).TotalSeconds));
        Assert.Equal([(125, 50)], sink.Gaps);
    }

    [Fact]
    public void A_stage_is_disposed_also_if_its_run_never_starts_or_is_refused()
    {
        var stage = new Quirky();
        new PipelineRun(new() { Source = Source, Stages = [stage] }).Dispose();
        Assert.Throws<SettingsException>(
            () => new PipelineRun(new() { Source = Source, Stages = [stage, stage with { RefusesAboveHz = 1 }] }));
        Assert.Equal((2, 2), (stage.Ledger.Made, stage.Ledger.Disposed));
    }

    [Fact]
    public void A_block_cannot_be_given_a_format_of_other_channels()
    {
        var meddler = new Meddler(block => block.Format = block.Format with { Channels = 64 });
        PipelineException failure = Assert.Throws<PipelineException>(() => (Source.Into() with { Stages = [meddler] }).Run());
        Assert.Contains("from 2 channels to 64", failure.Message);
    }

    [Fact]
    public void What_a_stage_does_to_its_input_s_header_reaches_no_other_branch()
    {
        var meddler = new Meddler(block =>
        {
            block.Format = block.Format with { CenterFrequencyHz = 5 };
            block.Count = 1;
        });
        var raw = new Keeper { Input = "source" };
        (Source.Into(raw) with { Stages = [meddler], Precision = Precision.Single }).Run();
        Assert.Equal(2000, raw.Samples.Count(sample => sample.FrequencyHz == 100));
    }

    [Fact]
    public void A_stage_that_returns_other_channels_than_it_states_is_named()
    {
        var liar = new Meddler(_ => { }) { Name = "liar", StatedChannels = 8 };
        PipelineException failure = Assert.Throws<PipelineException>(() => (Source.Into(new Keeper()) with { Stages = [liar] }).Run());
        Assert.Equal("liar failed: It returned 2 channel(s), but its Output has 8.", failure.Message);
    }

    [Fact]
    public void A_part_may_wait_for_a_task_of_its_own()
    {
        static async Task Later() => await Task.Delay(1);
        var waiter = new Meddler(_ => Later().GetAwaiter().GetResult());
        Script receiver = Source with { Delivery = Delivery.Dropping };
        Assert.Equal(2000, (receiver.Into() with { Stages = [waiter] }).Run().Stages[0].Snapshots);
    }

    [Fact]
    public async Task A_subscriber_that_throws_is_reported_and_the_others_go_on()
    {
        using var run = new PipelineRun(new() { Source = Source, Stages = [new Quirky()] });
        using IDisposable thrower = run.Observations.Subscribe(_ => throw new FormatException("careless"));
        var marks = run.Observations.OfType<Mark>().Count().Replay();
        marks.Connect();

        await run.RunAsync();
        Assert.Equal(20, await marks);
        Workspace.Until(() => run.Report().Warnings.Any(warning => warning.Code == "subscriber-failed"));
        Assert.Contains("careless", run.Report().Warnings.Single(warning => warning.Code == "subscriber-failed").Message);
    }

    [Fact]
    public async Task Subscribers_get_what_came_before_a_fault_and_then_the_fault()
    {
        using var run = new PipelineRun(new() { Source = Source, Stages = [new Quirky { Name = "weak", FailsAt = 450 }] });
        using IDisposable withoutHandler = run.Observations.Subscribe(_ => { });
        List<long> seen = [];
        var marks = run.Observations.OfType<Mark>().Do(mark => seen.Add(mark.Snapshot)).Replay();
        marks.Connect();

        PipelineException failure = await Assert.ThrowsAsync<PipelineException>(() => run.RunAsync());
        Assert.Same(failure, await Assert.ThrowsAsync<PipelineException>(async () => await marks));
        Assert.Equal([0, 100, 200, 300, 400], seen);
        Assert.Same(failure, await Assert.ThrowsAsync<PipelineException>(async () => await run.Observations));
        Assert.DoesNotContain(run.Report().Warnings, warning => warning.Code == "subscriber-failed");
    }

    [Fact]
    public async Task What_a_stuck_subscriber_misses_is_counted()
    {
        using var release = new ManualResetEventSlim();
        using var run = new PipelineRun(new() { Source = Source, Stages = [new Quirky { MarksEvery = 1 }], Sinks = [new Keeper()] });
        var taken = run.Observations.Do(_ => release.Wait()).Count().Replay();
        taken.Connect();

        RunReport report = await run.RunAsync();
        release.Set();
        Assert.InRange(report.DroppedObservations, 1, long.MaxValue);
        Assert.Equal(((Keeper)run.Plan.Sinks[0]).Observations.Count, await taken + report.DroppedObservations);
    }

    [Fact]
    public void I_and_Q_can_be_exchanged_on_any_complex_source()
    {
        var sink = new MemorySink();
        (Source with { SwapIq = true, Channels = [1] }).Into(sink).Run();
        Complex sent = Script.Ramp(7, 1);
        Scene.AssertNear([new(sent.Imaginary, sent.Real)], [sink.Samples[7]], 1e-7);

        var real = new Script(new(1) { IsReal = true }, new Segment(1)) { SwapIq = true };
        Assert.Contains("swapIq", Assert.Throws<SettingsException>(() => real.Into().Run()).Message);
    }

    private sealed record Meddler(Action<Block<float>> Meddle) : StageSettings
    {
        public int StatedChannels { get; init; } = 2;

        protected internal override Stage<T> Create<T>(StreamFormat input, ComponentContext context) =>
            (Stage<T>)(object)new Running(Meddle, input with { Channels = StatedChannels });

        private sealed class Running(Action<Block<float>> meddle, StreamFormat format) : Stage<float>
        {
            public override StreamFormat Output => format;

            public override Block<float> Process(Block<float> input)
            {
                meddle(input);
                return input;
            }
        }
    }
}
