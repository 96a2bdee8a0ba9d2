using CsCheck;
using Pipeline.Core.Engine;

namespace Pipeline.Tests.Engine;

public class QueueAllowanceTests
{
    [Fact]
    public void Quick_work_deepens_the_queue_and_slow_work_makes_it_shallow_again()
    {
        var allowance = new QueueAllowance(most: 100);
        allowance.GiveBack(4, seconds: 4 * 10e-6);
        Assert.Equal(100, allowance.Places);
        for (int i = 0; i < 100; i++) allowance.GiveBack(1, seconds: 0.04);
        Assert.Equal(QueueAllowance.Least, allowance.Places);
    }

    [Fact]
    public void The_sender_is_never_left_without_places_nor_given_more_than_the_channel_has() =>
        Gen.Select(Gen.Int[1, 128], Gen.Int[-7, 0].Select(power => Math.Pow(10, power))).Array[1, 50].Check(spells =>
        {
            var allowance = new QueueAllowance(most: 100);
            int places = QueueAllowance.Least;
            foreach ((int done, double seconds) in spells)
            {
                int freed = Math.Min(done, places);
                places += allowance.GiveBack(freed, seconds) - freed;
                Assert.InRange(places, QueueAllowance.Least, 100);
            }
        }, cases: 200);
}
