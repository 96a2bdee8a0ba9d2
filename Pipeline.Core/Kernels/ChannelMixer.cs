using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Kernels;

/// <summary>y = M·x for every snapshot: decoupling when M is square, a beam when it is one row. Each lane takes one snapshot.</summary>
internal sealed unsafe class ChannelMixer<T>(int rows, int columns, LaneWidth width = LaneWidth.Best)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly AlignedBuffer<T> _matrix = new(2 * rows * columns);

    public ChannelMixer(Complex[,] matrix, LaneWidth width = LaneWidth.Best) : this(matrix.GetLength(0), matrix.GetLength(1), width)
    {
        for (int row = 0; row < matrix.GetLength(0); row++)
        {
            for (int column = 0; column < matrix.GetLength(1); column++) Set(row, column, matrix[row, column]);
        }
    }

    public void SetRow(int row, ReadOnlySpan<Complex> values)
    {
        for (int column = 0; column < columns; column++) Set(row, column, values[column]);
    }

    /// <summary>Writes up to <see cref="Lanes.MaxStep"/> snapshots past the range, as every kernel may.</summary>
    public void Apply(Planes<T> input, int start, int count, Planes<T> output, int outputStart) => Lanes.Run<Kernel, T>(
        new(_matrix.Start, rows, columns, input.Plane(0) + start, input.Stride, output.Plane(0) + outputStart, output.Stride, count),
            width);

    private void Set(int row, int column, Complex value)
    {
        Span<T> pair = _matrix.Span.Slice(2 * ((row * columns) + column), 2);
        pair[0] = T.CreateTruncating(value.Real);
        pair[1] = T.CreateTruncating(value.Imaginary);
    }

    private readonly struct Kernel(T* matrix, int rows, int columns, T* input, nint inStride, T* output, nint outStride, int count)
        : ILaneKernel<T>
    {
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, T>
        {
            int row = 0;
            for (; row + 4 <= rows; row += 4)
                FourRows<TLanes>(
                    matrix + (2 * row * columns), 2 * columns, input, inStride, output + (2 * row * outStride), outStride, count);
            for (; row < rows; row++)
                OneRow<TLanes>(
                    matrix + (2 * row * columns), 2 * columns, input, inStride, output + (2 * row * outStride), outStride, count);
        }

        /// <summary>Eight sums in registers share each load of x.</summary>
        [MethodImpl(Lanes.Hot)]
        private static void FourRows<TLanes>(T* m, nint rowLength, T* x, nint xStride, T* y, nint yStride, nint count)
            where TLanes : unmanaged, ILanes<TLanes, T>
        {
            for (nint n = 0; n < count; n += TLanes.Count)
            {
                ComplexLanes<TLanes, T> y0 = default, y1 = default, y2 = default, y3 = default;
                T* channel = x + n;
                for (T* w = m, lower = m + (2 * rowLength), end = m + rowLength; w < end; w += 2, lower += 2, channel += 2 * xStride)
                {
                    var value = ComplexLanes<TLanes, T>.Load(channel, xStride);
                    y0.AddProduct(ComplexLanes<TLanes, T>.All(w), value);
                    y1.AddProduct(ComplexLanes<TLanes, T>.All(w + rowLength), value);
                    y2.AddProduct(ComplexLanes<TLanes, T>.All(lower), value);
                    y3.AddProduct(ComplexLanes<TLanes, T>.All(lower + rowLength), value);
                }

                y0.Store(y + n, yStride);
                y1.Store(y + n + (2 * yStride), yStride);
                y2.Store(y + n + (4 * yStride), yStride);
                y3.Store(y + n + (6 * yStride), yStride);
            }
        }

        /// <summary>Four weights stay in registers while their channels stream past: few enough streams for the prefetcher.</summary>
        [MethodImpl(Lanes.Hot)]
        private static void OneRow<TLanes>(T* m, nint rowLength, T* x, nint xStride, T* y, nint yStride, nint count)
            where TLanes : unmanaged, ILanes<TLanes, T>
        {
            nint done = 0;
            for (; done + 8 <= rowLength; done += 8)
            {
                ComplexLanes<TLanes, T> w0 = ComplexLanes<TLanes, T>.All(m + done), w1 = ComplexLanes<TLanes, T>.All(m + done + 2);
                ComplexLanes<TLanes, T> w2 = ComplexLanes<TLanes, T>.All(m + done + 4), w3 = ComplexLanes<TLanes, T>.All(m + done + 6);
                T* x0 = x + (done * xStride), x1 = x0 + (2 * xStride), x2 = x1 + (2 * xStride), x3 = x2 + (2 * xStride);
                for (T* to = y, end = y + count; to < end;
                    to += TLanes.Count, x0 += TLanes.Count, x1 += TLanes.Count, x2 += TLanes.Count, x3 += TLanes.Count)
                {
                    ComplexLanes<TLanes, T> even = w0 * ComplexLanes<TLanes, T>.Load(x0, xStride),
                        odd = w1 * ComplexLanes<TLanes, T>.Load(x1, xStride);
                    even.AddProduct(w2, ComplexLanes<TLanes, T>.Load(x2, xStride));
                    odd.AddProduct(w3, ComplexLanes<TLanes, T>.Load(x3, xStride));
                    if (done > 0) even += ComplexLanes<TLanes, T>.Load(to, yStride);
                    (even + odd).Store(to, yStride);
                }
            }

            for (; done < rowLength; done += 2)
            {
                var weight = ComplexLanes<TLanes, T>.All(m + done);
                for (T* from = x + (done * xStride), to = y, end = y + count; to < end; to += TLanes.Count, from += TLanes.Count)
                {
                    ComplexLanes<TLanes, T> sum = done > 0 ? ComplexLanes<TLanes, T>.Load(to, yStride) : default;
                    sum.AddProduct(weight, ComplexLanes<TLanes, T>.Load(from, xStride));
                    sum.Store(to, yStride);
                }
            }
        }
    }
}
