using CsCheck;
using MathNet.Numerics.IntegralTransforms;
using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Blocks;
using Pipeline.Core.FilterBanks;
using Pipeline.Core.Simd;

namespace Pipeline.Tests.FilterBanks;

public class FilterBankTests
{
    [Theory, ClassData(typeof(EveryWidth))]
    public void The_fft_equals_MathNets_at_every_size(int bits, bool isDouble)
    {
        for (int size = 2; size <= 4096; size *= 2)
        {
            if (isDouble) CheckFft<double>(size, (LaneWidth)bits, 1e-12);
            else CheckFft<float>(size, (LaneWidth)bits, 1e-5);
        }
    }

    [Theory, ClassData(typeof(EveryWidth))]
    public void With_nothing_done_to_its_frames_the_bank_gives_its_input_back(int bits, bool isDouble)
    {
        foreach (int bins in new[] { 2, 4, 8, 16, 32, 64, 256, 2048 })
        {
            Complex[,] x = Scene.Noise(1501, 2, seed: bins);
            var bank = new FilterBank(bins, (LaneWidth)bits);
            List<Piece> pieces = isDouble ? PassThrough<double>(bank, x, 700, []) : PassThrough<float>(bank, x, 700, []);
            Complex[] y = [.. pieces.SelectMany(piece => piece.Values)];

            Assert.Equal(x.Length, y.Length);
            Assert.InRange(Scene.PowerDb(y.Zip(x.Flat(), Complex.Subtract)), -300, -66);
        }
    }

    [Fact]
    public void Cuts_change_no_bit_and_gaps_stay_where_they_were() =>
        Gen.Select(Gen.Int[1, 7], Gen.Int[1, 300], Gen.Int[0, 599].HashSet[0, 4]).Check((order, blockLength, gaps) =>
        {
            var bank = new FilterBank(1 << order);
            Complex[,] x = Scene.Noise(600, 2);
            List<Piece> pieces = PassThrough<float>(bank, x, blockLength, gaps);
            Complex[] y = [.. pieces.SelectMany(piece => piece.Values)];

            Assert.Equal(PassThrough<float>(bank, x, 600, gaps).SelectMany(piece => piece.Values), y);
            Assert.InRange(Scene.PowerDb(y.Zip(x.Flat(), Complex.Subtract)), -300, -66);
            Assert.Equal(gaps.Order().Select(gap => ((long)gap, gap + 1L)), pieces.Where(p => p.IsAfterGap).Select(p => (p.First, p.Lost)));
            Assert.Equal(pieces.Skip(1).Select(p => p.First), pieces.SkipLast(1).Select(p => p.First + (p.Values.Length / 2)));
        }, cases: 40);

    [Theory]
    [InlineData(0, 0), InlineData(0.5, -3), InlineData(-0.25, -0.3)]
    public void A_tone_shows_in_its_bin_at_the_stated_level_and_its_slope_tells_how_far_off_it_is(double offBins, double levelDb)
    {
        const int Bin = 20;
        var bank = new FilterBank(64);
        double cycles = ((Bin + offBins) / 64) - 0.5;
        Block<double> tone = Scene.Mix(bank.Length, 1, 0, 1, ([1], n => Scene.Cis(Math.Tau * cycles * n))).ToBlock<double>();
        var analysis = new BankAnalysis<double>(bank, 1);
        for (int taken = 0; taken < tone.Count;)
        {
            Assert.False(analysis.IsFrameWhole);
            taken += analysis.Take(tone.Planes, taken, tone.Count - taken);
        }

        Planes<double> frame = analysis.Transform();
        var slope = Planes<double>.Allocate(1, bank.Bins);
        analysis.TransformSlope(0, slope, 0);

        Assert.True(analysis.IsFrameDue && analysis.IsFrameWhole);
        Assert.Equal(levelDb, Scene.PowerDb([frame[Bin, 0] / 8]), 0.02);
        Scene.AssertNear([new(0, offBins)], [slope[Bin, 0] / frame[Bin, 0]], 0.001);
        IEnumerable<int> farBins = Enumerable.Range(0, 64).Where(bin => Math.Abs(bin - Bin - offBins) >= 2);
        Assert.All(farBins, bin => Assert.InRange(frame[bin, 0].Magnitude / 8, 0, Math.Pow(10, -72 / 20.0)));
    }

