using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;
using Pipeline.Core.Tuning;

namespace Pipeline.Core.Demodulation;

/// <summary>
/// Low-pass filters a real signal, and samples it at any other rate: output k lies at input k·step, less the filter's delay.
/// </summary>
/// <remarks>The impulse response is tabulated at several phases between two inputs, and interpolated linearly between them.</remarks>
internal sealed unsafe class Resampler
{
    /// <summary>Table entries per cycle of the highest frequency; interpolation then errs by (π/512)²/2, or −94 dB.</summary>
    private const int Fineness = 512;

    /// <summary>The taps fill whole vectors of any width.</summary>
    private const int TapsMultiple = 16;

    private readonly AlignedBuffer<double> _table;
    private readonly AlignedBuffer<double> _line;
    private readonly int _length;
    private readonly int _phases;
    private readonly double _step;
    private long _inputs;
    private long _outputs;

    public Resampler(LowPass filter, double step)
    {
        _step = step;
        _length = Lanes.RoundUp((int)filter.Length + 1, TapsMultiple);
        _phases = (int)Math.Ceiling(Fineness * filter.Stop);
        _table = new((_phases + 1) * _length);
        _line = new(2 * _length);
        for (int phase = 0; phase <= _phases; phase++)
        {
            for (int age = 0; age < _length; age++)
                _table.Span[((phase + 1) * _length) - 1 - age] = filter.At(age + ((double)phase / _phases) - filter.Delay);
        }
    }

    public void Push(double value)
    {
        // Each value is kept twice, so that the newest ones always lie in a row.
        int place = (int)(_inputs++ % _length);
        _line.Start[place] = value;
        _line.Start[place + _length] = value;
    }

    /// <summary>Gives the next output if its inputs are there. Call it until it fails before the next <see cref="Push"/>.</summary>
    public bool TryPull(out double value)
    {
        value = 0;
        double phase = ((_outputs * _step) - (_inputs - 1)) * _phases;
        if (phase >= _phases) return false;

        int row = (int)phase;
        double result = 0;
        Lanes.Run<Kernel, double>(
            new(_line.Start + (_inputs % _length), _table.Start + (row * _length), _length, phase - row, &result), LaneWidth.Best);
        value = result;
        _outputs++;
        return true;
    }

    public void Continue(Resampler previous)
    {
        if (previous._step != _step || previous._length != _length) return;
        _inputs = previous._inputs;
        _outputs = previous._outputs;
        previous._line.Span.CopyTo(_line.Span);
    }

    private readonly struct Kernel(double* x, double* taps, int length, double share, double* result) : ILaneKernel<double>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, double>
        {
            TLanes early = default, late = default;
            for (int i = 0; i < length; i += TLanes.Count)
            {
                var values = TLanes.Load(x + i);
                early = TLanes.AddProduct(early, values, TLanes.Load(taps + i));
                late = TLanes.AddProduct(late, values, TLanes.Load(taps + length + i));
            }

            *result = double.Lerp(early.Sum(), late.Sum(), share);
        }
    }
}
