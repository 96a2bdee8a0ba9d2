using BenchmarkDotNet.Attributes;
using MathNet.Numerics.LinearAlgebra;
using Pipeline.Benchmarks.Peers;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;

namespace Pipeline.Benchmarks.Beamforming;

/// <summary>The forward method at 7 elements in double, beside one MathNet solve per snapshot. Times are per snapshot.</summary>
[MemoryDiagnoser]
public class ForwardAgainstMathNet
{
    private const int Snapshots = 1024, Elements = 7, Taps = 4;
    private readonly Complex[] _x, _steering = AntennaArray.Line(Elements).Steering(new(Workload.LookDeg)), _y = new Complex[Snapshots];
    private readonly Action _process;

    public ForwardAgainstMathNet()
    {
        Block<double> x = Workload.Noise<double>(Elements, Snapshots), y = Workload.Like(x, 1);
        (_x, _process) = (x.Values(), Workload.Beamform("forward", x, y));
        ArrayPipe();
        MathNetSolve();
        Race.RequireAgreement("forward", y.Values(), _y, 1e-9);
    }

    [Benchmark(OperationsPerInvoke = Snapshots, Baseline = true)]
    public void ArrayPipe() => _process();

    [Benchmark(OperationsPerInvoke = Snapshots)]
    public void MathNetSolve()
    {
        var system = Matrix<Complex>.Build.Dense(Taps, Taps, (_, i) => _steering[i]);
        var gain = CreateVector.Dense(Taps, r => r == 0 ? Complex.One : 0);
        var weights = CreateVector.Dense<Complex>(Taps);
        Complex back = Complex.Conjugate(_steering[1]);
        for (int n = 0; n < Snapshots; n++)
        {
            ReadOnlySpan<Complex> x = _x.AsSpan(n * Elements, Elements);
            for (int r = 1; r < Taps; r++)
            {
                for (int i = 0; i < Taps; i++) system.At(r, i, x[r + i - 1] - (back * x[r + i]));
            }

            system.Solve(gain, weights);
            _y[n] = Phasor.Dot(weights.AsArray(), x);
        }
    }
}
