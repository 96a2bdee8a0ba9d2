using System.Runtime.CompilerServices;
using Pipeline.Core.Blocks;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Tuning;

/// <summary>A <see cref="Mixer{T}"/> and a <see cref="Decimator{T}"/> of a large factor in one pass, with no delay line.</summary>
/// <remarks>
/// A delay line at the input rate is several times as large as a block, and drives the block out of the cache. This is the filter's
/// transposed form instead. The input is cut into segments of <see cref="Factor"/> snapshots, each of which completes one output. A
/// segment is read once, mixed in registers, and added to the partial sums of the few outputs that it belongs to. Segments lie at fixed
/// indices and are added whole, so no bit depends on where blocks are cut.
/// </remarks>
internal sealed unsafe class MixingDecimator<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>With shorter segments, moving the partial sums costs more than a delay line does.</summary>
    public const int LeastFactor = 48;

    /// <summary>Six complex sums, a sample and a tap fit the sixteen registers of AVX2. Most first filters span six segments.</summary>
    private const int SumsPerPass = 6;

    private readonly LaneWidth _width;
    private readonly int _lanes;
    private readonly int _passes;

    /// <summary>In the order of use: by pass, by vector of the segment, by partial sum.</summary>
    private readonly AlignedBuffer<T> _taps;

    /// <summary>Per channel, one complex vector for each output to come, the nearest first.</summary>
    private readonly AlignedBuffer<T> _sums;

    /// <summary>Per segment of a block, the complex vector that one pass hands to the next. Zero between channels.</summary>
    private readonly AlignedBuffer<T> _handedOn;

    private readonly Planes<T> _oscillator;

    /// <summary>A segment that lies across blocks. It is mixed as it comes, and goes through the kernel with an oscillator of 1.</summary>
    private readonly Planes<T> _held;

    private readonly Planes<T> _ones;

    public MixingDecimator(LowPass filter, int factor, StreamFormat input, LaneWidth width)
    {
        double[] taps = filter.Taps();
        Factor = factor;
        History = taps.Length - 1;
        _width = width;
        _lanes = Lanes.Count<T>(width);
        _passes = 1 + (History / (factor * SumsPerPass));
        _taps = Arrange(taps);
        _sums = new(input.Channels * SumValuesPerChannel);
        _handedOn = new(2 * _lanes * (1 + (input.BlockCapacity / factor)));
        _oscillator = Planes<T>.Allocate(channels: 1, input.BlockCapacity);
        _held = Planes<T>.Allocate(input.Channels, factor);
        _ones = Planes<T>.Allocate(channels: 1, factor);
        _ones.Re(0).Fill(T.One);
    }

    public int Factor { get; }

    /// <summary>How many earlier snapshots an output depends on.</summary>
    public int History { get; }

    private int SumValuesPerPass => 2 * _lanes * SumsPerPass;

    private int SumValuesPerChannel => _passes * SumValuesPerPass;

    /// <summary>Writes the outputs that a block completes. Output k is completed by input k·factor.</summary>
    public void Filter(Block<T> input, Mixer<T> mixer, Planes<T> output, int outputStart)
    {
        mixer.WriteOscillator(input.FirstIndex, input.Count, _oscillator);
        int heldCount = (int)((input.FirstIndex + Factor - 1) % Factor);
        int done = 0;
        if (heldCount > 0)
        {
            done = Math.Min(input.Count, Factor - heldCount);
            mixer.Multiply(input.Planes, start: 0, _oscillator, phasorStart: 0, _held, heldCount, done);
            if (heldCount + done < Factor) return;
            Lanes.Run<Kernel, T>(new(this, _held, _ones, start: 0, segments: 1, output, outputStart), _width);
            outputStart++;
        }

        (int segments, int rest) = Math.DivRem(input.Count - done, Factor);
        if (segments > 0) Lanes.Run<Kernel, T>(new(this, input.Planes, _oscillator, done, segments, output, outputStart), _width);
        int restStart = input.Count - rest;
        mixer.Multiply(input.Planes, restStart, _oscillator, restStart, _held, outputStart: 0, rest);
    }

    /// <summary>Goes on from the partial sums of another of the same factor and channels.</summary>
    public void Continue(MixingDecimator<T> previous)
    {
        previous._held.CopyTo(0, _held, 0, Factor);
        int common = SumValuesPerPass * Math.Min(_passes, previous._passes);
        for (int channel = 0; channel < _held.Channels; channel++)
            previous.SumsOf(channel)[..common].CopyTo(SumsOf(channel));
    }

    private Span<T> SumsOf(int channel) => _sums.Span.Slice(channel * SumValuesPerChannel, SumValuesPerChannel);

    /// <summary>A snapshot reaches the output j segments on through tap (j + 1)·factor − 1 − its place in its segment.</summary>
    /// <remarks>A segment's last vector ends with the segment, and has zeros where it overlaps the one before.</remarks>
    private AlignedBuffer<T> Arrange(double[] taps)
    {
        int paddedFactor = Lanes.RoundUp(Factor, _lanes);
        int lastVector = paddedFactor - _lanes;
        var arranged = new AlignedBuffer<T>(_passes * SumsPerPass * paddedFactor);
        for (int tap = 0; tap < taps.Length; tap++)
        {
            (int pass, int sum) = Math.DivRem(tap / Factor, SumsPerPass);
            int place = Factor - 1 - (tap % Factor);
            int paddedPlace = place < lastVector ? place : place + paddedFactor - Factor;
            int lane = paddedPlace % _lanes;
            int vectorStart = (pass * paddedFactor) + paddedPlace - lane;
            arranged.Span[(vectorStart * SumsPerPass) + (sum * _lanes) + lane] = T.CreateTruncating(taps[tap]);
        }

        return arranged;
    }

    private readonly struct Kernel(
        MixingDecimator<T> filter, Planes<T> input, Planes<T> oscillator, int start, int segments, Planes<T> output, int outputStart)
        : ILaneKernel<T>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, T>
        {
            int tapsPerPass = filter._taps.Length / filter._passes;
            for (int channel = 0; channel < input.Channels; channel++)
            {
                for (int pass = filter._passes - 1; pass >= 0; pass--)
                {
                    T* taps = filter._taps.Start + (pass * tapsPerPass);
                    T* sums = filter._sums.Start + (channel * filter.SumValuesPerChannel) + (pass * filter.SumValuesPerPass);
                    AddSegments<TLanes>(input.Plane(2 * channel) + start, oscillator.Plane(0) + start, taps, sums);
                }

                T* complete = filter._handedOn.Start;
                T* y = output.Plane(2 * channel) + outputStart;
                for (int segment = 0; segment < segments; segment++, complete += 2 * TLanes.Count)
                {
                    y[segment] = TLanes.Load(complete).Sum();
                    y[segment + output.Stride] = TLanes.Load(complete + TLanes.Count).Sum();
                    default(ComplexLanes<TLanes, T>).Store(complete, TLanes.Count);
                }
            }
        }

        /// <summary>Adds each segment to six sums. The first is then handed on, and one from the pass before joins as the last.</summary>
        [MethodImpl(Lanes.Hot)]
        private void AddSegments<TLanes>(T* re, T* cosines, T* firstTaps, T* sums) where TLanes : unmanaged, ILanes<TLanes, T>
        {
            nint lanes = TLanes.Count;
            nint length = filter.Factor;
            T* im = re + input.Stride;
            T* nextChannel = im + input.Stride;
            T* sines = cosines + oscillator.Stride;

            // Given one pointer to the sines, the JIT keeps a sine in a register and a sum in memory, at half the speed.
            T* sinesAgain = oscillator.Plane(1) + start;
            T* handedOn = filter._handedOn.Start;
            var sum0 = ComplexLanes<TLanes, T>.Load(sums, lanes);
            var sum1 = ComplexLanes<TLanes, T>.Load(sums + (2 * lanes), lanes);
            var sum2 = ComplexLanes<TLanes, T>.Load(sums + (4 * lanes), lanes);
            var sum3 = ComplexLanes<TLanes, T>.Load(sums + (6 * lanes), lanes);
            var sum4 = ComplexLanes<TLanes, T>.Load(sums + (8 * lanes), lanes);
            var sum5 = ComplexLanes<TLanes, T>.Load(sums + (10 * lanes), lanes);
            for (nint first = 0, end = segments * length; first < end; first += length, handedOn += 2 * lanes)
            {
                nint lastVector = first + length - lanes;
                T* taps = firstTaps;
                for (nint next = first; next < first + length; next += lanes, taps += SumsPerPass * lanes)
                {
                    nint n = Math.Min(next, lastVector);

                    // Another core has often written the block. A channel's two planes lie in a row.
                    Lanes.Prefetch(nextChannel + (2 * n), 2 * sizeof(TLanes));
                    TLanes xRe = TLanes.Load(re + n);
                    TLanes xIm = TLanes.Load(im + n);
                    TLanes cosine = TLanes.Load(cosines + n);
                    TLanes mixedIm = TLanes.AddProduct(xRe * TLanes.Load(sines + n), xIm, cosine);
                    TLanes mixedRe = TLanes.SubtractProduct(xRe * cosine, xIm, TLanes.Load(sinesAgain + n));
                    var mixed = new ComplexLanes<TLanes, T>(mixedRe, mixedIm);
                    sum0.AddProduct(mixed, TLanes.Load(taps));
                    sum1.AddProduct(mixed, TLanes.Load(taps + lanes));
                    sum2.AddProduct(mixed, TLanes.Load(taps + (2 * lanes)));
                    sum3.AddProduct(mixed, TLanes.Load(taps + (3 * lanes)));
                    sum4.AddProduct(mixed, TLanes.Load(taps + (4 * lanes)));
                    sum5.AddProduct(mixed, TLanes.Load(taps + (5 * lanes)));
                }

                var joining = ComplexLanes<TLanes, T>.Load(handedOn, lanes);
                sum0.Store(handedOn, lanes);
                sum0 = sum1;
                sum1 = sum2;
                sum2 = sum3;
                sum3 = sum4;
                sum4 = sum5;
                sum5 = joining;
            }

            sum0.Store(sums, lanes);
            sum1.Store(sums + (2 * lanes), lanes);
            sum2.Store(sums + (4 * lanes), lanes);
            sum3.Store(sums + (6 * lanes), lanes);
            sum4.Store(sums + (8 * lanes), lanes);
            sum5.Store(sums + (10 * lanes), lanes);
        }
    }
}
