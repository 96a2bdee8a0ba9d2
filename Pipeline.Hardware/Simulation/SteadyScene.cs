using System.Diagnostics.CodeAnalysis;
using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;
using Column = MathNet.Numerics.LinearAlgebra.Vector<System.Numerics.Complex>;

namespace Pipeline.Hardware.Simulation;

/// <summary>A simulated scene as a beam gets it, with every emitter always on and at its starting place, as closed forms assume.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A simulator holds nothing to release.")]
internal sealed class SteadyScene
{
    /// <summary>
    /// Signals are compared over this many snapshots, and are independent if they correlate less than <see cref="Chance"/>.
    /// </summary>
    private const int Comparisons = 4096;
    private const double Chance = 0.08;

    private readonly Simulator _simulator;
    private readonly SimulatorSettings _settings;
    private readonly Matrix<Complex> _front;

    /// <param name="settings">The scene.</param>
    /// <param name="front">From the channels that the source keeps to those of the beam.</param>
    /// <param name="array">The array.</param>
    /// <param name="coupled">False for ideal elements, whatever the array's are.</param>
    public SteadyScene(SimulatorSettings settings, Matrix<Complex> front, AntennaArray array, bool coupled = true)
    {
        _settings = settings with
        {
            Emitters = [.. settings.Emitters.Select(Steady)],

            // Of the receivers' faults, closed forms cover gains and phases alone.
            RippleDb = 0,
            DelaySnapshots = null,
            DcOffset = 0,
            IqGainDb = 0,
            IqPhaseDeg = 0,
        };
        _simulator = new(_settings, array, coupled);
        _front = front;
        if (settings.Channels is { } picked) _front *= Selection(picked, _simulator.Format.Channels);
    }

    /// <summary>E[x*·xᵀ] of the receivers' noise.</summary>
    public Matrix<Complex> Noise => FromAntennas.Conjugate() * FromAntennas.Transpose() * _simulator.Receivers.NoisePower;

    /// <summary>From the antennas' ports to the beam's channels.</summary>
    private Matrix<Complex> FromAntennas => _front * Matrix<Complex>.Build.DiagonalOfDiagonalArray([.. _simulator.Receivers.Gains]);

    /// <summary>Whether the settings hold an emitter that moves or switches.</summary>
    public static bool Changes(SimulatorSettings settings) => settings.Emitters.Any(emitter => emitter != Steady(emitter));

    /// <summary>E[x*·xᵀ] of the emitters. Echoes, and carriers on one frequency, keep their correlation.</summary>
    public Matrix<Complex> Interference()
    {
        IReadOnlyList<Emitter> emitters = _simulator.Emitters;
        if (emitters.Count == 0) return Matrix<Complex>.Build.Dense(_front.RowCount, _front.RowCount);

        // Scattered snapshots, late enough for any echo to have arrived, so that tones only a few hertz apart come out independent.
        var random = new IndexedRandom(0, 0);
        long first = _settings.Emitters.Sum(emitter => emitter.DelaySnapshots);
        Matrix<Complex> signals = Matrix<Complex>.Build
            .Dense(Comparisons, emitters.Count, (n, i) => emitters[i].SignalAt(first + (long)(random.Uniform(n) * 1e9)))
            .NormalizeColumns(2);
        Matrix<Complex> correlation = signals.ConjugateTransposeThisAndMultiply(signals).Map(value => value.Magnitude < Chance ? 0 : value);
        Matrix<Complex> waves = FromAntennas * Matrix<Complex>.Build.DenseOfColumnVectors(
            emitters.Select(emitter => Column.Build.Dense(emitter.ResponseAt(0, emitter.CarrierOffsetHz)) * emitter.Amplitude.Magnitude));
        return waves.Conjugate() * correlation * waves.Transpose();
    }

    /// <summary>Snapshots from any index on. The one block is refilled at each step. Not for several threads at once.</summary>
    public IEnumerable<Block<double>> Blocks(long firstIndex, long count)
    {
        StreamFormat format = _simulator.Format with { BlockCapacity = (int)Math.Clamp(count, 1, 512) };
        Block<double> raw = new(format);
        Block<double> mixed = new(format with { Channels = _front.RowCount });
        var mixer = new ChannelMixer<double>(_front.ToArray());
        for (long done = 0; done < count; done += raw.Count)
        {
            raw.FirstIndex = firstIndex + done;
            _simulator.Read(raw, (int)Math.Min(raw.Capacity, count - done), CancellationToken.None);
            mixed.Follow(raw);
            mixer.Apply(raw.Planes, 0, raw.Count, mixed.Planes, 0);
            yield return mixed;
        }
    }

    private static Matrix<Complex> Selection(IReadOnlyList<int> picked, int channels) =>
        Matrix<Complex>.Build.Dense(picked.Count, channels, (row, channel) => picked[row] == channel ? 1 : 0);

    private static EmitterSettings Steady(EmitterSettings emitter) =>
        emitter with { StartSeconds = 0, StopSeconds = null, BlinkSeconds = null, AzimuthRateDegPerSecond = 0 };
}
