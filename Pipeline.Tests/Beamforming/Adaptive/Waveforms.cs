using System.Numerics.Tensors;
using MathNet.Numerics;

namespace Pipeline.Tests.Beamforming.Adaptive;

public enum Modulation
{
    Noise,
    Fm,
    Am,
    Qpsk,
    Bursts,

    /// <summary>Real-valued, and so not circular.</summary>
    Bpsk,
}

/// <summary>Signals of unit power.</summary>
internal static class Waveforms
{
    private const int BurstSnapshots = 500;
    private const int SnapshotsPerSymbol = 4;

    public static Complex[] Make(Modulation modulation, int count, Random random)
    {
        Complex[] signal = modulation switch
        {
            Modulation.Fm => Fm(count, random),
            Modulation.Am => Am(count, random),
            Modulation.Qpsk => Qpsk(count, random),
            Modulation.Bursts => Bursts(count, random),
            Modulation.Bpsk => [.. Qpsk(count, random).Select(value => (Complex)(value.Real + value.Imaginary))],
            _ => Noise(count, random),
        };
        double amplitude = Math.Pow(10, Scene.PowerDb(signal) / 20);
        return [.. signal.Select(value => value / amplitude)];
    }

    private static Complex[] Noise(int count, Random random) => [.. Enumerable.Range(0, count).Select(_ => Scene.Gaussian(random))];

    private static Complex[] Fm(int count, Random random)
    {
        double turns = 0;
        return [.. Audio(count, random).Select(audio => Scene.Cis(Math.Tau * (turns += 0.08 * audio)))];
    }

    private static Complex[] Am(int count, Random random)
    {
        double carrier = 0.4 * (random.NextDouble() - 0.5);
        return [.. Audio(count, random).Select((audio, n) => (1 + (0.3 * audio)) * Scene.Cis(Math.Tau * carrier * n))];
    }

    private static Complex[] Qpsk(int count, Random random)
    {
        Complex Symbol(int n) => n % SnapshotsPerSymbol == 0 ? Scene.Cis(Math.PI / 2 * random.Next(4)) : 0;
        return LowPass([.. Enumerable.Range(0, count).Select(Symbol)], 0.5 / SnapshotsPerSymbol);
    }

    /// <summary>Noise that is on two fifths of the time, and always at first.</summary>
    private static Complex[] Bursts(int count, Random random)
    {
        bool[] isOn = [.. Enumerable.Range(0, (count / BurstSnapshots) + 1).Select(burst => burst == 0 || random.NextDouble() < 0.4)];
        return [.. Noise(count, random).Select((value, n) => isOn[n / BurstSnapshots] ? value : 0)];
    }

    /// <summary>Real noise of unit power, up to a twentieth of the sample rate.</summary>
    private static IEnumerable<double> Audio(int count, Random random) =>
        LowPass(Noise(count, random), 0.05).Select(value => value.Real / Math.Sqrt(0.05));

    private static Complex[] LowPass(Complex[] signal, double cutoff)
    {
        const int Reach = 32;
        double[] taps = [.. Window.Hamming((2 * Reach) + 1)
            .Select((weight, i) => weight * 2 * cutoff * Trig.Sinc(2 * cutoff * (i - Reach)))];
        double[] silence = new double[Reach];
        double[] re = [.. silence, .. signal.Select(value => value.Real), .. silence];
        double[] im = [.. silence, .. signal.Select(value => value.Imaginary), .. silence];
        double Filtered(double[] part, int n) => TensorPrimitives.Dot<double>(part.AsSpan(n, taps.Length), taps);
        return [.. Enumerable.Range(0, signal.Length).Select(n => new Complex(Filtered(re, n), Filtered(im, n)))];
    }
}
