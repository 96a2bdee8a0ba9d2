using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;
using Complex32 = MathNet.Numerics.Complex32;

namespace Pipeline.Benchmarks.Peers;

/// <summary>One line of the comparison.</summary>
/// <param name="Work">What both did.</param>
/// <param name="Peer">Who else did it.</param>
/// <param name="Unit">The unit of both times.</param>
/// <param name="Ours">Our time.</param>
/// <param name="Theirs">The peer's time.</param>
/// <param name="Target">The least ratio that we aim for.</param>
/// <param name="LimitShare">Our share of the machine's arithmetic or memory limit, where one applies.</param>
internal sealed record Comparison(
    string Work, string Peer, string Unit, double Ours, double Theirs, double? Target, double? LimitShare = null);

/// <summary>Our kernels beside Eigen and OpenBLAS, on one core, on data in the cache.</summary>
internal sealed class KernelRaces(NativePeers peers, MachineLimits limits)
{
    public IEnumerable<Comparison> Run()
    {
        foreach ((int n, double target) in new[] { (7, 15.0), (15, 15), (31, 10) })
        {
            // Every pair among K rows costs 8K multiply-adds, and every norm 2K.
            int k = (n / 2) + 1;
            yield return Eigen(
                "forward", "peer_forward", "Eigen LU", n, target, multiplyAdds: (4 * k * k * (k - 1)) + (2 * k * (k + 1)) + (4 * n));
        }

        foreach (int n in new[] { 8, 16, 64 }) yield return Eigen("loop", "peer_applebaum", "Eigen", n, 2, multiplyAdds: 20 * n);
        (int Elements, double Target)[] sizes = [(8, 1.5), (16, 1.2), (64, 1)];
        foreach ((int n, double target) in sizes) yield return Mixing("decouple", "peer_decouple", "cgemm", n, n, target);
        foreach ((int n, double target) in sizes) yield return Covariance(n, target);
        foreach ((int n, double target) in sizes) yield return Mixing("weighting", "peer_weigh", "cgemv", n, 1, target);
    }

    private static Complex32[] Narrow(Complex[] values) =>
        [.. values.Select(value => new Complex32((float)value.Real, (float)value.Imaginary))];

    private Comparison Eigen(string kind, string export, string peer, int elements, double target, int multiplyAdds)
    {
        Block<double> x = Workload.Noise<double>(elements, Workload.Snapshots(elements, 8)), y = Workload.Like(x, 1);
        var theirs = new Complex[x.Count];
        Action ours = Workload.Beamform(kind, x, y);
        Action other =
            peers.Bind(export, elements, x.Values(), x.Count, AntennaArray.Line(elements).Steering(new(Workload.LookDeg)), theirs);
        ours();
        other();
        string work = $"{(kind == "loop" ? "applebaum loop" : kind)}, {elements}, double";
        Race.RequireAgreement(work, y.Values(), theirs, 1e-9);
        double[] times = Race.BestNanoseconds(ours, other);
        return new(work, peer, "ns", times[0] / x.Count, times[1] / x.Count, target,
            multiplyAdds * x.Count / times[0] / (limits.SingleMultiplyAddsPerNs / 2));
    }

    private Comparison Mixing(string work, string export, string routine, int elements, int rows, double target)
    {
        Block<float> x = Workload.Noise<float>(elements, Workload.Snapshots(elements, 4)), y = Workload.Like(x, rows);
        Complex[] matrix = Workload.Noise<float>(elements, rows, seed: 2).Values();
        var mixer = new ChannelMixer<float>(rows, elements);
        for (int row = 0; row < rows; row++) mixer.SetRow(row, matrix.AsSpan(row * elements));
        void Mix() => mixer.Apply(x.Planes, 0, x.Count, y.Planes, 0);
        return Blas(work, export, routine, x, matrix, Mix, y.Values, target, 4 * rows * elements);
    }

    private Comparison Covariance(int elements, double target)
    {
        Block<float> x = Workload.Noise<float>(elements, Workload.Snapshots(elements, 4));
        var covariance = new Covariance<float>(elements);
        void Ours()
        {
            covariance.Clear();
            covariance.Add(x.Planes, 0, x.Count);
        }

        // By channel, OpenBLAS stores the same triangle by columns.
        Complex[] LowerTriangle(bool byChannel) => [.. covariance.Finish().ToArray().Select((value, i) =>
            byChannel ? i % elements >= i / elements ? Complex.Conjugate(value) : 0 : i % elements <= i / elements ? value : 0)];
        return Blas("covariance", "peer_covariance", "cherk", x, [0], Ours, LowerTriangle, target, 2 * elements * elements);
    }

    /// <summary>OpenBLAS runs on both layouts of the data, and its better time counts.</summary>
    private Comparison Blas(
        string work, string export, string routine, Block<float> x, Complex[] given, Action ours, Func<bool, Complex[]> result,
        double target, int multiplyAdds)
    {
        ours();
        Action Other(bool byChannel)
        {
            Complex[] expected = result(byChannel);
            var theirs = new Complex32[expected.Length];
            Action call = peers.Bind(export, x.Channels, Narrow(x.Values(byChannel)), x.Count, Narrow(given), theirs, byChannel);
            call();
            Race.RequireAgreement(work, expected, theirs.Select(value => value.ToComplex()), 1e-5);
            return call;
        }

        double[] times = Race.BestNanoseconds(ours, Other(false), Other(true));
        return new(
            $"{work}, {x.Channels}, single", $"OpenBLAS {routine}", "ns", times[0] / x.Count, Math.Min(times[1], times[2]) / x.Count,
            target, (double)multiplyAdds * x.Count / times[0] / limits.SingleMultiplyAddsPerNs);
    }
}
