using System.Diagnostics;
using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json.Nodes;
using NATS.Client.JetStream;
using Pipeline.Core.Settings;
using Pipeline.Host.Cluster;
using Pipeline.Host.Cluster.Queue;
using Pipeline.Host.Running;

namespace Pipeline.Tests.Cluster;

/// <summary>Jobs against a real nats-server. The reference is the same settings run on one machine.</summary>
public sealed class ClusterRunTests : IDisposable
{
    private const int Shards = 8;

    private readonly Archive _archive = new();
    private readonly TestCluster _cluster;

    public ClusterRunTests()
    {
        _cluster = new(Work);
        _archive.Record("a", Shards * 5000);
        _archive.Configure("""{ "type": "tune", "decimation": 2 }, { "type": "doa", "snapshots": 700 }, { "type": "forward", "azimuthDeg": 70 }""");
    }

    private Workspace Work => _archive.Work;

    public void Dispose()
    {
        _cluster.Dispose();
        _archive.Dispose();
    }

    [FactWith(TestCluster.Server)]
    public async Task Another_worker_takes_over_from_one_that_is_killed_in_mid_shard()
    {
        _archive.RunAlone();
        _cluster.StartServer("-js");
        Process worker = _cluster.ArrayPipe("worker", "--cluster", _cluster.Url, "--root", ".", "--lease-seconds", "2");
        Task run = SubmitHere();
        bool HasDraft() => Directory.Exists(Work["out"])
            && Directory.GetDirectories(Work["out"]).Any(folder => Directory.GetDirectories(folder, "*.tmp").Length > 0);
        Workspace.Until(() =>
        {
            if (!HasDraft()) return false;
            Work.Signal(worker, "STOP");
            if (HasDraft()) return true;
            Work.Signal(worker, "CONT");
            return false;
        });
        TestCluster.Kill(worker);
        _cluster.StartWorker();

        await run;
        Assert.Contains(_cluster.Log, line => line.Contains("(attempt 2)"));
        _archive.AssertSameOutputs();
    }

    [TheoryWith(TestCluster.Server)]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_job_outlasts_a_restart_of_the_server(bool losesItsStore)
    {
        _archive.RunAlone();
        (Task run, TaskCompletionSource resume) = UpToThirdShard(() => SubmitHere());
        _cluster.KillServer();
        if (losesItsStore) Directory.Delete(Work["store"], recursive: true);
        resume.SetResult();
        Workspace.Until(() => _cluster.Log.Any(line => line.Contains("is lost")));
        _cluster.StartServer("-js");

        await run;
        Assert.Equal(Shards, _cluster.Count("Finished"));
        _archive.AssertSameOutputs();
    }

    [TheoryWith(TestCluster.Server)]
    [InlineData("KILL")]
    [InlineData("TERM")]
    public void An_interrupted_command_goes_on_without_redoing_finished_shards(string signal)
    {
        _archive.RunAlone();
        (Process run, TaskCompletionSource resume) = UpToThirdShard(() => Submit());
        Work.Signal(run, signal);
        Outcome first = Workspace.Finish(run);
        if (signal == "TERM")
        {
            Assert.Contains("2 of 8 shards done", first.Succeeded().Error);
            byte[] whole = File.ReadAllBytes(Work["alone/y.sigmf-data"]);
            Assert.Equal(whole[..(whole.Length * 2 / Shards)], File.ReadAllBytes(Work["out/y.sigmf-data"]));
        }

        run = Submit();
        Assert.Contains("resuming, with 2 already done", ReadUntil(run, "shard(s)"));
        resume.SetResult();
        Workspace.Finish(run).Succeeded();

        Assert.Equal(Shards, _cluster.Count("Starting"));
        JsonNode report = Work.Json("report.json");
        Assert.Equal((40_000, Shards, 2),
            ((int)report["snapshotsIn"]!, (int)report["cluster"]!["shards"]!, (int)report["cluster"]!["resumedShards"]!));
        _archive.AssertSameOutputs();
    }

