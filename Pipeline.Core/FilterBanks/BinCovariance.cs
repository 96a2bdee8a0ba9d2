using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;

namespace Pipeline.Core.FilterBanks;

/// <summary>Accumulates S[i,j] = Σ conj(xᵢ)·xⱼ over frames, in every bin. Each lane takes one bin.</summary>
internal sealed unsafe class BinCovariance<T>(FilterBank bank, int channels) where T : unmanaged, IFloatingPointIeee754<T>
{
    public int Channels => channels;

    /// <summary>The lower triangles: S[i,j] runs along the bins in channel <see cref="Entry"/>(i, j).</summary>
    public Planes<T> Sums { get; } = Planes<T>.Allocate(Entry(channels, 0), bank.Bins);

    /// <summary>How many frames the sums stand for, each counted by what is left of it.</summary>
    public double Frames { get; private set; }

    /// <summary>Where S[row, column] lies, for a column up to the row.</summary>
    public static int Entry(int row, int column) => (row * (row + 1) / 2) + column;

    /// <summary>S ← kept·S + x*·xᵀ.</summary>
    public void Add(Planes<T> frame, double kept = 1)
    {
        Lanes.Run<Kernel, T>(new(frame, channels, bank.Bins, T.CreateTruncating(kept), Sums), bank.Width);
        Frames = (kept * Frames) + 1;
    }

    public void Clear()
    {
        Sums.Clear();
        Frames = 0;
    }

    /// <summary>S[channel, channel] along the bins.</summary>
    public ReadOnlySpan<T> Powers(int channel) => Sums.Re(Entry(channel, channel))[..bank.Bins];

    /// <summary>Σ S[i,i] in one bin.</summary>
    public double Trace(int bin)
    {
        double trace = 0;
        for (int channel = 0; channel < channels; channel++) trace += double.CreateTruncating(Powers(channel)[bin]);
        return trace;
    }

    /// <summary>One bin's S, by rows.</summary>
    [MethodImpl(Lanes.Hot)]
    public void Read(int bin, Span<Complex> matrix)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)bin, (uint)bank.Bins, nameof(bin));
        nint stride = Sums.Stride;
        T* entry = Sums.Plane(0) + bin;
        for (int row = 0; row < channels; row++, entry += 2 * stride)
        {
            for (int column = 0; column < row; column++, entry += 2 * stride)
            {
                var value = new Complex(double.CreateTruncating(entry[0]), double.CreateTruncating(entry[stride]));
                matrix[(row * channels) + column] = value;
                matrix[(column * channels) + row] = Complex.Conjugate(value);
            }

            matrix[row * (channels + 1)] = double.CreateTruncating(entry[0]);
        }
    }

    private readonly struct Kernel(Planes<T> frame, int channels, int bins, T kept, Planes<T> sums) : ILaneKernel<T>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, T>
        {
            TLanes factor = TLanes.All(kept);
            nint count = bins;
            nint xStride = frame.Stride;
            nint sumStride = sums.Stride;
            T* entry = sums.Plane(0);
            for (int row = 0; row < channels; row++)
            {
                T* left = frame.Plane(2 * row);
                for (int column = 0; column <= row; column++, entry += 2 * sumStride)
                {
                    T* right = frame.Plane(2 * column);
                    for (nint bin = 0; bin < count; bin += TLanes.Count)
                    {
                        ComplexLanes<TLanes, T> sum = ComplexLanes<TLanes, T>.Load(entry + bin, sumStride) * factor;
                        sum.AddConjugateProduct(
                            ComplexLanes<TLanes, T>.Load(left + bin, xStride), ComplexLanes<TLanes, T>.Load(right + bin, xStride));
                        sum.Store(entry + bin, sumStride);
                    }
                }
            }
        }
    }
}
