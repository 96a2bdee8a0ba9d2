using System.Diagnostics;
using System.IO.Pipes;
using Microsoft.Win32.SafeHandles;

namespace Pipeline.Benchmarks.Peers;

/// <summary>One snapshot into a process's standard input, and the time until its result can be read.</summary>
internal static class PipeRaces
{
    private const int Rounds = 10, PerRound = 2000;

    public static IEnumerable<Comparison> Run()
    {
        using var rig = new ProcessRig();
        using Echo ours = new(rig.Ours("-", "forward"), 8), radio = new(rig.GnuRadio("-"), 8), cat = new(["cat"], ProcessRig.SnapshotBytes);
        using (Echo check = new(rig.Ours("-", "fixed"), 8))
            Race.RequireAgreement(
                "pipe", ProcessRig.Decode(check.Exchange(rig.Samples, 100)), ProcessRig.Decode(radio.Exchange(rig.Samples, 100)), 1e-5);

        // The first rounds warm everyone up, and are not counted.
        for (int round = -2; round < Rounds; round++)
        {
            foreach (Echo echo in (Echo[])[ours, radio, cat])
            {
                if (round == 0) echo.Microseconds.Clear();
                echo.Exchange(rig.Samples, PerRound);
            }
        }

        foreach ((double share, double target) in new[] { (0.5, 3.0), (0.99, 2) })
            yield return new($"One snapshot by pipe, decouple + forward, p{100 * share}", "GNU Radio, fixed", "µs", ours.At(share),
                radio.At(share), target, cat.At(share) / ours.At(share));
    }

    private sealed class Echo : IDisposable
    {
        private readonly Process _process;
        private readonly FileStream _to, _from;
        private readonly int _replyBytes;

        public Echo(string[] command, int replyBytes)
        {
            // Plain blocking reads and writes: .NET's pipe streams would add their own polling to every contestant.
            static FileStream Plain(Stream pipe, FileAccess access) =>
                new(new SafeFileHandle(((PipeStream)pipe).SafePipeHandle.DangerousGetHandle(), ownsHandle: false), access, bufferSize: 0);
            _process = Process.Start(new ProcessStartInfo(
                command[0], command[1..])
            { RedirectStandardInput = true, RedirectStandardOutput = true, RedirectStandardError = true })!;
            (_to, _from, _replyBytes) = (Plain(_process.StandardInput.BaseStream, FileAccess.Write),
                Plain(_process.StandardOutput.BaseStream, FileAccess.Read), replyBytes);
        }

        public List<double> Microseconds { get; } = new(Rounds * PerRound);

        public double At(double share) => Microseconds.Order().ElementAt((int)(share * Microseconds.Count));

        public byte[] Exchange(byte[] samples, int snapshots)
        {
            byte[] replies = new byte[snapshots * _replyBytes];
            for (int n = 0; n < snapshots; n++)
            {
                long start = Stopwatch.GetTimestamp();
                _to.Write(samples.AsSpan(n * ProcessRig.SnapshotBytes, ProcessRig.SnapshotBytes));
                _from.ReadExactly(replies.AsSpan(n * _replyBytes, _replyBytes));
                Microseconds.Add(Stopwatch.GetElapsedTime(start).TotalMicroseconds);
            }

            return replies;
        }

        public void Dispose()
        {
            _to.Dispose();
            _from.Dispose();
            _process.Kill();
            _process.Dispose();
        }
    }
}
