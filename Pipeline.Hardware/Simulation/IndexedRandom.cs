using Pipeline.Core.Kernels;

namespace Pipeline.Hardware.Simulation;

/// <summary>
/// Random numbers that are a function of their index, so a simulation is the same however it is cut, and can start anywhere.
/// </summary>
/// <param name="seed">The simulation's seed.</param>
/// <param name="stream">Tells apart the independent streams of one simulation.</param>
internal readonly struct IndexedRandom(long seed, int stream)
{
    private const ulong GoldenGamma = 0x9E3779B97F4A7C15;
    private readonly ulong _key = Mix(Mix((ulong)seed + GoldenGamma) + ((ulong)stream * GoldenGamma));

    /// <summary>Uniform over (0, 1].</summary>
    public double Uniform(long index) => ((Mix(_key + ((ulong)index * GoldenGamma)) >> 11) + 1) * (1.0 / (1UL << 53));

    /// <summary>Circular complex Gaussian, of unit power.</summary>
    public Complex Gaussian(long index) => Math.Sqrt(-Math.Log(Uniform(2 * index))) * Phasor.OfTurns(Uniform((2 * index) + 1));

    /// <summary>The SplitMix64 finaliser.</summary>
    private static ulong Mix(ulong z)
    {
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }
}
