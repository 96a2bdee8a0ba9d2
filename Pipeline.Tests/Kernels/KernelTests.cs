using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Tests.Kernels;

public class KernelTests
{
    [Theory, ClassData(typeof(EveryWidth))]
    public void Mixing_equals_MathNets_matrix_product(int bits, bool isDouble)
    {
        foreach ((int rows, int columns, int count) in
            new[] { (1, 1, 1), (1, 7, 37), (4, 4, 16), (5, 5, 33), (6, 3, 9), (7, 7, 131), (9, 27, 67) })
        {
            Complex[,] matrix = Scene.Noise(rows, columns, seed: 2), x = Scene.Noise(count, columns);
            Complex[,] expected =
                (Matrix<Complex>.Build.DenseOfArray(x) * Matrix<Complex>.Build.DenseOfArray(matrix).Transpose()).ToArray();
            Scene.AssertNear(
                expected.Flat(), isDouble ? Mix<double>(matrix, x, bits) : Mix<float>(matrix, x, bits), isDouble ? 1e-13 : 1e-5);
        }
    }

    [Theory, ClassData(typeof(EveryWidth))]
    public void Covariance_equals_MathNets_product_and_ignores_cuts(int bits, bool isDouble)
    {
        foreach ((int channels, int count) in new[] { (1, 1), (2, 37), (3, 513), (5, 131), (8, 1031), (13, 1537) })
        {
            Complex[,] x = Scene.Noise(count, channels);
            var matrix = Matrix<Complex>.Build.DenseOfArray(x);
            Complex[] Sum(int piece) => isDouble ? Covariance<double>(x, bits, piece) : Covariance<float>(x, bits, piece);
            Scene.AssertNear(
                matrix.ConjugateTransposeThisAndMultiply(matrix).ToRowMajorArray(), Sum(count), count * (isDouble ? 1e-14 : 1e-6));
            Assert.Equal(Sum(count), Sum(7));
        }
    }

    [Fact]
    public void Cholesky_equals_MathNets_solution()
    {
        var x = Matrix<Complex>.Build.DenseOfArray(Scene.Noise(20, 9));
        Matrix<Complex> a = x.ConjugateTransposeThisAndMultiply(x);
        Complex[] b = Scene.Noise(1, 9, seed: 3).Flat(), expected = [.. a.Solve(CreateVector.DenseOfArray(b))];
        Cholesky.Solve(a.ToRowMajorArray(), b);
        Scene.AssertNear(expected, b, 1e-13);
    }

    private static Complex[] Mix<T>(Complex[,] matrix, Complex[,] x, int bits) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Block<T> input = x.ToBlock<T>(), output = new(input.Format with { Channels = matrix.GetLength(0) }) { Count = input.Count };
        new ChannelMixer<T>(matrix, (LaneWidth)bits).Apply(input.Planes, 0, input.Count, output.Planes, 0);
        return [.. Enumerable.Range(0, output.Count * output.Channels).Select(i => output[i / output.Channels, i % output.Channels])];
    }

    private static Complex[] Covariance<T>(Complex[,] x, int bits, int piece) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Block<T> block = x.ToBlock<T>();
        var covariance = new Covariance<T>(block.Channels, (LaneWidth)bits);
        for (int start = 0; start < block.Count; start += piece) covariance.Add(block.Planes, start, Math.Min(piece, block.Count - start));
        return covariance.Finish().ToArray();
    }
}
