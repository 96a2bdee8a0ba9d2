using CsCheck;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Simd;
using Pipeline.Core.Tuning;

namespace Pipeline.Tests.Tuning;

/// <summary>A first filter of a large factor keeps partial sums in place of a delay line.</summary>
public class LargeDecimationTests
{
    private static readonly StreamFormat Format = new(3, SampleRateHz: 1e6) { BlockCapacity = 700 };
    private static readonly Complex[,] Noise = Scene.Noise(40000, 3, seed: 2);

    /// <summary>One, two and nine passes; a factor that is whole vectors, and one that is not.</summary>
    private static readonly Gen<int> Decimations = OneOf(53, 96, 256, 300, 1500);

    [Theory, InlineData(128), InlineData(256), InlineData(512)]
    public void The_samples_are_those_of_mixing_and_then_each_filter_in_turn(int bits) =>
        Gen.Select(Decimations, Gen.Double[-0.5, 0.5], Gen.Int[1, 700].Array[2, 6]).Check((decimation, offset, cuts) =>
        {
            const int Snapshots = 40000;
            Complex[] expected = [.. Enumerable.Range(0, Snapshots).Select(n => Noise[n, 2] * Feed.Turns(-offset * n))];
            var plan = new ChannelPlan(offset, decimation, new(0.4 / decimation, 0.5 / decimation));
            foreach ((LowPass filter, int factor) in plan.Steps()) expected = Decimate(expected, filter.Taps(), factor);

            Stage<double> stage = Tune<double>(offset, decimation, bits);
            Complex[] actual = Feed.Through(stage, Format, 0, Snapshots, (n, m) => Noise[n, m], cuts);
            Scene.AssertNear(expected, actual.Where((_, i) => i % 3 == 2), 1e-10);
        }, cases: 8);

    [Theory, InlineData(128), InlineData(256), InlineData(512)]
    public void The_bits_depend_neither_on_the_cuts_nor_on_where_the_stream_starts(int bits) =>
        Gen.Select(OneOf(53, 96, 300), Gen.Int[1, 700].Array[2, 6], Gen.Int[1, 20]).Check((decimation, cuts, skipped) =>
        {
            Complex[] Outputs(long start, long end, int[]? lengths) =>
                Feed.Through(Tune<float>(0.123, decimation, bits), Format, start, end, (n, m) => Noise[n, m], lengths);
            (long history, long alignment) = Tune<float>(0.123, decimation, bits).Memory!.Value;
            long start = skipped * alignment;
            long end = start + history + (5 * decimation);
            int settled = 3 * (int)((history + decimation - 1) / decimation);

            Complex[] whole = Outputs(0, end, null);
            Assert.Equal(whole, Outputs(0, end, [1, .. cuts]));
            Assert.Equal(whole[((3 * skipped) + settled)..], Outputs(start, end, cuts)[settled..]);
        }, cases: 6);

    [Fact]
    public void A_successor_with_the_same_settings_goes_on_as_if_nothing_had_happened()
    {
        Stage<double> first = Tune<double>(0.2, 256);
        Stage<double> second = Tune<double>(0.2, 256);
        Complex[] before = Feed.Through(first, Format, 0, 20011, (n, m) => Noise[n, m]);
        second.TakeOver(first);
        Complex[] after = Feed.Through(second, Format, 20011, 30000, (n, m) => Noise[n, m]);
        Assert.Equal(Feed.Through(Tune<double>(0.2, 256), Format, 0, 30000, (n, m) => Noise[n, m]), before.Concat(after));
    }

    [Fact]
    public void A_NaN_in_a_blocks_padding_reaches_no_output()
    {
        Stage<float> stage = Tune<float>(0.2, 250);
        for (int count = 100, first = 0; count < 400; first += count, count++)
        {
            Block<float> block = Feed.BlockOf<float>(Format, first, count, (_, _) => 1);
            block.Planes.Re(0)[count..].Fill(float.NaN);
            Assert.All(stage.Process(block)!.Re(0).ToArray(), value => Assert.True(float.IsFinite(value)));
        }
    }

    [Fact]
    public void It_allocates_nothing_per_block() =>
        Assert.Equal(0, Allocation.Of(Tune<float>(0.2, 1500), Feed.BlockOf<float>(Format, 0, 700, (n, m) => Noise[n, m])));

    private static Gen<int> OneOf(params int[] values) => Gen.Int[0, values.Length - 1].Select(i => values[i]);

    private static Stage<T> Tune<T>(double offset, int decimation, int bits = 0) where T : unmanaged, IFloatingPointIeee754<T> =>
        new TuneSettings { OffsetHz = offset * Format.SampleRateHz, Decimation = decimation }.Create<T>(Format, (LaneWidth)bits);

    private static Complex[] Decimate(Complex[] x, double[] taps, int factor)
    {
        var y = new Complex[(x.Length + factor - 1) / factor];
        for (int k = 0; k < y.Length; k++)
        {
            for (int i = 0; i < taps.Length && i <= k * factor; i++) y[k] += taps[i] * x[(k * factor) - i];
        }

        return y;
    }
}
