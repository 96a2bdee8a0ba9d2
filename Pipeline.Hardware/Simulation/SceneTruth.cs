using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;
using Column = MathNet.Numerics.LinearAlgebra.Vector<System.Numerics.Complex>;

namespace Pipeline.Hardware.Simulation;

/// <summary>What a beam on a simulated scene should give, and how well any filter could do. Any thread may ask.</summary>
internal sealed class SceneTruth(SimulatorSettings scene, IReadOnlyList<Emitter> emitters, SimulatedReceivers receivers) : ISceneTruth
{
    /// <summary>A beam further than this from every emitter is taken to be after none.</summary>
    private const double WantedWithinDeg = 5;

    /// <summary>The best filter is worked out at this many times of a changing scene, and frequencies of a wide one.</summary>
    private const int Instants = 24, Frequencies = 97;

    /// <summary>Its cost grows as the cube of their number.</summary>
    private const int MostEmitters = 64;

    /// <summary>Channels are aligned with the first, so a beam's output is as late as that one.</summary>
    private int FirstChannel => scene.Channels is [var first, ..] ? first : 0;

    public bool FollowsFrequency => emitters.Any(emitter => emitter.HasTrueDelays);

    public Complex? Wanted(Direction look, long index) => Nearest(look, index) is { } wanted
        ? wanted.SignalAt(index, -receivers.DelaySnapshots(FirstChannel)) * wanted.PolarizationGain(look, index)
        : null;

    /// <remarks>The receivers' faults play no part, since the best filter undoes them.</remarks>
    public double? LeastResidue(Direction look, long firstIndex, long endIndex)
    {
        if (receivers.NoisePower == 0 || emitters.Count > MostEmitters || Nearest(look, endIndex) is not { } wanted) return null;
        int instants = SteadyScene.Changes(scene) ? Instants : 1;
        var scatter = new IndexedRandom(0, 0);
        return Enumerable.Range(0, instants).Average(i =>
        {
            long index = firstIndex + (long)((i + 1 - scatter.Uniform(i)) / instants * (endIndex - firstIndex));
            double level = (wanted.Amplitude * wanted.PolarizationGain(look, index)).Power();
            return Slices().Sum(slice => slice.Share * level / BestSinr(wanted, index, slice.OffsetHz));
        });
    }

    private Emitter? Nearest(Direction look, long index)
    {
        Emitter? nearest = null;
        Point towards = look.Unit;
        double nearestCosine = double.CosPi(WantedWithinDeg / 180);
        for (int i = 0; i < emitters.Count; i++)
        {
            double cosine = emitters[i].UnitAt(index).Dot(towards);
            if (cosine <= nearestCosine) continue;
            nearest = emitters[i];
            nearestCosine = cosine;
        }

        return nearest;
    }

    /// <summary>Cuts the band into slices so fine that the scene is the same throughout each.</summary>
    private IEnumerable<(double OffsetHz, double Share)> Slices()
    {
        bool isFlat = emitters.All(emitter => emitter.Transmission is { Band: null, DelaySnapshots: 0 });
        int even = isFlat ? 1 : Frequencies;
        double[] edgesHz =
        [
            .. Enumerable.Range(0, even + 1).Select(i => (((double)i / even) - 0.5) * scene.SampleRateHz)
                .Concat(emitters.SelectMany(emitter => emitter.Transmission.Band is var (lowHz, highHz) ? new[] { lowHz, highHz } : []))
                .Order(),
        ];
        return edgesHz.Zip(edgesHz.Skip(1), (lowHz, highHz) => ((lowHz + highHz) / 2, (highHz - lowHz) / scene.SampleRateHz));
    }

    /// <summary>hᴴ·R⁻¹·h, for the wanted wave h with its echoes, and R = σ²·I + J·Jᴴ of the noise and the other waves J.</summary>
    private double BestSinr(Emitter wanted, long index, double offsetHz)
    {
        Transmission signal = wanted.Transmission.Root;
        List<Column> waves = [];
        foreach (IGrouping<Transmission, Emitter> paths in emitters.Where(emitter => emitter.Transmission.IsOn(index))
            .GroupBy(emitter => emitter.Transmission.Root))
        {
            double density = Density(paths.Key, offsetHz);
            if (paths.Key != signal && density > 0) waves.Add(Wave(paths, index, offsetHz) * Math.Sqrt(density));
        }

        // Between its bursts, the wanted signal is still to be passed.
        bool IsPathOfSignal(Emitter emitter) =>
            emitter.Transmission.Root == signal && (emitter.Transmission.IsOn(index) || !wanted.Transmission.IsOn(index));
        waves.Add(Wave(emitters.Where(IsPathOfSignal), index, offsetHz));

        // σ²·hᴴR⁻¹h is the least ‖h − J·c‖² + σ²‖c‖², and so the square of the last pivot in the QR factors of [J h; σ·I 0].
        int others = waves.Count - 1;
        var ridge = Matrix<Complex>.Build.Dense(
            others + 1, others + 1, (row, column) => row == column && row < others ? Math.Sqrt(receivers.NoisePower) : 0);
        return Matrix<Complex>.Build.DenseOfColumnVectors(waves).Stack(ridge).QR().R[others, others].Power() / receivers.NoisePower;
    }

    /// <summary>Its power per hertz, over that of a white signal of the same power. One with no bandwidth counts everywhere.</summary>
    private double Density(Transmission transmission, double offsetHz) => transmission.Band switch
    {
        null => 1,
        var (lowHz, highHz) => offsetHz >= lowHz && offsetHz < highHz ? scene.SampleRateHz / (highHz - lowHz) : 0,
    };

    /// <summary>What the channels that are kept get of one transmission, by all its paths.</summary>
    private Column Wave(IEnumerable<Emitter> paths, long index, double offsetHz)
    {
        Column all = paths
            .Select(path => Column.Build.Dense(path.ResponseAt(index, offsetHz)) * path.Amplitude
                * Phasor.OfTurns(-offsetHz / scene.SampleRateHz * path.Transmission.DelaySnapshots))
            .Aggregate((sum, wave) => sum + wave);
        return scene.Channels is { } kept ? Column.Build.DenseOfEnumerable(kept.Select(channel => all[channel])) : all;
    }
}
