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

    private readonly Block<T> _table = new(new(1) { BlockCapacity = Period }) { Count = Period };
    private readonly Block<T> _oscillator = new(new(1) { BlockCapacity = Period });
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
        for (int n = 0; n < Period; n++) _table[n, 0] = gain * Phasor.OfTurns((long)((ulong)n * _step) / Turn);
    }

    /// <summary>Turns on through snapshots that were lost, and so have no index.</summary>
    public void Skip(double snapshots) => _phase += ((ulong)snapshots * _step) + Fraction(snapshots % 1 * ((long)_step / Turn));

    /// <summary>Goes on from the phase that another mixer has at <paramref name="index"/>.</summary>
    public void Continue(Mixer<T> previous, long index) => _phase = previous.PhaseAt(index) - ((ulong)index * _step);

    /// <summary>
    /// Mixes a block, whose first snapshot has <paramref name="index"/>, into another from <paramref name="outputStart"/> on.
    /// </summary>
    public void Apply(Block<T> input, long index, Block<T> output, int outputStart)
    {
        for (int done = 0, count; done < input.Count; done += count)
        {
            int place = (int)((index + done) % Period);
            count = Math.Min(input.Count - done, Period - place);
            Complex start = Phasor.OfTurns((long)PhaseAt(index + done - place) / Turn);
            Lanes.Run<Kernel, T>(new(this, start, place, input, done, output, outputStart + done, count), _width);
        }
    }

    private static ulong Fraction(double turns) => (ulong)(Int128)((turns - Math.Round(turns)) * Turn);

    private ulong PhaseAt(long index) => _phase + ((ulong)index * _step);

    private readonly struct Kernel(
        Mixer<T> mixer, Complex start, int place, Block<T> input, int inputStart, Block<T> output, int outputStart, int count)
            : ILaneKernel<T>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, T>
        {
            nint stride = mixer._table.Stride, from = input.Stride, to = output.Stride, length = count;
            T* table = mixer._table.Plane(0) + place, oscillator = mixer._oscillator.Plane(0);
            ComplexLanes<TLanes, T> first =
                new(TLanes.All(T.CreateTruncating(start.Real)), TLanes.All(T.CreateTruncating(start.Imaginary)));
            for (nint n = 0; n < length; n += TLanes.Count)
                (first * ComplexLanes<TLanes, T>.Load(table + n, stride)).Store(oscillator + n, stride);
            for (int channel = 0; channel < input.Channels; channel++)
            {
                T* x = input.Plane(2 * channel) + inputStart, y = output.Plane(2 * channel) + outputStart;
                for (nint n = 0; n < length; n += TLanes.Count)
                    (ComplexLanes<TLanes, T>.Load(x + n, from) * ComplexLanes<TLanes, T>.Load(oscillator + n, stride)).Store(y + n, to);
            }
        }
    }
}
