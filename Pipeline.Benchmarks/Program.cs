using BenchmarkDotNet.Running;
using Pipeline.Benchmarks.Peers;

Func<string[], int>? command = args.FirstOrDefault() switch
{
    "peers" => PeerTable.Run,
    "subbands" => Pipeline.Benchmarks.FilterBanks.SubbandRaces.Run,
    "growth" => Pipeline.Benchmarks.Growth.Run,
    "dashboard" => Pipeline.Benchmarks.Dashboard.DashboardLoad.Run,
    "soak" => Pipeline.Benchmarks.Receivers.Soak.Run,
    "cluster" => Pipeline.Benchmarks.Cluster.ClusterScaling.Run,
    "survey" => Pipeline.Benchmarks.Surveying.SurveySpeed.Run,
    _ => null,
};
return command?.Invoke(args[1..])
    ?? (BenchmarkSwitcher.FromAssembly(typeof(PeerTable).Assembly).Run(args).Any(summary => summary.HasCriticalValidationErrors) ? 1 : 0);
