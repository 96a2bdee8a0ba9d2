using System.Diagnostics;

namespace Pipeline.Benchmarks.Peers;

/// <summary>Times contestants turn about, so that a change in the machine's load falls on all alike.</summary>
internal static class Race
{
    /// <summary>Each one's best time for a call, in nanoseconds, over turns of about a millisecond.</summary>
    public static double[] BestNanoseconds(params Action[] contestants)
    {
        double[] best = [.. contestants.Select(_ => double.MaxValue)];
        for (var clock = Stopwatch.StartNew(); clock.Elapsed.TotalSeconds < 0.4 * contestants.Length;)
        {
            for (int i = 0; i < contestants.Length; i++)
            {
                int calls = (int)Math.Clamp(1e6 / best[i], 1, 10000);
                long start = Stopwatch.GetTimestamp();
                for (int call = 0; call < calls; call++) contestants[i]();
                best[i] = Math.Min(best[i], (Stopwatch.GetTimestamp() - start) * 1e9 / Stopwatch.Frequency / calls);
            }
        }

        return best;
    }

    /// <summary>Stops the benchmark unless two results agree: a ratio to a peer that does something else would mean nothing.</summary>
    public static void RequireAgreement(string work, IEnumerable<Complex> ours, IEnumerable<Complex> peers, double relativeError)
    {
        double error = Math.Sqrt(ours.Zip(peers, (a, b) => Math.Pow((a - b).Magnitude, 2)).Sum() / ours.Sum(a => Math.Pow(a.Magnitude, 2)));
        if (!(error <= relativeError) || ours.Count() != peers.Count())
            throw new InvalidOperationException($"{work}: the peer's output differs from ours by {error:G2}.");
    }
}
