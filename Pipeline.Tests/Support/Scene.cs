using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MathNet.Numerics.Distributions;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Tests.Support;

/// <summary>Snapshots made by hand, sharing no code with the product.</summary>
public static class Scene
{
    public static Complex Cis(double radians) => Complex.FromPolarCoordinates(1, radians);

    public static Complex Gaussian(Random random) => new Complex(Normal.Sample(random, 0, 1), Normal.Sample(random, 0, 1)) / Math.Sqrt(2);

    /// <summary>A unit wave on a line along +x.</summary>
    public static Complex[] OnLine(int elements, double azimuthDeg, double spacingWavelengths = 0.5) =>
        [.. Enumerable.Range(0, elements).Select(m => Cis(Math.Tau * spacingWavelengths * m * Math.Cos(azimuthDeg * Math.PI / 180)))];

    public static Complex[,] Noise(int snapshots, int channels, int seed = 1) => Mix(snapshots, channels, 1, seed);

    /// <summary>Snapshots by channels: each wave's signal times its steering vector, plus noise of the given amplitude.</summary>
    public static Complex[,] Mix(
        int snapshots, int channels, double noise, int seed, params (Complex[] Steering, Func<int, Complex> Signal)[] waves)
    {
        var random = new Random(seed);
        var x = new Complex[snapshots, channels];
        for (int n = 0; n < snapshots; n++)
        {
            for (int m = 0; m < channels; m++) x[n, m] = noise * Gaussian(random);
            foreach ((Complex[] steering, Func<int, Complex> signal) in waves)
            {
                Complex value = signal(n);
                for (int m = 0; m < channels; m++) x[n, m] += value * steering[m];
            }
        }

        return x;
    }

    public static Complex[] Row(this Complex[,] x, int n) => [.. Enumerable.Range(0, x.GetLength(1)).Select(m => x[n, m])];

    public static Complex[] Flat(this Complex[,] x) =>
        MemoryMarshal.CreateSpan(ref Unsafe.As<byte, Complex>(ref MemoryMarshal.GetArrayDataReference(x)), x.Length).ToArray();

    public static Block<T> ToBlock<T>(this Complex[,] x) where T : unmanaged, IFloatingPointIeee754<T>
    {
        var block = new Block<T>(new(x.GetLength(1)) { BlockCapacity = x.GetLength(0) }) { Count = x.GetLength(0) };
        for (int i = 0; i < x.Length; i++) block[i / block.Channels, i % block.Channels] = x[i / block.Channels, i % block.Channels];
        return block;
    }

    public static double PowerDb(IEnumerable<Complex> values) =>
        10 * Math.Log10(values.Average(value => (value.Real * value.Real) + (value.Imaginary * value.Imaginary)));

    public static void AssertNear(IEnumerable<Complex> expected, IEnumerable<Complex> actual, double tolerance)
    {
        Complex[] wanted = [.. expected];
        Complex[] got = [.. actual];
        Assert.Equal(wanted.Length, got.Length);
        for (int i = 0; i < got.Length; i++)
        {
            double error = (wanted[i] - got[i]).Magnitude;
            if (!(error <= tolerance)) Assert.Fail($"Value {i} is {got[i]}, which is {error} from {wanted[i]}; {tolerance} is allowed.");
        }
    }

    /// <summary>For long streams, on which xUnit's own comparison is slow.</summary>
    public static void AssertSame(IEnumerable<Complex> expected, IEnumerable<Complex> actual) => AssertNear(expected, actual, tolerance: 0);

    /// <summary>Runs a plan into a memory sink.</summary>
    public static (MemorySink Sink, RunReport Report) Collect(this PipelinePlan plan)
    {
        var sink = new MemorySink();
        using var run = new PipelineRun(plan with { Sinks = [.. plan.Sinks, sink] });
        return (sink, run.Run(default));
    }
}
