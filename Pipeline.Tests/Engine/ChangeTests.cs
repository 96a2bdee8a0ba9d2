using System.Net;
using System.Text.Json.Nodes;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;
using Pipeline.Tests.Dashboard;
using Pipeline.Tests.Recording;

namespace Pipeline.Tests.Engine;

/// <summary>A patch or a retune is one transaction over the graph.</summary>
public class ChangeTests
{
    private readonly Ledger _ledger = new();
    private readonly Keeper _sink = new();

    [Fact]
    public void A_patch_that_a_stage_downstream_refuses_leaves_no_trace()
    {
        var first = new Quirky { Name = "first", Ledger = _ledger };
        string? refusal = null;
        void Patch() => refusal = Assert.Throws<SettingsException>(
            () => _ledger.Run!.Update("first", first with { ShiftHz = 500, Gain = 3, WarnsWhenMade = "ghost" })).Message;

        RunReport report = Run(
            new Script(new(1, 1000, 100), new(50), new(50) { Before = Patch }),
            first, new Quirky { Name = "middle", Ledger = _ledger }, new Quirky { Name = "picky", RefusesAboveHz = 200, Ledger = _ledger });

        Assert.Equal("stages[2] (picky): The frequency is too high.", refusal);
        Scene.AssertNear(Enumerable.Range(0, 100).Select(n => Script.Ramp(n, 0)), _sink.Samples.Select(sample => sample.Value), 1e-7);
        Assert.Empty(report.Warnings);
        Assert.Empty(_sink.Observations.OfType<SettingsObservation>());
        Assert.Equal((5, 5), (_ledger.Made, _ledger.Disposed));
    }

    [Fact]
    public async Task Tuning_outside_the_sweep_that_decouple_reads_is_refused_and_the_run_goes_on()
    {
        using var folder = new Workspace();
        folder.Write("pair.s2p", "# MHz S RI R 50\n6.99 0.1 0 0.2 0 0.2 0 0.1 0\n7.01 0.1 0 0.2 0 0.2 0 0.1 0\n");
        File.WriteAllBytes(folder["in.cf32"], new byte[16 * 1000]);
        using var served = new ServedRun(folder.Write("pipeline.json", """
            { "array": { "type": "linear", "elements": 2, "spacingMeters": 20, "touchstone": "pair.s2p" },
              "source": { "type": "file", "path": "in.cf32", "sampleRateHz": 100000, "frequencyHz": 7e6,
                          "repeat": 100000, "realTime": true },
              "stages": [{ "type": "tune", "decimation": 10 }, { "type": "decouple" }] }
            """));

        (HttpStatusCode status, JsonNode body) = await served.Patch("tune", """{ "offsetHz": 30000 }""");
        Assert.Equal(HttpStatusCode.UnprocessableEntity, status);
        Assert.Contains("(decouple)", body.ToJsonString());
        Assert.Equal(HttpStatusCode.OK, (await served.Patch("tune", """{ "offsetHz": 5000 }""")).Status);
        long before = served.Run.Report().Stages[1].Snapshots;
        Workspace.Until(() => served.Run.Report().Stages[1].Snapshots > before + 1000);
    }

    [Fact]
    public void Patches_that_pile_up_while_no_block_comes_leave_only_the_last_alive()
    {
        var first = new Quirky { Name = "first", Ledger = _ledger };
        int alive = 0;
        void Drag()
        {
            for (int shiftHz = 1; shiftHz <= 50; shiftHz++) _ledger.Run!.Update("first", first with { ShiftHz = shiftHz });
            alive = _ledger.Made - _ledger.Disposed;
        }

        Run(new Script(new(1, 1000, 100), new(50), new(50) { Before = Drag }), first, new Quirky { Ledger = _ledger });

        Assert.Equal(4, alive);
        Assert.Equal([100, 150], _sink.Samples.Select(sample => sample.FrequencyHz).Distinct());
    }

    [Fact]
    public void A_patch_is_checked_against_a_change_that_is_still_on_its_way()
    {
        Quirky first = new() { Name = "first" }, second = new() { Name = "second" };
        using var run = new PipelineRun(new() { Source = new Script(new(1, 1000, 100), new Segment(1)), Stages = [first, second] });
        run.Update("first", first with { ShiftHz = 500 });
        Assert.Throws<SettingsException>(() => run.Update("second", second with { RefusesAboveHz = 200 }));
        run.Update("first", first);
        run.Update("second", second with { RefusesAboveHz = 200 });
    }

    [Fact]
    public void A_retune_that_one_branch_refuses_ends_every_branch_whole_before_it()
    {
        var source = new Script(new(1, 1000, 100), new(50), new(50) { FrequencyHz = 300 });
        Quirky[] stages = [new() { Name = "picky", RefusesAboveHz = 200 }, new() { Input = "source", Holds = 20 }];

        Assert.Contains("picky", Assert.Throws<SettingsException>(() => Run(source, stages)).Message);
        Assert.Equal(50, _sink.Samples.Count);
        Assert.Equal(50, _ledger.Run!.Report().SnapshotsIn);
    }

    [Fact]
    public void A_warning_about_settings_is_over_once_a_patch_removes_its_cause_and_can_come_back()
    {
        var stage = new Quirky { Name = "stage", WarnsWhenMade = "doubtful" };
        Segment After(string? warning) => new(50) { Before = () => _ledger.Run!.Update("stage", stage with { WarnsWhenMade = warning }) };

        RunReport report = Run(new Script(new(1, 1000), new(50), After(null), After("doubtful"), After(null)), stage);

        Assert.Equal((150, 1), (report.Warnings.Single().OverAtSnapshot, report.Warnings.Single().Recurrences));
        Assert.Equal(
            ["warning", "warning-over", "warning", "warning-over"],
            _sink.Observations.Select(observation => observation.Kind).Where(kind => kind.StartsWith("warning", StringComparison.Ordinal)));
    }

    private RunReport Run(Script source, params StageSettings[] stages)
    {
        using var run = new PipelineRun(source.Into(_sink) with { Stages = stages });
        _ledger.Run = run;
        return run.Run(default);
    }
}
