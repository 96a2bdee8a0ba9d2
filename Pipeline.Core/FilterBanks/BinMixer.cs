using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;

namespace Pipeline.Core.FilterBanks;

/// <summary>y = M·x with another M in every bin: decoupling when M is square, a beam when it is one row. Each lane takes one bin.</summary>
internal sealed unsafe class BinMixer<T>(FilterBank bank, int rows, int columns) : IFrameProcessor<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>M[row, column] runs along the bins in channel row·columns + column.</summary>
    public Planes<T> Matrices { get; } = Planes<T>.Allocate(rows * columns, bank.Bins);

    public void Set(int bin, Complex[,] matrix)
    {
        for (int row = 0; row < rows; row++)
        {
            for (int column = 0; column < columns; column++) Matrices.Set(bin, (row * columns) + column, matrix[row, column]);
        }
    }

    public void SetRow(int bin, int row, ReadOnlySpan<Complex> values)
    {
        for (int column = 0; column < columns; column++) Matrices.Set(bin, (row * columns) + column, values[column]);
    }

    public Complex[] Row(int bin, int row) => [.. Enumerable.Range(0, columns).Select(column => Matrices[bin, (row * columns) + column])];

    /// <summary>Takes the matrices of a mixer of the same shape.</summary>
    public void CopyFrom(BinMixer<T> other) => other.Matrices.CopyTo(0, Matrices, 0, bank.Bins);

    public void Apply(Planes<T> input, Planes<T> output) =>
        Lanes.Run<Kernel, T>(new(Matrices, rows, columns, bank.Bins, input, output), bank.Width);

    public void Process(BankAnalysis<T> analysis, Planes<T> output) => Apply(analysis.Transform(), output);

    private readonly struct Kernel(Planes<T> matrices, int rows, int columns, int bins, Planes<T> input, Planes<T> output) : ILaneKernel<T>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, T>
        {
            nint mStride = matrices.Stride;
            nint xStride = input.Stride;
            T* firstInput = input.Plane(0);
            for (int row = 0; row < rows; row++)
            {
                T* firstWeight = matrices.Plane(2 * row * columns);
                T* y = output.Plane(2 * row);
                for (nint bin = 0; bin < bins; bin += TLanes.Count)
                {
                    SplitProduct<TLanes, T> sum = default;
                    T* m = firstWeight + bin;
                    T* x = firstInput + bin;
                    for (int left = columns; left > 0; left--, m += 2 * mStride, x += 2 * xStride)
                        sum.Add(ComplexLanes<TLanes, T>.Load(m, mStride), ComplexLanes<TLanes, T>.Load(x, xStride));
                    sum.Plain.Store(y + bin, output.Stride);
                }
            }
        }
    }
}
