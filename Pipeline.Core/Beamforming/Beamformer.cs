using System.Runtime.InteropServices;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;

namespace Pipeline.Core.Beamforming;

/// <summary>
/// Turns snapshots into one signal, y = wᵀx, with unit gain towards the look direction and phase referred to the origin.
/// Made by <see cref="BeamSettings.CreateBeamformer{T}(AntennaArray, double)"/>. Not safe for several threads at once.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public abstract class Beamformer<T> : IBeam where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int SpanBlockSnapshots = 256;
    private readonly double[] _taper;
    private Block<T>? _spanInput;
    private Block<T>? _spanOutput;

    private protected Beamformer(AntennaArray array, double[] taper)
    {
        Array = array;
        _taper = taper;
        Steering = new Complex[array.ElementCount];
        Quiescent = new Complex[array.ElementCount];
    }

    /// <summary>The array that it works on.</summary>
    public AntennaArray Array { get; }

    /// <summary>The direction of unit gain.</summary>
    public Direction Look { get; private set; }

    /// <summary>The conventional beam's weights for the look direction, tapered if asked.</summary>
    internal Complex[] Quiescent { get; }

    /// <summary>The same for the samples as they come: with a pending matrix folded in.</summary>
    internal virtual Complex[] QuiescentOnInput => Quiescent;

    /// <summary>Whether an output depends on its own snapshot alone.</summary>
    internal abstract bool IsMemoryless { get; }

    /// <summary>An estimate of the output's signal over its interference and noise, as a power ratio; null if it makes none.</summary>
    internal virtual double? Sinr => null;

    Complex[] IBeam.Quiescent => Quiescent;

    Complex[] IBeam.QuiescentOnInput => QuiescentOnInput;

    double? IBeam.Sinr => Sinr;

    /// <summary>The look direction's steering vector.</summary>
    private protected Complex[] Steering { get; }

    /// <summary>Turns the beam.</summary>
    public void Steer(Direction look)
    {
        Look = look;
        Array.Steering(look, Steering);
        for (int m = 0; m < Steering.Length; m++) Quiescent[m] = _taper[m] * Complex.Conjugate(Steering[m]);
        OnSteered();
    }

    /// <summary>The output for one snapshot, which has one value per element.</summary>
    public Complex Process(ReadOnlySpan<Complex> snapshot)
    {
        Complex output = default;
        Process(snapshot, new Span<Complex>(ref output));
        return output;
    }

    /// <summary>One output per snapshot. A snapshot that holds a NaN or an infinity gives zero, and does not adapt the weights.</summary>
    /// <param name="snapshots">Snapshot after snapshot, each with one value per element.</param>
    /// <param name="output">As long as there are snapshots.</param>
    public void Process(ReadOnlySpan<Complex> snapshots, Span<Complex> output)
    {
        int elements = Array.ElementCount;
        if (snapshots.Length != (long)output.Length * elements)
        {
            throw new ArgumentException(
                $"{output.Length} snapshots of {elements} elements are {(long)output.Length * elements} values, not {snapshots.Length}.",
                nameof(snapshots));
        }

        Block<T> x = _spanInput ??= new(new(elements) { BlockCapacity = SpanBlockSnapshots });
        Block<T> y = _spanOutput ??= new(x.Format with { Channels = 1 });
        for (int done = 0; done < output.Length; done += x.Count)
        {
            x.Count = Math.Min(x.Capacity, output.Length - done);
            y.Count = x.Count;
            Load(snapshots.Slice(done * elements, x.Count * elements), x);
            NonFiniteScreen.Apply(x);
            Process(x, 0, x.Count, y);
            for (int n = 0; n < x.Count; n++) output[done + n] = y[n, 0];
        }
    }

    /// <summary>The weights, one per element, that the latest snapshot was or the next will be given. Their pattern is wᵀa.</summary>
    public abstract Complex[] Weights();

    /// <summary>
    /// Writes the outputs of a range of snapshots to the same range of <paramref name="output"/>, and perhaps a step past it.
    /// </summary>
    internal abstract void Process(Block<T> input, int start, int count, Block<T> output);

    /// <summary>
    /// Takes what a pipeline offers: a matrix that its input still lacks, if it can fold one, and cores to share work among.
    /// </summary>
    internal virtual void Join(Complex[,]? pendingMixing, Engine.WorkSplitter splitter)
    {
    }

    /// <summary>Carries over what a beamformer with other settings has learnt.</summary>
    internal virtual void TakeOver(Beamformer<T> previous)
    {
    }

    private protected abstract void OnSteered();

    private static void Load(ReadOnlySpan<Complex> snapshots, Block<T> block)
    {
        if (typeof(T) == typeof(double))
        {
            block.SetInterleaved(MemoryMarshal.Cast<Complex, T>(snapshots));
            return;
        }

        for (int i = 0; i < snapshots.Length; i++) block[i / block.Channels, i % block.Channels] = snapshots[i];
    }
}
