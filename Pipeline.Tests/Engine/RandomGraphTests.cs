using CsCheck;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Tests.Recording;

namespace Pipeline.Tests.Engine;

/// <summary>Random trees of slow, holding, decimating, warning and failing parts, with gaps, retunes and patches.</summary>
public class RandomGraphTests
{
    /// <summary>Every block ends at a multiple of this, and so does every block after any of the decimations.</summary>
    private const int SegmentSnapshots = 480, Segments = 6;

    /// <summary>Only keeps a failure from hanging.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    private static readonly Gen<(int Seed, int Threads, int BlockSnapshots)> Cases =
        Gen.Select(Gen.Int, Gen.Int[1, 8], Gen.OneOf(Gen.Int[1, 64], Gen.Int[65, 130], Gen.Int[131, 600]));

    [Fact]
    public void With_edges_that_wait_each_gives_the_samples_and_logs_of_one_thread() => Cases.Check(draw =>
    {
        Result expected = Run(draw.Seed, threads: 1, SegmentSnapshots);
        Result actual = Run(draw.Seed, draw.Threads, draw.BlockSnapshots);

        Assert.Null(actual.Fault);
        Assert.NotEmpty(LogOf(expected.Sinks[0]));
        Assert.Equal(WarningsOf(expected), WarningsOf(actual));
        foreach ((Keeper one, Keeper many) in expected.Sinks.Zip(actual.Sinks))
        {
            Assert.NotEmpty(one.Samples);
            Assert.Equal(one.Samples, many.Samples);
            Assert.Equal(one.Gaps, many.Gaps);
            Assert.Equal(LogOf(one), LogOf(many));
        }
    }, cases: 60);

    [Fact]
    public void A_part_that_fails_ends_the_run_and_every_sink_holds_a_true_beginning() => Cases.Check(draw =>
    {
        Result whole = Run(draw.Seed, threads: 1, SegmentSnapshots);
        Result cut = Run(draw.Seed, draw.Threads, draw.BlockSnapshots, fails: true);

        Assert.IsType<IOException>(cut.Fault?.InnerException);
        foreach ((Keeper all, Keeper some) in whole.Sinks.Zip(cut.Sinks))
            Assert.Equal(all.Samples.Take(some.Samples.Count).Select(sample => sample.Value), some.Samples.Select(sample => sample.Value));
    }, cases: 40);

    [Fact]
    public void Behind_a_receiver_whose_backlog_fits_nothing_is_lost() => Cases.Check(draw =>
    {
        Result expected = Run(draw.Seed, threads: 1, SegmentSnapshots);
        Result live = Run(draw.Seed, draw.Threads, draw.BlockSnapshots, delivery: Delivery.Dropping);

        Assert.Null(live.Fault);
        foreach ((Keeper one, Keeper many) in expected.Sinks.Zip(live.Sinks))
        {
            Assert.Equal(one.Samples, many.Samples);
            Assert.Equal(LogOf(one).Order(), LogOf(many).Order());
        }
    }, cases: 20);

    private static string[] LogOf(Keeper sink) =>
    [
        .. sink.Observations.Where(observation => observation is Mark or SettingsObservation or GapObservation or RetuneObservation)
            .Select(seen => $"{seen.Kind} {seen.Stage} {seen.Snapshot} {seen.Time?.Ticks} {seen.FrequencyHz} {(seen as Mark)?.Value}"),
    ];

    private static (string, long)[] WarningsOf(Result result) =>
        [.. result.Report.Warnings.Where(warning => warning.Code == "quirk").Select(warning => (warning.Stage, warning.Snapshot)).Order()];

    private static Result Run(int seed, int threads, int blockSnapshots, bool fails = false, Delivery delivery = Delivery.Replay)
    {
        var random = new Random(seed);
        var ledger = new Ledger();
        Script source = RandomSource(random) with { Delivery = delivery };
        Quirky[] stages = RandomStages(random, ledger);
        Keeper[] sinks = [.. Enumerable.Range(0, random.Next(1, 5)).Select(_ => RandomSink(random, stages))];
        if (fails) BreakOne(random, stages, sinks);

        using var run = new PipelineRun(
            new() { Source = source, Stages = stages, Sinks = sinks, Threads = threads, BlockSnapshots = blockSnapshots });
        ledger.Run = run;
        Task running = run.RunAsync();
        Assert.True(Task.WaitAny([running], Patience) == 0, "It hangs.");

        Assert.All(sinks, sink => Assert.Equal(["open", "close"], sink.Calls));
        Assert.Equal(ledger.Made, ledger.Disposed);

        // The source's thread, and the workers.
        Assert.InRange(ledger.Threads.Count, 1, threads + 1);
        return new(sinks, run.Report(), running.Exception?.InnerException);
    }

    private static Script RandomSource(Random random) => new(new(2, 48000, 1e6),
    [
        new(SegmentSnapshots) { Time = DateTime.UnixEpoch },
        .. Enumerable.Range(1, Segments - 1).Select(number => new Segment(SegmentSnapshots)
        {
            Lost = random.Next(4) == 0 ? SegmentSnapshots * random.Next(3) : null,
            FrequencyHz = random.Next(4) == 0 ? 1e6 * random.Next(1, 3) : null,
        }),
    ]);

    private static Quirky[] RandomStages(Random random, Ledger ledger)
    {
        const int MostDecimators = 3;
        var stages = new Quirky[random.Next(1, 10)];
        List<string?> held = [];
        for (int i = 0; i < stages.Length; i++)
        {
            string input = RandomInput(random, stages[..i]);
            bool holds = random.Next(4) == 0;
            if (holds || held.Contains(input)) held.Add($"s{i}");
            stages[i] = new()
            {
                Name = $"s{i}",
                Input = input,
                Ledger = ledger,
                Gain = 1 + random.NextDouble(),
                Decimation = i < MostDecimators && random.Next(3) == 0 ? 2 : 1,
                Holds = holds ? random.Next(1, 700) : 0,
                MarksEvery = random.Next(1, 200),
                SleepsEvery = random.Next(3) == 0 ? random.Next(100, 600) : int.MaxValue,
                WarnsAt = random.Next(600),

                // After a stage that holds samples back, blocks end at no fixed snapshots.
                PatchesAt = held.Contains(input)
                    ? []
                    : [.. Enumerable.Range(0, random.Next(3)).Select(_ => SegmentSnapshots * random.Next(1, Segments))],
            };
        }

        return stages;
    }

    private static Keeper RandomSink(Random random, Quirky[] stages) => new()
    {
        Input = RandomInput(random, stages),
        Blocking = (Blocking)random.Next(3),
        SleepsEvery = random.Next(3) == 0 ? random.Next(100, 600) : int.MaxValue,
        Warns = random.Next(3) == 0,
    };

    private static string RandomInput(Random random, Quirky[] stages) =>
        random.Next(stages.Length + 1) is int index && index < stages.Length ? stages[index].Name! : "source";

    private static void BreakOne(Random random, Quirky[] stages, Keeper[] sinks)
    {
        const int ShortestStream = SegmentSnapshots * Segments / 8;
        int part = random.Next(stages.Length + sinks.Length);
        if (part < stages.Length) stages[part] = stages[part] with { FailsAt = random.Next(ShortestStream) };
        else sinks[part - stages.Length] = sinks[part - stages.Length] with { FailsAt = random.Next(ShortestStream) };
    }

    private sealed record Result(Keeper[] Sinks, RunReport Report, Exception? Fault);
}