    [Theory, ClassData(typeof(EveryWidth))]
    public void Covariances_and_mixing_equal_MathNets_products_in_every_bin(int bits, bool isDouble)
    {
        foreach (int bins in new[] { 2, 32 })
        {
            if (isDouble) CheckProducts<double>(new(bins, (LaneWidth)bits), 1e-13);
            else CheckProducts<float>(new(bins, (LaneWidth)bits), 1e-5);
        }
    }

    private static void CheckFft<T>(int size, LaneWidth width, double tolerance) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Complex[,] x = Scene.Noise(size, 1);
        Complex[] expected = x.Flat();
        Fourier.Forward(expected, FourierOptions.Matlab);
        var fft = new PlanarFft<T>(size, width);
        var results = Planes<T>.Allocate(2, size);

        fft.Forward(x.ToBlock<T>().Planes, 0, results, 0);
        fft.Inverse(results, 0, results, 1);

        Scene.AssertNear(expected, Enumerable.Range(0, size).Select(k => results[k, 0]), tolerance * Math.Sqrt(size));
        Scene.AssertNear(x.Flat(), Enumerable.Range(0, size).Select(n => results[n, 1] / size), tolerance);
    }

    private static void CheckProducts<T>(FilterBank bank, double tolerance) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Complex[,] older = Scene.Noise(bank.Bins, 3, seed: 1);
        Complex[,] newer = Scene.Noise(bank.Bins, 3, seed: 2);
        var covariance = new BinCovariance<T>(bank, 3);
        var mixer = new BinMixer<T>(bank, 2, 3);
        var mixed = Planes<T>.Allocate(2, bank.Bins);
        for (int bin = 0; bin < bank.Bins; bin++) mixer.Set(bin, Scene.Noise(2, 3, seed: bin));

        covariance.Add(older.ToBlock<T>().Planes);
        covariance.Add(newer.ToBlock<T>().Planes, kept: 0.25);
        mixer.Apply(newer.ToBlock<T>().Planes, mixed);

        Assert.Equal(1.25, covariance.Frames);
        for (int bin = 0; bin < bank.Bins; bin++)
        {
            Matrix<Complex> rows = Matrix<Complex>.Build.DenseOfRowArrays([.. older.Row(bin).Select(value => value / 2)], newer.Row(bin));
            var actual = new Complex[9];
            covariance.Read(bin, actual);
            Scene.AssertNear((rows.ConjugateTranspose() * rows).ToArray().Flat(), actual, tolerance);
            Scene.AssertNear(
                Matrix<Complex>.Build.DenseOfArray(Scene.Noise(2, 3, seed: bin)) * rows.Row(1), [mixed[bin, 0], mixed[bin, 1]], tolerance);
        }
    }

    /// <summary>Drives a stream as the engine does, and replaces it after every block. A gap at n loses n + 1 snapshots.</summary>
    private static List<Piece> PassThrough<T>(FilterBank bank, Complex[,] x, int blockLength, HashSet<int> gaps)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var format = new StreamFormat(2) { BlockCapacity = blockLength };
        var identity = new BinMixer<T>(bank, 2, 2);
        for (int bin = 0; bin < bank.Bins; bin++) identity.Set(bin, new Complex[,] { { 1, 0 }, { 0, 1 } });
        var stream = new SubbandStream<T>(bank, 2, format, identity);
        var block = new Block<T>(format);
        Block<T> whole = x.ToBlock<T>();
        var pieces = new List<Piece>();
        for (int start = 0; start < whole.Count; start += block.Count)
        {
            block.FirstIndex = start;
            block.Count = gaps.Where(gap => gap > start).Append(whole.Count).Append(start + blockLength).Min() - start;
            block.GapBefore = gaps.Contains(start);
            block.LostSnapshots = block.GapBefore ? start + 1 : 0;
            whole.Planes.CopyTo(start, block.Planes, 0, block.Count);
            if (block.GapBefore) Keep(stream.Drain());
            Keep(stream.Process(block));

            var successor = new SubbandStream<T>(bank, 2, format, identity);
            successor.TakeOver(stream);
            stream = successor;
        }

        Keep(stream.Drain());
        return pieces;

        void Keep(Block<T>? output)
        {
            for (; output is not null; output = stream.More())
            {
                Complex[] values = [.. Enumerable.Range(0, 2 * output.Count).Select(i => output[i / 2, i % 2])];
                pieces.Add(new(output.FirstIndex, output.GapBefore, output.LostSnapshots, values));
            }
        }
    }

    private sealed record Piece(long First, bool IsAfterGap, long Lost, Complex[] Values);
}
