namespace Pipeline.Benchmarks.Peers;

/// <summary>Whole processes, start-up included, on a recording of 100 million snapshots (6.4 GB) that lies in the page cache.</summary>
internal static class ProcessRaces
{
    private const long Snapshots = 100_000_000;
    private const int Rounds = 3;

    public static IEnumerable<Comparison> Run()
    {
        using var rig = new ProcessRig();
        string small = rig.WriteRecording("small.cf32", 100_000), large = rig.WriteRecording("large.cf32", Snapshots);
        Complex[] Output(string[] command)
        {
            rig.Time(command, rig["out.cf32"]);
            return ProcessRig.Decode(File.ReadAllBytes(rig["out.cf32"]));
        }

        Race.RequireAgreement("decouple + fixed", Output(rig.Ours(small, "fixed")), Output(rig.GnuRadio(small)), 1e-5);
        (string Work, string[] Command, double? Target)[] jobs =
        [
            ("decouple + fixed", rig.Ours(large, "fixed"), 5),
            ("decouple + forward", rig.Ours(large, "forward"), 3),
            ("decouple + block applebaum", rig.Ours(large, "block"), 3),
            ("adaptive", rig.Ours(large, "adaptive", decouples: false), 4),
            ("decouple + adaptive", rig.Ours(large, "adaptive"), null),
        ];
        string[][] commands = [["dd", $"if={large}", "bs=128K", "status=none"], rig.GnuRadio(large), .. jobs.Select(job => job.Command)];
        (double Seconds, double PeakMegabytes)[][] rounds =
            [.. Enumerable.Range(0, Rounds).Select(_ => commands.Select(command => rig.Time(command)).ToArray())];
        double Median(int command) => rounds.Select(round => round[command].Seconds).Order().ElementAt(Rounds / 2);

        // The limit is the time that one core takes only to read the file.
        foreach ((int i, (string work, _, double? target)) in jobs.Index())
        {
            yield return new(
                $"100 M snapshots, {work}, in {rounds[0][2 + i].PeakMegabytes:0} MB", "GNU Radio, fixed", "s", Median(2 + i),
                Median(1), target, Median(0) / Median(2 + i));
        }

        (double seconds, double megabytes) = rig.Time(rig.Ours(large, "fixed", passes: 10));
        yield return new(
            $"1000 M snapshots, decouple + fixed, in {megabytes:0} MB", "Ten times our 100 M", "s", seconds, 10 * Median(2), null);
    }
}
