using Pipeline.Core.Simd;

namespace Pipeline.Benchmarks.Peers;

/// <summary>Builds and runs the peers, turn about with ArrayPipe, and prints the ratios as Markdown.</summary>
internal static class PeerTable
{
    /// <param name="args">Which parts to run, of kernels, stages, process, site and pipe; all if none.</param>
    public static int Run(string[] args)
    {
        bool Wants(string part) => args.Length == 0 || args.Contains(part);
        var limits = new MachineLimits();
        Console.WriteLine(
            $"{Environment.ProcessorCount} cores, {(int)Lanes.Best}-bit vectors, {limits.SingleMultiplyAddsPerNs:0.0} single "
            + "multiply-adds per ns and core.");
        IEnumerable<Comparison> rows = [];
        if (Wants("kernels"))
        {
            var peers = new NativePeers();
            Console.WriteLine($"Eigen with g++ {NativePeers.Flags}; OpenBLAS with its {peers.BlasKernel} kernels. Times are per snapshot.");
            rows = rows.Concat(new KernelRaces(peers, limits).Run());
        }

        if (Wants("stages")) rows = rows.Concat(new StageRaces(limits).Run());
        if (Wants("process")) rows = rows.Concat(ProcessRaces.Run());
        if (Wants("site")) rows = rows.Concat(SiteRace.Run());
        if (Wants("pipe")) rows = rows.Concat(PipeRaces.Run());
        Print(rows);
        return 0;
    }

    public static void Print(IEnumerable<Comparison> rows)
    {
        Console.WriteLine("\n| Work | Peer | Ours | Peer's | Ratio | Target | Share of limit |\n|---|---|---|---|---|---|---|");
        foreach (Comparison row in rows)
        {
            double ratio = row.Theirs / row.Ours;
            Console.WriteLine($"| {row.Work} | {row.Peer} | {Digits(row.Ours)} {row.Unit} | {Digits(row.Theirs)} {row.Unit} | {ratio:0.00} "
                + $"| {row.Target}{(ratio < row.Target ? ", missed" : "")} | {row.LimitShare:0%} |");
        }
    }

    public static string Digits(double value) =>
        value.ToString(value < 10 ? "0.00" : value < 100 ? "0.0" : "0", System.Globalization.CultureInfo.InvariantCulture);
}
