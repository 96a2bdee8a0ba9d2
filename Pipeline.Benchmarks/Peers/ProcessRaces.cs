namespace Pipeline.Benchmarks.Peers;

/// <summary>Whole processes, start-up included, on a recording of 100 million snapshots (6.4 GB) that lies in the page cache.</summary>
internal static class ProcessRaces
{
    private const long Snapshots = 100_000_000;
    private const int StartUpRounds = 11;
    private const int LongRunPasses = 10;

    public static IEnumerable<Comparison> Run()
    {
        using var rig = new ProcessRig();
        string small = rig.WriteRecording("small.cf32", 100_000);
        Race.RequireAgreement("decouple + fixed", rig.Output(rig.Ours(small, "fixed")), rig.Output(rig.GnuRadio(small)), 1e-5);
        yield return StartUp(rig);

        string large = rig.WriteRecording("large.cf32", Snapshots);
        Job[] jobs =
        [
            new("decouple + fixed", rig.Ours(large, "fixed"), Target: 5, IsInRelease: true),
            new("decouple + forward", rig.Ours(large, "forward"), Target: 3, IsInRelease: true),
            new("decouple + block applebaum", rig.Ours(large, "block"), Target: 3, IsInRelease: true),
            new("adaptive", rig.Ours(large, "adaptive", decouples: false), Target: 4, IsInRelease: false),
        ];
        string[] read = ProcessRig.Read(large);
        string[] gnuRadio = rig.GnuRadio(large);
        string[] plain = rig.Ours(large, "fixed", decouples: false);
        string[] longRun = rig.Ours(large, "fixed", LongRunPasses, decouples: false);
        IEnumerable<string[]> released = jobs.Where(job => job.IsInRelease).Select(job => job.Released);
        Dictionary<string[], Timing> timings =
            rig.Race([read, gnuRadio, plain, longRun, .. jobs.Select(job => job.Command), .. released]);

        // The limit is the time that one core takes only to read the file.
        foreach (Job job in jobs)
        {
            Timing ours = timings[job.Command];
            string work = $"100 M snapshots, {job.Work}, in {ours.PeakMegabytes:0} MB";
            double share = timings[read].Seconds / ours.Seconds;
            yield return new(work, "GNU Radio, fixed", "s", ours.Seconds, timings[gnuRadio].Seconds, job.Target, share);
            if (job.IsInRelease) yield return new(work, $"Release {Release.Commit}", "s", ours.Seconds, timings[job.Released].Seconds, 1);
        }

        yield return new("100 M snapshots, fixed", "dd", "s", timings[plain].Seconds, timings[read].Seconds, 0.5);
        yield return new(
            $"1000 M snapshots, fixed, in {timings[longRun].PeakMegabytes:0} MB", "dd, ten times", "s", timings[longRun].Seconds,
            LongRunPasses * timings[read].Seconds, 0.5);
    }

    private static Comparison StartUp(ProcessRig rig)
    {
        string[] ours = rig.Ours(rig.WriteRecording("tiny.cf32", 10_000), "fixed");
        string[] released = ProcessRig.InRelease(ours);
        Dictionary<string[], Timing> timings = rig.Race([ours, released], StartUpRounds);
        return new("Start-up: 10,000 snapshots", $"Release {Release.Commit}", "s", timings[ours].Seconds, timings[released].Seconds, 1);
    }

    private sealed record Job(string Work, string[] Command, double Target, bool IsInRelease)
    {
        public string[] Released { get; } = ProcessRig.InRelease(Command);
    }
}
