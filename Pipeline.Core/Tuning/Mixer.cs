using System.Runtime.CompilerServices;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Tuning;

/// <summary>Multiplies snapshot n of every channel by gain·exp(j·2π·(frequency·n + phase)).</summary>
/// <remarks>
/// Phases are 64-bit fractions of a turn, which wrap exactly, so the oscillator never drifts. Its value is that at the last
/// multiple of <see cref="Period"/> times a table entry: a function of n alone, wherever blocks are cut or the stream starts.
/// </remarks>
internal sealed unsafe class Mixer<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Period = 256;
    private const double Turn = 18446744073709551616.0;

    private readonly Planes<T> _table = Planes<T>.Allocate(channels: 1, Period);
    private readonly Planes<T> _oscillator = Planes<T>.Allocate(channels: 1, Period);
    private readonly LaneWidth _width;
    private readonly ulong _step;
    private ulong _phase;

    /// <param name="frequency">In cycles per snapshot.</param>
    /// <param name="phaseTurns">At snapshot 0.</param>
    /// <param name="gain">The amplitude.</param>
    /// <param name="width">The vector width.</param>
    public Mixer(double frequency, double phaseTurns, double gain, LaneWidth width)
    {
        _step = Fraction(frequency);
        _phase = Fraction(phaseTurns);
        _width = width;
        for (int n = 0; n < Period; n++) _table.Set(n, channel: 0, gain * Phasor.OfTurns((long)((ulong)n * _step) / Turn));
    }

    /// <summary>Turns on through snapshots that were lost, and so have no index.</summary>
    public void Skip(double snapshots) => _phase += ((ulong)snapshots * _step) + Fraction(snapshots % 1 * ((long)_step / Turn));

    /// <summary>Goes on from the phase that another mixer has at <paramref name="index"/>.</summary>
    public void Continue(Mixer<T> previous, long index) => _phase = previous.PhaseAt(index) - ((ulong)index * _step);

    /// <summary>
    /// Mixes a block, whose first snapshot has <paramref name="index"/>, into another from <paramref name="outputStart"/> on.
    /// </summary>
    public void Apply(Block<T> input, long index, Planes<T> output, int outputStart)
    {
        for (int done = 0; done < input.Count; done += Period)
        {
            int count = Math.Min(input.Count - done, Period);
            WriteOscillator(index + done, count, _oscillator);
            Multiply(input.Planes, done, _oscillator, phasorStart: 0, output, outputStart + done, count);
        }
    }

    /// <summary>Writes what the snapshots from <paramref name="index"/> on are multiplied by.</summary>
    public void WriteOscillator(long index, int count, Planes<T> oscillator)
    {
        for (int done = 0, length; done < count; done += length)
        {
            int place = (int)((index + done) % Period);
            length = Math.Min(count - done, Period - place);
            Complex periodStart = Phasor.OfTurns((long)PhaseAt(index + done - place) / Turn);
            Lanes.Run<Rotation, T>(new(_table, place, periodStart, oscillator, done, length), _width);
        }
    }

    /// <summary>Multiplies snapshots of every channel by what <see cref="WriteOscillator"/> wrote.</summary>
    public void Multiply(Planes<T> input, int start, Planes<T> phasors, int phasorStart, Planes<T> output, int outputStart, int count) =>
        Lanes.Run<Product, T>(new(input, start, phasors, phasorStart, output, outputStart, count), _width);

    private static ulong Fraction(double turns) => (ulong)(Int128)((turns - Math.Round(turns)) * Turn);

    private ulong PhaseAt(long index) => _phase + ((ulong)index * _step);

    /// <summary>One channel times a constant.</summary>
    private readonly struct Rotation(Planes<T> input, int start, Complex factor, Planes<T> output, int outputStart, int count)
        : ILaneKernel<T>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, T>
        {
            T* x = input.Plane(0) + start;
            T* y = output.Plane(0) + outputStart;
            ComplexLanes<TLanes, T> turn =
                new(TLanes.All(T.CreateTruncating(factor.Real)), TLanes.All(T.CreateTruncating(factor.Imaginary)));
            for (nint n = 0; n < count; n += TLanes.Count)
                (turn * ComplexLanes<TLanes, T>.Load(x + n, input.Stride)).Store(y + n, output.Stride);
        }
    }

    private readonly struct Product(
        Planes<T> input, int start, Planes<T> oscillator, int phasorStart, Planes<T> output, int outputStart, int count) : ILaneKernel<T>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, T>
        {
            nint xStride = input.Stride, phasorStride = oscillator.Stride, yStride = output.Stride, length = count;
            T* phasors = oscillator.Plane(0) + phasorStart;
            for (int channel = 0; channel < input.Channels; channel++)
            {
                T* x = input.Plane(2 * channel) + start;
                T* y = output.Plane(2 * channel) + outputStart;
                for (nint n = 0; n < length; n += TLanes.Count)
                {
                    var phasor = ComplexLanes<TLanes, T>.Load(phasors + n, phasorStride);
                    (ComplexLanes<TLanes, T>.Load(x + n, xStride) * phasor).Store(y + n, yStride);
                }
            }
        }
    }
}
