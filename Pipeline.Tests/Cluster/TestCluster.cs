using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Pipeline.Host.Cluster;

namespace Pipeline.Tests.Cluster;

/// <summary>
/// A real nats-server on loopback with a store of its own, and the processes and workers that a test starts around it.
/// </summary>
internal sealed class TestCluster : IDisposable
{
    public const string Server = "nats-server";

    /// <summary>The shortest that a worker accepts.</summary>
    public static readonly TimeSpan Lease = TimeSpan.FromSeconds(2);

    private readonly Workspace _work;
    private readonly List<Process> _processes = [];
    private readonly List<Task> _workers = [];
    private readonly CancellationTokenSource _stop = new();
    private Process? _server;

    public TestCluster(Workspace work)
    {
        _work = work;
        using var free = new TcpListener(IPAddress.Loopback, 0);
        free.Start();
        Port = ((IPEndPoint)free.LocalEndpoint).Port;
    }

    public int Port { get; }

    public string Url => $"nats://127.0.0.1:{Port}";

    public CancellationToken Stopping => _stop.Token;

    /// <summary>The lines of all workers in this process.</summary>
    public ConcurrentQueue<string> Log { get; } = new();

    public void StartServer(params string[] options)
    {
        string log = _work[$"server{_processes.Count}.log"];
        _server = Start(Needs.Find(Server)!, ["-a", "127.0.0.1", "-p", $"{Port}", "-sd", _work["store"], "-l", log, .. options]);
        Workspace.Until(() => File.Exists(log) && File.ReadAllText(log).Contains("Server is ready"));
    }

    public void KillServer() => Kill(_server!);

    public Process ArrayPipe(params string[] arguments) => Start("dotnet", [Workspace.Tool, .. arguments]);

    public Process Start(string program, params string[] arguments)
    {
        _processes.Add(_work.Start(program, arguments));
        return _processes[^1];
    }

    /// <summary>
    /// Starts a worker in this process. <paramref name="onStart"/> gets each shard's turn, from 1, and holds it up while it runs.
    /// </summary>
    public void StartWorker(Action<int>? onStart = null, string? root = null)
    {
        int turn = 0;
        using var ready = new ManualResetEventSlim();
        var worker = new Worker(new(root ?? _work.Folder), line =>
        {
            Log.Enqueue(line);
            if (line.Contains("is ready")) ready.Set();
            if (line.StartsWith("Starting", StringComparison.Ordinal)) onStart?.Invoke(++turn);
        });
        Task serving = Task.Run(() => worker.ServeAsync(new(Url), parallel: 1, Lease, _stop.Token));
        _workers.Add(serving);
        Workspace.Until(() => ready.IsSet || serving.IsCompleted);
    }

    /// <summary>Starts a worker, which stops at the start of its <paramref name="turn"/>th shard until the result is set.</summary>
    public TaskCompletionSource StartWorkerThatPauses(int turn)
    {
        var resume = new TaskCompletionSource();
        StartWorker(now =>
        {
            if (now == turn) resume.Task.Wait(_stop.Token);
        });
        return resume;
    }

    public int Count(string start) => Log.Count(line => line.StartsWith(start, StringComparison.Ordinal));

    public static void Kill(Process process)
    {
        process.Kill();
        process.WaitForExit();
    }

    public void Dispose()
    {
        _stop.Cancel();
        try
        {
            Task.WaitAll(_workers);
        }
        finally
        {
            foreach (Process process in Enumerable.Reverse(_processes)) Kill(process);
            _processes.ForEach(process => process.Dispose());
            _stop.Dispose();
        }
    }
}
