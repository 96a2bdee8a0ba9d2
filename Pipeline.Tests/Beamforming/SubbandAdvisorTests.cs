using System.Text.RegularExpressions;
using Pipeline.Core.Beamforming.Warnings;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Tests.Beamforming.Adaptive;
using static Pipeline.Tests.Beamforming.Staging;

namespace Pipeline.Tests.Beamforming;

public class SubbandAdvisorTests
{
    private const string Code = "needs-subbands";
    private const int Snapshots = 20000;

    [Fact]
    public void A_jammer_with_more_echoes_than_there_are_nulls_needs_subbands()
    {
        Complex[] jammer = Waveforms.Make(Modulation.Noise, Snapshots + 20, new Random(2));
        (double AzimuthDeg, int Delay)[] paths = [(130, 0), (100, 3), (20, 7), (160, 12), (45, 17)];
        Complex[,] x = Scene.Mix(Snapshots, 4, 1, 1,
            [.. paths.Select(path => (Scene.OnLine(4, path.AzimuthDeg), (Func<int, Complex>)(n => 50 * jammer[n + 20 - path.Delay])))]);
        RunReport report = new PipelinePlan { Array = Line(4), Source = new MemorySource(x), Stages = [Beams.Named("adaptive", 70)] }.Go();
        Assert.Matches(new Regex("Try \"subbands\": (256|512)"), Assert.Single(report.Warnings, warning => warning.Code == Code).Message);
    }

    [Fact]
    public void Narrowband_scenes_do_not_although_their_sources_start_move_and_differ_in_spectrum()
    {
        Sender[] restless = [new(130, 40, Modulation.Noise) { IsOn = n => n > 6000 }, new(20, 30, Modulation.Am) { TravelDeg = 2 }];
        IEnumerable<RoughScene> scenes = Enumerable.Range(0, 16)
            .Select(seed => RoughScene.Draw(
                seed, 4 + (seed % 5), 1 + (seed % 5 / 2), seed % 2 == 0 ? ArrayErrors.Rough : ArrayErrors.Crude, Snapshots))
            .Append(new(Line(6), ArrayErrors.Rough, 70, new(72, 30, Modulation.Am) { Echo = (100, 0.6) }, restless, Snapshots));
        Assert.All(scenes, scene => Assert.DoesNotContain(Code, scene.Run(Beams.Named("adaptive", scene.LookDeg)).Report.Codes()));
    }

    [Theory, InlineData(true, 0), InlineData(true, 5), InlineData(false, 0), InlineData(false, 5)]
    public void Two_antennas_need_them_when_one_hears_the_source_later(bool cancels, int delay)
    {
        Complex[] source = Waveforms.Make(Modulation.Noise, Snapshots + delay, new Random(2));
        Block<float> block = Scene.Mix(Snapshots, 2, 1, 1, ([10, 0], n => source[n + delay]), ([0, 10], n => source[n])).ToBlock<float>();
        Block<float> channel0 = Scene.Mix(Snapshots, 1, 0, 1, ([1], n => block[n, 0])).ToBlock<float>();
        List<WarningObservation> warnings = [];
        ISubbandGoal goal = cancels ? LeastPowerGoal.KeepingChannel(0, 2) : new StrongestSignalGoal(2);
        SubbandAdvisor<float>.For(2, goal, ComponentContext.Standalone("stage", new(), warnings.Add))!.Watch(block, channel0, 0, Snapshots);
        Assert.Equal(delay > 0 ? [Code] : [], warnings.Select(warning => warning.Code));
    }
}
