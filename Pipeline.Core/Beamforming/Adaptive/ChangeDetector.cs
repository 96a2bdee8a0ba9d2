using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming.Adaptive;

/// <summary>How a scene differs from the one that the weights were made for.</summary>
internal enum SceneChange
{
    None,
    Gradual,
    Sudden,

    /// <summary>Sudden, and too great to be a known source that is merely back from a pause.</summary>
    Drastic,
}

/// <summary>Notices a source that starts or moves, from the power that a few snapshots have where there was only noise.</summary>
/// <remarks>The output's own power would not do: a strong signal hides a jammer that costs it 20 dB.</remarks>
internal sealed unsafe class ChangeDetector<T>(Eigenbeams beams, int elements, LaneWidth width)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A prime, so that the probes do not stay in step with pulses.</summary>
    public const int Period = 1009;

    private const int ProbeSnapshots = 16;
    private const double DrasticRise = 30;
    private const double Smoothing = 1.0 / 8;

    private readonly ChannelMixer<T> _mixer = new(beams.Capacity, elements, width);
    private readonly Planes<T> _probe = Planes<T>.Allocate(elements, ProbeSnapshots);
    private readonly Planes<T> _quiet = Planes<T>.Allocate(beams.Capacity, ProbeSnapshots);
    private readonly Complex[] _mix = new Complex[beams.Capacity];
    private readonly Complex[] _weights = new Complex[elements];
    private double _expectedPower;
    private double _meanRise;
    private int _phase;

    /// <summary>The most snapshots that the next <see cref="Watch"/> may be given.</summary>
    public int UntilVerdict => Period - _phase;

    /// <summary>Takes the eigenbeams as they stand for the normal scene.</summary>
    public void Learn()
    {
        _expectedPower = 0;
        _meanRise = 1;
        for (int i = 0; i < beams.Capacity; i++)
        {
            // The stronger an eigenbeam, the deeper its null, and the less a rise along it matters.
            Array.Clear(_mix);
            if (i < beams.Count) _mix[i] = Math.Sqrt(i < beams.Strong ? beams.Floor / beams.Powers[i] : beams.Powers[i] / beams.Floor);
            _expectedPower += _mix[i].Power();
            beams.WeightsOf(_mix, _weights);
            _mixer.SetRow(i, _weights);
        }
    }

    [MethodImpl(Lanes.Hot)]
    public SceneChange Watch(Planes<T> input, int start, int count)
    {
        const int ProbeStart = Period - ProbeSnapshots;
        int skipped = Math.Max(0, ProbeStart - _phase);
        if (skipped < count) input.CopyTo(start + skipped, _probe, _phase + skipped - ProbeStart, count - skipped);
        _phase += count;
        if (_phase < Period) return SceneChange.None;
        _phase = 0;
        return Judge();
    }

    [MethodImpl(Lanes.Hot)]
    private SceneChange Judge()
    {
        // The first sound after nothing but silence.
        if (_expectedPower == 0) return _probe.IsZero(0) ? SceneChange.None : SceneChange.Sudden;

        _mixer.Apply(_probe, 0, ProbeSnapshots, _quiet, 0);

        // One sum takes all the planes at once, since their padding stays zero.
        T power = TensorPrimitives.SumOfSquares(new ReadOnlySpan<T>(_quiet.Plane(0), 2 * _quiet.Channels * _quiet.Stride));
        double rise = double.CreateTruncating(power) / ProbeSnapshots / _expectedPower;

        // The expected power is about the number of quiet dimensions, and the fewer they are, the more the rise scatters.
        double suddenRise = 3 + (5 / _expectedPower);
        double gradualRise = 1 + (0.7 / Math.Sqrt(_expectedPower));
        if (!(rise < suddenRise)) return rise < DrasticRise ? SceneChange.Sudden : SceneChange.Drastic;
        _meanRise += Smoothing * (rise - _meanRise);
        return _meanRise > gradualRise ? SceneChange.Gradual : SceneChange.None;
    }
}
