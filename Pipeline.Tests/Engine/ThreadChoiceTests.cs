using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Tests.Engine;

public class ThreadChoiceTests
{
    [Theory, InlineData(100, 60), InlineData(60, 100)]
    public void It_settles_on_the_faster_way_and_follows_a_change(double oneThreadRate, double twoThreadRate)
    {
        var choice = new ThreadChoice();
        double seconds = 0, done = 0;
        double MeanRate(double one, double two)
        {
            double before = done;
            for (int step = 0; step < 60_000; step++)
                choice.Note(seconds += 0.001, (long)(done += choice.UsesOneThread ? one : two));
            return (done - before) / 60_000;
        }

        Assert.InRange(MeanRate(oneThreadRate, twoThreadRate), 99, 100);
        Assert.InRange(MeanRate(twoThreadRate, oneThreadRate), 97, 100);
    }

    [Fact]
    public void Blocks_keep_their_order_while_the_queue_is_bypassed_on_and_off()
    {
        var format = new StreamFormat(1) { BlockCapacity = 100 };
        List<(long End, int Thread)> seen = [];
        void Work(Parcel<float> parcel) => seen.Add((parcel.SourceEnd, Environment.CurrentManagedThreadId));
        using (var link = new Link<float>("test", format, LinkPolicy.Wait, Work))
        {
            for (int i = 0; i < 2000; i++)
            {
                Block<float> block = link.Rent(format);
                (block.Count, link.IsBypassed) = (100, i / 20 % 2 == 1);
                link.HandOver(block, i);
            }
        }

        int sender = Environment.CurrentManagedThreadId;
        Assert.Equal(Enumerable.Range(0, 2000).Select(i => ((long)i, i / 20 % 2 == 1)), seen.Select(s => (s.End, s.Thread == sender)));
    }
}
