using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Cleaning;

/// <summary>Gives y = z − w·z* for z = x − d, with each channel's d and w as they were at the end of the chunk before.</summary>
/// <remarks>
/// Of all ways to balance I and Q this turns the signal least, so it may come before or after an alignment. It holds nothing back:
/// d starts as the first snapshot, and the first chunks double in length from there.
/// A snapshot that is zero on every channel is silence that something upstream put in. It stays zero, and teaches nothing.
/// </remarks>
internal sealed unsafe class Cleaner<T>(int channels, LaneWidth width) where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int ChunkSnapshots = 1024;

    /// <summary>In double, so that squares neither overflow nor vanish at any scale of input.</summary>
    private readonly Planes<double> _chunk = Planes<double>.Allocate(channels, ChunkSnapshots);
    private int _held;
    private int _chunkLength;

    public ImpairmentEstimate[] Estimates { get; } = [.. Enumerable.Range(0, channels).Select(_ => new ImpairmentEstimate())];

    public bool RemovesDc { get; set; } = true;

    public bool RemovesImage { get; set; } = true;

    /// <summary>Cleans snapshots into the same places of <paramref name="output"/>. It may write past their end.</summary>
    public void Apply(Planes<T> input, int start, int count, Planes<T> output)
    {
        for (int end = start + count; start < end;)
        {
            int silent = 0;
            while (start + silent < end && input.IsZero(start + silent)) silent++;
            if (silent > 0) output.Clear(start, silent);
            start += silent;
            if (start == end) return;

            if (_chunkLength == 0) Begin(input, start);
            int taken = NextSilence(input, start, Math.Min(end, start + _chunkLength - _held)) - start;
            for (int channel = 0; channel < channels; channel++) Correct(input, channel, start, taken, output);
            start += taken;
            _held += taken;
            if (_held == _chunkLength) EndChunk();
        }
    }

    /// <summary>The first silent snapshot, or <paramref name="end"/>.</summary>
    [MethodImpl(Lanes.Hot)]
    private static int NextSilence(Planes<T> input, int start, int end)
    {
        // Two planes rule out nearly every snapshot, a vector at a time.
        T* first = input.Plane(0);
        T* last = input.Plane(2 * (input.Channels - 1));
        for (int n = start; n < end; n += Vector<T>.Count)
        {
            if (!Vector.EqualsAny(Vector.Load(first + n) | Vector.Load(last + n), Vector<T>.Zero)) continue;
            for (int index = n; index < Math.Min(end, n + Vector<T>.Count); index++)
            {
                if (input.IsZero(index)) return index;
            }
        }

        return end;
    }

    private void Begin(Planes<T> input, int index)
    {
        for (int channel = 0; channel < channels; channel++) Estimates[channel].Dc = input[index, channel];
        _chunkLength = 1;
    }

    private void Correct(Planes<T> input, int channel, int start, int count, Planes<T> output)
    {
        TensorPrimitives.ConvertTruncating<T, double>(input.Re(channel).Slice(start, count), _chunk.Re(channel)[_held..]);
        TensorPrimitives.ConvertTruncating<T, double>(input.Im(channel).Slice(start, count), _chunk.Im(channel)[_held..]);

        // y = x − w·x* − shift, where the shift puts d back if it is to stay.
        Complex dc = Estimates[channel].Dc;
        Complex image = RemovesImage ? Estimates[channel].Image : Complex.Zero;
        Complex shift = (RemovesDc ? dc : Complex.Zero) - (image * Complex.Conjugate(dc));
        T* x = input.Plane(2 * channel) + start;
        T* y = output.Plane(2 * channel) + start;
        Lanes.Run<Correction, T>(new(image, shift, x, input.Stride, y, output.Stride, count), width);
    }

    private void EndChunk()
    {
        for (int channel = 0; channel < channels; channel++)
        {
            // Padding that equals d adds nothing to the sums.
            ImpairmentEstimate estimate = Estimates[channel];
            _chunk.Re(channel).Slice(_held, Lanes.MaxStep).Fill(estimate.Dc.Real);
            _chunk.Im(channel).Slice(_held, Lanes.MaxStep).Fill(estimate.Dc.Imaginary);
            Lanes.Run<Moments, double>(new(estimate, _chunk.Plane(2 * channel), _chunk.Stride, _held), width);
        }

        _held = 0;
        _chunkLength = Math.Min(2 * _chunkLength, ChunkSnapshots);
    }

    private readonly struct Correction(Complex image, Complex shift, T* x, nint xStride, T* y, nint yStride, int count) : ILaneKernel<T>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, T>
        {
            TLanes keptRe = TLanes.All(T.CreateTruncating(1 - image.Real));
            TLanes keptIm = TLanes.All(T.CreateTruncating(1 + image.Real));
            TLanes shiftRe = TLanes.All(T.CreateTruncating(-shift.Real));
            TLanes shiftIm = TLanes.All(T.CreateTruncating(-shift.Imaginary));
            var crossed = TLanes.All(T.CreateTruncating(image.Imaginary));
            for (nint n = 0; n < count; n += TLanes.Count)
            {
                var value = ComplexLanes<TLanes, T>.Load(x + n, xStride);
                TLanes.SubtractProduct(TLanes.AddProduct(shiftRe, keptRe, value.Re), crossed, value.Im).Store(y + n);
                TLanes.SubtractProduct(TLanes.AddProduct(shiftIm, keptIm, value.Im), crossed, value.Re).Store(y + n + yStride);
            }
        }
    }

    /// <summary>Sums a chunk, and hands the sums to its estimate.</summary>
    private readonly struct Moments(ImpairmentEstimate estimate, double* x, nint stride, int count) : ILaneKernel<double>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, double>
        {
            ComplexLanes<TLanes, double> dc = new(TLanes.All(estimate.Dc.Real), TLanes.All(estimate.Dc.Imaginary)), sum = default;
            TLanes reRe = default, imIm = default, reIm = default;
            for (nint n = 0; n < count; n += TLanes.Count)
            {
                ComplexLanes<TLanes, double> z = ComplexLanes<TLanes, double>.Load(x + n, stride) - dc;
                sum += z;
                reRe = TLanes.AddProduct(reRe, z.Re, z.Re);
                imIm = TLanes.AddProduct(imIm, z.Im, z.Im);
                reIm = TLanes.AddProduct(reIm, z.Re, z.Im);
            }

            estimate.Update(count, sum.Sum(), squares: new(reRe.Sum() - imIm.Sum(), 2 * reIm.Sum()), energy: reRe.Sum() + imIm.Sum());
        }
    }
}