    [FactWith(TestCluster.Server)]
    public async Task A_shard_that_outlasts_the_lease_stays_with_its_worker()
    {
        _archive.RunAlone();
        (Task run, TaskCompletionSource resume) = UpToThirdShard(() => SubmitHere());
        _cluster.StartWorker();
        await Task.Delay(2.5 * TestCluster.Lease);
        resume.SetResult();

        await run;
        Assert.Equal(Shards, _cluster.Count("Starting"));
        _archive.AssertSameOutputs();
    }

    [FactWith(TestCluster.Server)]
    public void A_shard_that_keeps_failing_ends_the_job_with_its_cause()
    {
        (Process run, TaskCompletionSource resume) = UpToThirdShard(() => Submit());
        File.Delete(Work["a.sigmf-data"]);
        resume.SetResult();

        Outcome outcome = Workspace.Finish(run);
        Assert.Equal(1, outcome.ExitCode);
        Assert.Matches("error: .*keeps failing.*a.sigmf-data is not there", outcome.Error);
        Assert.Contains("keeps failing", (string?)Work.Json("report.json")["error"]);
        Assert.False(File.Exists(Work["out/y.sigmf-data"]));
    }

    [FactWith(TestCluster.Server)]
    public async Task So_does_a_shard_that_no_worker_survives()
    {
        _cluster.StartServer("-js");
        Task run = SubmitHere(shardSnapshots: 1_000_000);
        await using (ShardQueue queue = await ShardQueue.OpenAsync(new(_cluster.Url), lease: null, default))
        {
            // Handing it back counts as a delivery, as a lease that runs out does, without the wait.
            INatsJSConsumer consumer = await queue.ConsumerAsync(default);
            for (int delivery = 0; delivery < Worker.MaxDeliveries; delivery++)
                await (await consumer.NextAsync<byte[]>(opts: new() { Expires = TimeSpan.FromSeconds(30) }))!.NakAsync(
                    new AckOpts { DoubleAck = true });
        }

        _cluster.StartWorker();
        Assert.Contains("8 workers took it and none finished", (await Assert.ThrowsAsync<IOException>(() => run)).Message);
    }

    [FactWith(TestCluster.Server)]
    public void An_adaptive_beam_is_spread_by_whole_recordings_and_the_command_says_so()
    {
        _archive.Record("b", 9000, seed: 2);
        _archive.Configure("""{ "type": "applebaum", "azimuthDeg": 70 }""");
        Work.ArrayPipe("run", "--input", "*.sigmf-meta").Succeeded();
        _archive.KeepAsReference();
        _cluster.StartServer("-js");
        _cluster.StartWorker();

        Assert.Contains("whole recordings, not cut in time, since applebaum", Workspace.Finish(Submit("--input", "*.sigmf-meta"))
            .Succeeded().Error);
        Assert.Equal(2, _cluster.Count("Finished"));
        _archive.AssertSameOutputs();
    }

    [FactWith(TestCluster.Server)]
    public async Task The_message_names_what_is_missing_or_refused()
    {
        async Task AssertFails<TFailure>(string words, int patienceSeconds = 200) where TFailure : Exception =>
            Assert.Contains(words, (await Assert.ThrowsAsync<TFailure>(() => SubmitHere(patienceSeconds: patienceSeconds))).Message);

        // The test holds the port open and silent, so that nothing else can be what answers.
        using (var silent = new System.Net.Sockets.TcpListener(IPAddress.Loopback, _cluster.Port))
        {
            silent.Start();
            await AssertFails<IOException>("No NATS server answers");
        }

        _cluster.StartServer();
        await AssertFails<IOException>($"The NATS server at {_cluster.Url} runs without JetStream");
        _cluster.KillServer();
        _cluster.StartServer("-js");
        await AssertFails<IOException>("No worker is connected", patienceSeconds: 1);

        _cluster.StartWorker(root: Directory.CreateDirectory(Work["elsewhere"]).FullName);
        await AssertFails<SettingsException>("outside the worker's --root");
        Assert.Empty(Directory.GetFileSystemEntries(Work["out"]));
    }

