using System.Globalization;
using Pipeline.Benchmarks.Peers;

namespace Pipeline.Benchmarks.FilterBanks;

/// <summary>
/// An adaptive beam in 256 sub-bands on 8 channels, against its peers: whole processes, start-up included, on one recording.
/// </summary>
internal static class SubbandRaces
{
    private const int Bins = 256;
    private const int CheckedSnapshots = 400_000;

    /// <param name="args">Millions of snapshots; 30 if left out.</param>
    public static int Run(string[] args)
    {
        double millions = args.Length > 0 ? double.Parse(args[0], CultureInfo.InvariantCulture) : 30;
        using var rig = new ProcessRig();
        RequireAgreement(rig, rig.WriteRecording("small.cf32", CheckedSnapshots));

        string input = rig.WriteRecording("large.cf32", (long)(millions * 1e6));
        (string Name, string[] Command, double? Target)[] peers =
        [
            ("GNU Radio, one fixed beam", Script("gnuradio_beam.py", input), 1),
            ("NumPy and SciPy, adaptive STFT", Script("stft_beam.py", input, $"{Bins}"), null),
        ];
        string[] ours = Ours(rig, input);
        Dictionary<string[], Timing> timings = rig.Race([ours, .. peers.Select(peer => peer.Command)]);

        string work = $"{millions} M snapshots, adaptive in {Bins} sub-bands, in {timings[ours].PeakMegabytes:0} MB";
        PeerTable.Print(
            peers.Select(peer => new Comparison(work, peer.Name, "s", timings[ours].Seconds, timings[peer.Command].Seconds, peer.Target)));
        return 0;
    }

    /// <summary>Both adaptive beams must recover one signal from under the jammers. The script's output comes half a frame late.</summary>
    private static void RequireAgreement(ProcessRig rig, string input)
    {
        IEnumerable<Complex> Settled(string[] command, int lag) =>
            rig.Output(command).Skip((CheckedSnapshots / 2) + lag).Take(CheckedSnapshots / 4);
        Race.RequireAgreement(
            "adaptive in sub-bands", Settled(Ours(rig, input), 0), Settled(Script("stft_beam.py", input, $"{Bins}"), Bins / 2), 0.3);
    }

    private static string[] Script(string name, string input, params string[] more) =>
        ProcessRig.Python($"FilterBanks/{name}", [input, $"{ProcessRig.Channels}", $"{Workload.LookDeg}", .. more]);

    private static string[] Ours(ProcessRig rig, string input) => rig.Ours($$"""
        { "array": { "type": "linear", "elements": {{ProcessRig.Channels}}, "spacingWavelengths": 0.5, "frequencyHz": 1e9 },
          "source": { "type": "file", "path": "{{input}}", "sampleRateHz": 1e6 },
          "stages": [{ "type": "adaptive", "azimuthDeg": {{Workload.LookDeg}}, "subbands": {{Bins}} }],
          "sinks": [{ "type": "file", "path": "-" }] }
        """);
}
