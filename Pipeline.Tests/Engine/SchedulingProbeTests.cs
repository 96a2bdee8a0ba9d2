using Pipeline.Core.Engine.Scheduling;

namespace Pipeline.Tests.Engine;

public class SchedulingProbeTests
{
    private readonly SchedulingProbe _probe = new();
    private double _seconds;
    private double _done;

    [Theory, InlineData(100, 60), InlineData(60, 100)]
    public void It_settles_on_the_faster_way_and_follows_a_change(double oneThreadRate, double workersRate)
    {
        Assert.InRange(MeanRate(oneThreadRate, workersRate, blockSeconds: 1e-4), 99, 100);
        Assert.InRange(MeanRate(workersRate, oneThreadRate, blockSeconds: 1e-4), 97, 100);
    }

    [Fact]
    public void Heavy_blocks_go_to_the_workers_without_a_trial() => Assert.InRange(MeanRate(0, 100, blockSeconds: 1e-2), 99.99, 100);

    private double MeanRate(double oneThread, double workers, double blockSeconds)
    {
        const int Blocks = 600_000;
        double before = _done;
        for (int block = 0; block < Blocks; block++)
        {
            _seconds += blockSeconds;
            _done += _probe.PrefersOneThread ? oneThread : workers;
            if (_probe.CountBlock(_seconds)) _probe.EndPeriod(_seconds, (long)_done);
        }

        return (_done - before) / Blocks;
    }
}
