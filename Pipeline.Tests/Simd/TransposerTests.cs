using CsCheck;
using Pipeline.Core.Simd;

namespace Pipeline.Tests.Simd;

public class TransposerTests
{
    [Fact]
    public void Any_shape_is_transposed_and_nothing_beside_it_is_touched() =>
        Gen.Select(Gen.Int[1, 40], Gen.Int[1, 40], Gen.Int[0, 3]).Check(
            (rows, columns, padding) =>
                Assert.True(Transposes<float>(rows, columns, padding) && Transposes<double>(rows, columns, padding)),
            cases: 300);

    [Theory, InlineData(1), InlineData(8), InlineData(37)]
    public void So_is_a_single_channel_both_ways(int snapshots) =>
        Assert.True(Transposes<float>(2, snapshots, 0) && Transposes<float>(snapshots, 2, 0));

    private static unsafe bool Transposes<T>(int rows, int columns, int padding) where T : unmanaged, INumber<T>
    {
        T[] from = [.. Enumerable.Range(1, rows * (columns + padding)).Select(T.CreateChecked)];
        T[] to = new T[(columns + 1) * (rows + padding)], expected = new T[to.Length];
        for (int i = 0; i < rows * columns; i++)
            expected[(i % columns * (rows + padding)) + (i / columns)] = from[(i / columns * (columns + padding)) + (i % columns)];
        fixed (T* source = from, target = to) Transposer.Transpose(source, columns + padding, target, rows + padding, rows, columns);
        return to.SequenceEqual(expected);
    }
}
