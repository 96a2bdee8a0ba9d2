using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;

namespace Pipeline.Core.FilterBanks;

/// <summary>
/// An unscaled FFT of a power of two of values, from a plane of real and one of imaginary parts to the same, in natural order.
/// The libraries at hand take only interleaved doubles.
/// </summary>
/// <remarks>
/// Each pass splits every transform into four shorter ones (Stockham's decimation in frequency). At first the transforms are few and
/// long, and lanes run along each. Once there are enough to fill the lanes, they are transposed, and each lane takes one.
/// </remarks>
internal sealed unsafe class PlanarFft<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Radix = 4;

    private readonly int _size;
    private readonly LaneWidth _width;
    private readonly Pass[] _passes;
    private readonly Planes<T> _scratch;

    public PlanarFft(int size, LaneWidth width)
    {
        _size = size;
        _width = width;
        _scratch = Planes<T>.Allocate(2, size);

        int lanes = Lanes.Count<T>(width);
        var passes = new List<Pass>();
        for (int transforms = 1; Radix * transforms <= size; transforms *= Radix)
        {
            int quarter = size / transforms / Radix;
            passes.Add(new(transforms, quarter, IsAlong: transforms < lanes && quarter >= Math.Max(lanes, Radix)));
        }

        _passes = [.. passes];
    }

    /// <summary>X[k] = Σ x[n]·exp(−j2π·n·k/N), from a channel of <paramref name="input"/> to one of <paramref name="output"/>.</summary>
    public void Forward(Planes<T> input, int inputChannel, Planes<T> output, int outputChannel) =>
        Lanes.Run<Kernel, T>(new(this, new(input, inputChannel), new(output, outputChannel)), _width);

    /// <summary>x[n] = Σ X[k]·exp(j2π·n·k/N): the forward transform, with real and imaginary parts exchanged at both ends.</summary>
    public void Inverse(Planes<T> input, int inputChannel, Planes<T> output, int outputChannel) =>
        Lanes.Run<Kernel, T>(new(this, new Row(input, inputChannel).Exchanged, new Row(output, outputChannel).Exchanged), _width);

    /// <summary>Real parts, and the distance from them to the imaginary parts.</summary>
    private readonly struct Row(T* re, nint stride)
    {
        public Row(Planes<T> planes, int channel) : this(planes.Plane(2 * channel), planes.Stride)
        {
        }

        public T* Re => re;

        public nint Stride => stride;

        public Row Exchanged => new(re + stride, -stride);
    }

    /// <param name="Transforms">How many transforms the pass starts from.</param>
    /// <param name="Quarter">A quarter of their length.</param>
    /// <param name="IsAlong">Whether they lie one after another, rather than interleaved.</param>
    private sealed record Pass(int Transforms, int Quarter, bool IsAlong)
    {
        /// <summary>The factors for the second, third and fourth output of each butterfly.</summary>
        public Planes<T> Twiddles { get; } = TwiddlesOf(Transforms, Quarter, IsAlong);

        private static Planes<T> TwiddlesOf(int transforms, int quarter, bool isAlong)
        {
            var twiddles = Planes<T>.Allocate(Radix - 1, transforms * quarter);
            for (int butterfly = 0; butterfly < transforms * quarter; butterfly++)
            {
                int place = isAlong ? butterfly % quarter : butterfly / transforms;
                for (int output = 1; output < Radix; output++)
                {
                    (double sin, double cos) = double.SinCosPi(-2.0 * output * place / (Radix * quarter));
                    twiddles.Re(output - 1)[butterfly] = T.CreateTruncating(cos);
                    twiddles.Im(output - 1)[butterfly] = T.CreateTruncating(sin);
                }
            }

            return twiddles;
        }
    }

    private readonly struct Kernel(PlanarFft<T> fft, Row input, Row output) : ILaneKernel<T>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, T>
        {
            Row from = input;
            Row to = new(fft._scratch, 0);
            Row spare = new(fft._scratch, 1);
            bool wasAlong = false;
            foreach (Pass pass in fft._passes)
            {
                if (wasAlong && !pass.IsAlong)
                {
                    int length = Radix * pass.Quarter;
                    Transposer.Transpose(from.Re, length, to.Re, pass.Transforms, pass.Transforms, length);
                    Transposer.Transpose(from.Re + from.Stride, length, to.Re + to.Stride, pass.Transforms, pass.Transforms, length);
                    (from, to, spare) = (to, spare, to);
                }

                SplitInFour<TLanes>(pass, from, pass.Quarter == 1 ? output : to);
                if (pass.Quarter == 1) return;
                (from, to, spare) = (to, spare, to);
                wasAlong = pass.IsAlong;
            }

            SplitInTwo<TLanes>(fft._size / 2, from, output);
        }

        /// <remarks>Where a run of values is shorter than the lanes, stores overlap, and the later ones overwrite the excess.</remarks>
        [MethodImpl(Lanes.Hot)]
        private static void SplitInFour<TLanes>(Pass pass, Row from, Row to) where TLanes : unmanaged, ILanes<TLanes, T>
        {
            nint butterflies = pass.Transforms * pass.Quarter;
            nint fromRun = pass.IsAlong ? pass.Quarter : butterflies;
            nint toRun = pass.IsAlong ? butterflies : pass.Transforms;
            nint step = Math.Min(TLanes.Count, toRun);
            nint twiddleStride = pass.Twiddles.Stride;
            T* twiddles = pass.Twiddles.Plane(0);
            for (nint n = 0; n < butterflies; n += step)
            {
                // A butterfly's four values lie a run apart, so the start jumps over three runs at the end of each.
                T* x = from.Re + n + (3 * (n & -fromRun));
                var a = ComplexLanes<TLanes, T>.Load(x, from.Stride);
                var b = ComplexLanes<TLanes, T>.Load(x + fromRun, from.Stride);
                var c = ComplexLanes<TLanes, T>.Load(x + (2 * fromRun), from.Stride);
                var d = ComplexLanes<TLanes, T>.Load(x + (3 * fromRun), from.Stride);
                ComplexLanes<TLanes, T> evenSum = a + c, evenDifference = a - c;
                ComplexLanes<TLanes, T> oddSum = b + d, oddDifference = b - d;
                ComplexLanes<TLanes, T> second = new(evenDifference.Re + oddDifference.Im, evenDifference.Im - oddDifference.Re);
                ComplexLanes<TLanes, T> fourth = new(evenDifference.Re - oddDifference.Im, evenDifference.Im + oddDifference.Re);

                T* y = to.Re + n + (3 * (n & -toRun));
                T* w = twiddles + n;
                (evenSum + oddSum).Store(y, to.Stride);
                (second * ComplexLanes<TLanes, T>.Load(w, twiddleStride)).Store(y + toRun, to.Stride);
                w += 2 * twiddleStride;
                ((evenSum - oddSum) * ComplexLanes<TLanes, T>.Load(w, twiddleStride)).Store(y + (2 * toRun), to.Stride);
                w += 2 * twiddleStride;
                (fourth * ComplexLanes<TLanes, T>.Load(w, twiddleStride)).Store(y + (3 * toRun), to.Stride);
            }
        }

        /// <summary>The last pass, where the size is not a power of four.</summary>
        [MethodImpl(Lanes.Hot)]
        private static void SplitInTwo<TLanes>(nint half, Row from, Row to) where TLanes : unmanaged, ILanes<TLanes, T>
        {
            for (nint n = 0; n < half; n += TLanes.Count)
            {
                var a = ComplexLanes<TLanes, T>.Load(from.Re + n, from.Stride);
                var b = ComplexLanes<TLanes, T>.Load(from.Re + half + n, from.Stride);
                (a + b).Store(to.Re + n, to.Stride);
                (a - b).Store(to.Re + half + n, to.Stride);
            }
        }
    }
}
