using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Radar;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.RadarSimulation;
using Pipeline.Hardware.Recording;
using Pipeline.Host.Commands;
using Pipeline.Host.Settings;
using Pipeline.Tests.Radar;
using static Pipeline.Tests.Radar.Scenes;

namespace Pipeline.Tests.RadarSimulation;

public sealed class RadarSimulatorTests
{
    public static TheoryData<RadarSimulatorSettings, string> Faulty => new()
    {
        { new() { Targets = [new() { RangeMeters = 1e5 }] }, "source.targets[0] needs either" },
        { new() { Targets = [new() { PositionMeters = [1, 2], VelocityMetersPerSecond = 3 }] }, "no key of the other kind" },
        { new() { Receiver = new() { PositionMeters = [1] } }, "source.receiver.positionMeters has 1" },
        { new() { DirectPathDb = 0 }, "needs a receiver" },
        { new() { SampleRateHz = 8000 }, "65536 Hz would work" },
        { new() { Calibration = new(new Complex[3, 3]) }, "3 x 3" },
        { new() { Calibration = new(new Complex[8, 8]) }, "singular" },
        { new() { Clutter = new() { FromDeg = 90, ToDeg = 10 } }, "toDeg must exceed" },
    };

    [Fact]
    public void The_template_ends_by_itself_unless_served_and_then_keeps_real_time_after_its_dwells()
    {
        PipelinePlan plan = new SettingsDocument(InitCommand.Template("radar"), "radar").Bind();
        var scene = (RadarSimulatorSettings)plan.Source!;
        Source Open(RadarSimulatorSettings settings) => settings.Create(ComponentContext.Standalone("source", plan));
        long length = Open(scene).Length!.Value;
        Source served = Open(scene.Served());
        Assert.Null(served.Length);
        foreach (long index in (long[])[length - 1, length])
        {
            served.Read(new Block<double>(served.Format with { BlockCapacity = 1 }) { FirstIndex = index }, 1, CancellationToken.None);
            Assert.Equal(index == length, served.IsPaced);
        }

        Assert.Equal(length, Open((scene with { RunsOnWhenServed = false }).Served()).Length);
    }

    [FactWith(Needs.NumPy)]
    public void Its_samples_are_those_of_the_definition_through_a_coupling_matrix()
    {
        using var workspace = new Workspace();
        Complex[,] coupling = { { 1, new(0.2, 0.1), 0 }, { new(0, -0.3), 0.8, 0.1 }, { 0.05, 0, new(0, 1) } };
        RadarSimulatorSettings source =
            new() { Dwells = 1, Targets = [Target(123, 50, 40, -6)], CouplingMatrix = new(coupling), SampleRateHz = 65536 };
        (Plan(source, new() { Sweeps = 4, OffsetsHz = [300, -300, 0] })
            with
        { Sinks = [new FileSinkSettings { Path = workspace["got.npy"] }] }).Play();
        workspace.Python(Generator + """
            G = [[1, .2 + .1j, 0], [-.3j, .8, .1], [.05, 0, 1j]]
            radar = dict(sweepHz=30e3, sweepSeconds=.25, gateHz=2048, gateDuty=.5)
            target = dict(rangeMeters=123e3, azimuthDeg=50, velocity=40, powerDb=-6)
            want = sum(G[k][l] * echo(np.arange(65536) / 65536, {**radar, 'offsetsHz': [offset]}, 7e6, np.array([[21. * k, 0]]), target)
                       for k in range(3) for l, offset in enumerate([300, -300, 0]))
            error = abs(np.load('got.npy') - want).max()
            assert error < 1e-6, error
            """);
    }

    [Fact]
    public void The_clutter_of_a_range_cell_has_the_stated_power()
    {
        // 31 cells of sea, 4 transmitters, and a quarter of the power left by the gate's mean.
        RadarSimulatorSettings source = new() { SampleRateHz = 2048, Dwells = 4, Clutter = new() { PowerDb = -10, FadeDbPerKm = 0 } };
        Assert.Equal(1, Plan(source, Tiny).Play().Samples.Average(sample => Math.Pow(sample.Magnitude, 2)) / (31 * 4 * 0.25 * 0.1), 0.15);
    }

    [Fact]
    public void A_recording_replays_with_the_same_detections_and_needs_no_rate_or_frequency()
    {
        using var workspace = new Workspace();
        PipelinePlan plan = TinyPlan(2, Target(900, 130, -20)) with { Precision = Precision.Single };
        Played live = (plan with { Sinks = [new FileSinkSettings { Path = workspace["echo.sigmf-meta"] }] }).Play();
        Played replay = (plan with
        {
            Array = plan.Array! with { FrequencyHz = null },
            Source = new FileSourceSettings { Path = workspace["echo.sigmf-meta"] },
        }).Play();
        Assert.Equal(live.Dwells.Select(dwell => dwell.Detections.Single()), replay.Dwells.Select(dwell => dwell.Detections.Single()));
        Assert.Equal(2, replay.Dwells.Length);
    }

    [Fact]
    public void It_gives_the_same_samples_from_any_start_in_any_blocks()
    {
        RadarSimulatorSettings source =
            new() { SampleRateHz = 2001.3, Dwells = 1, NoisePowerDb = 0, Clutter = new(), Targets = [Target(900, 130, -20)] };
        PipelinePlan plan = Plan(source, Tiny);
        Assert.Equal(plan.Play().Samples.Skip(1234), (plan with { BlockSnapshots = 7 }).Play(start: 1234).Samples);
    }

    [Theory]
    [MemberData(nameof(Faulty))]
    public void A_faulty_scene_is_refused(RadarSimulatorSettings source, string words) =>
        Assert.Contains(
            words, Assert.ThrowsAny<SettingsException>(() => Plan(source with { Dwells = 1 }, new RadarWaveform()).Play()).Message);
}