    [FactWith(TestCluster.Server)]
    public void A_login_and_TLS_pass_through_and_no_secret_is_shown()
    {
        const string Password = "correct-horse", Wrong = "wrong-battery";
        _archive.RunAlone();
        WriteCertificate();
        _cluster.StartServer(
            "-js", "--user", "ann", "--pass", Password, "--tls", "--tlscert", Work["cert.pem"], "--tlskey", Work["key.pem"]);
        string Url(string login) => $"tls://{login}127.0.0.1:{_cluster.Port}";
        Process Trusting(params string[] arguments) =>
            _cluster.Start("env", [$"NATS_CA={Work["cert.pem"]}", "NATS_USER=ann", $"NATS_PASSWORD={Password}", "dotnet",
                Workspace.Tool, .. arguments]);

        Process worker = Trusting("worker", "--cluster", Url(""), "--root", ".");
        string greeting = worker.StandardError.ReadLine()!;
        Assert.True(greeting.Contains("is ready"), greeting);
        Outcome untrusted = Work.ArrayPipe("run", "--cluster", Url($"ann:{Password}@"));
        Outcome refused = Workspace.Finish(Trusting("run", "--cluster", Url($"ann:{Wrong}@")));
        Outcome done = Workspace.Finish(Trusting("run", "--cluster", Url($"ann:{Password}@"), "--report", "-", "--wait-seconds", "200")).Succeeded();
        Work.Signal(worker, "TERM");

        untrusted.Refused("TLS");
        refused.Refused("refused the login");
        Assert.DoesNotMatch($"{Password}|{Wrong}", string.Concat(greeting, untrusted, refused, done, Workspace.Finish(worker).Succeeded()));
        _archive.AssertSameOutputs();
    }

    [FactWith("/proc/self/maps")]
    public void A_plain_run_loads_nothing_of_NATS()
    {
        Process run = _cluster.ArrayPipe("run", "--set", "source.realTime=true", "--set", "source.repeat=1000");
        Workspace.Until(() => File.Exists(Work["out/log.jsonl"]));
        string loaded = File.ReadAllText($"/proc/{run.Id}/maps");
        Assert.Contains("Pipeline.Core.dll", loaded);
        Assert.DoesNotContain("NATS.", loaded);
    }

    private static string? ReadUntil(Process process, string words)
    {
        string? line;
        do line = process.StandardError.ReadLine();
        while (line?.Contains(words) == false);
        return line;
    }

    private Process Submit(params string[] options) => _cluster.ArrayPipe(
        ["run", "--cluster", _cluster.Url, "--shard-snapshots", "5000", "--wait-seconds", "200", "--report", "report.json",
            .. options]);

    /// <summary>The same in this process, which spares a start-up.</summary>
    private Task SubmitHere(long shardSnapshots = 5000, int patienceSeconds = 200)
    {
        var submission = new Submission(new(_cluster.Url), shardSnapshots, Patience: TimeSpan.FromSeconds(patienceSeconds));
        var submitter = new Submitter(new Batch(_archive.Plan(), [], null, null), submission, new(), _cluster.Stopping);
        return Task.Factory.StartNew(submitter.Run, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    private (TRun Run, TaskCompletionSource Resume) UpToThirdShard<TRun>(Func<TRun> submit)
    {
        _cluster.StartServer("-js");
        TaskCompletionSource resume = _cluster.StartWorkerThatPauses(turn: 3);
        TRun run = submit();
        Workspace.Until(() => _cluster.Count("Starting") == 3);
        return (run, resume);
    }

    private void WriteCertificate()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=test", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        using X509Certificate2 certificate = request.CreateSelfSigned(
            DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        Work.Write("cert.pem", certificate.ExportCertificatePem());
        Work.Write("key.pem", key.ExportPkcs8PrivateKeyPem());
    }
}
