using Pipeline.Core.Engine;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming.Forward;

/// <summary>The single-snapshot ("forward") weights of Gao, Hu and Fu.</summary>
/// <remarks>
/// With z[n] = x[n]·conj(a[n]) the wanted wave is the same on every element, so D[n] = z[n] − z[n+1] holds none of it.
/// The K = ⌊N/2⌋ + 1 weights v meet Σ v[i]·D[r+i] = 0 for each null row r, and Σ v[i]·g[i] = 1 for each gain row g; y = Σ v[i]·z[i].
/// This class holds what depends on the look direction alone. <see cref="ForwardKernel{TLanes, T}"/> solves for each snapshot.
/// </remarks>
internal sealed unsafe class ForwardSolver<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A gain row with less than this left, once the earlier ones are taken out, demands nothing new.</summary>
    private const double LeastGainRowRms = 1e-7;

    private readonly LaneWidth _width;
    private readonly AlignedBuffer<T> _rotation;
    private readonly AlignedBuffer<T> _gains;
    private readonly Planes<T> _weights;
    private readonly AlignedBuffer<T>?[] _scratch = new AlignedBuffer<T>[WorkSplitter.MaxSlots];

    public ForwardSolver(int elements, int gainRows, LaneWidth width)
    {
        Elements = elements;
        Taps = (elements / 2) + 1;
        GainRows = gainRows;

        // Each gain row past the first takes the place of a null.
        NullRows = elements - Taps - (gainRows - 1);
        _width = width;
        _rotation = new(2 * elements);
        _gains = new(2 * gainRows * RowLength);
        _weights = Planes<T>.Allocate(Taps, capacity: 1);
    }

    /// <summary>N.</summary>
    public int Elements { get; }

    /// <summary>K: how many of the first elements carry a weight.</summary>
    public int Taps { get; }

    public int NullRows { get; }

    public int GainRows { get; }

    /// <summary>A row's K entries are followed by one more: a gain row's right-hand side, or a null row's 1/‖row‖².</summary>
    public int RowLength => Taps + 1;

    /// <summary>conj(a), as pairs of a real and an imaginary part.</summary>
    public T* Rotation => _rotation.Start;

    /// <summary>The gain rows, orthogonal to each other, as such pairs.</summary>
    public T* Gains => _gains.Start;

    /// <summary>Roughly the cost of a snapshot.</summary>
    public long MultiplyAdds => 4L * Taps * Taps * Taps;

    /// <summary>Sets the look direction's steering vector, and the rows that must have unit gain: first a row of ones.</summary>
    public void Aim(ReadOnlySpan<Complex> steering, Complex[][] gainRows)
    {
        for (int m = 0; m < Elements; m++) Put(_rotation, m, Complex.Conjugate(steering[m]));

        // Gain rows a few degrees apart are nearly parallel, so they are made orthogonal here, in double.
        List<Complex[]> done = [];
        foreach (Complex[] gainRow in gainRows)
        {
            Complex[] row = [.. gainRow, Complex.One];
            foreach (Complex[] earlier in done)
            {
                Complex overlap = Phasor.ConjugateDot(earlier.AsSpan(0, Taps), row) / Taps;
                for (int i = 0; i < RowLength; i++) row[i] -= overlap * earlier[i];
            }

            double rms = Math.Sqrt(row[..Taps].Average(Phasor.Power));
            for (int i = 0; i < RowLength; i++)
            {
                row[i] = rms > LeastGainRowRms ? row[i] / rms : 0;
                Put(_gains, (done.Count * RowLength) + i, row[i]);
            }

            done.Add(row);
        }
    }

    /// <summary>Writes y for a range of snapshots. Calls with different slots may run at once.</summary>
    public void Apply(Planes<T> input, int start, int count, Planes<T> output, int slot) =>
        Lanes.Run<OutputJob, T>(new(this, Scratch(slot), input, start, count, output), _width);

    /// <summary>v for the first snapshot of <paramref name="input"/>.</summary>
    public void Weights(Planes<T> input, Span<Complex> weights)
    {
        Lanes.Run<WeightsJob, T>(new(this, Scratch(0), input, _weights), _width);
        for (int i = 0; i < Taps; i++) weights[i] = _weights[0, i];
    }

    private static void Put(AlignedBuffer<T> pairs, int index, Complex value)
    {
        pairs.Span[2 * index] = T.CreateTruncating(value.Real);
        pairs.Span[(2 * index) + 1] = T.CreateTruncating(value.Imaginary);
    }

    /// <summary>Room for z, D and every row, in each lane.</summary>
    private T* Scratch(int slot)
    {
        int entries = (2 * Elements) + ((NullRows + GainRows) * RowLength);
        _scratch[slot] ??= new(2 * Lanes.MaxStep * entries);
        return _scratch[slot]!.Start;
    }

    /// <summary>Each step of the kernel waits for the one before it, so two vectors of snapshots go through side by side.</summary>
    private readonly struct OutputJob(ForwardSolver<T> solver, T* scratch, Planes<T> x, int start, int count, Planes<T> y) : ILaneKernel<T>
    {
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, T> =>
            new ForwardKernel<LanePair<TLanes, T>, T>(solver, scratch).WriteOutputs(x, start, count, y);
    }

    private readonly struct WeightsJob(ForwardSolver<T> solver, T* scratch, Planes<T> x, Planes<T> weights) : ILaneKernel<T>
    {
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, T> =>
            new ForwardKernel<LanePair<TLanes, T>, T>(solver, scratch).WriteWeights(x, weights);
    }
}
