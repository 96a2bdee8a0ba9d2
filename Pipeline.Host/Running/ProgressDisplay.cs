using System.Collections.Concurrent;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Host.Terminal;
using Spectre.Console;

namespace Pipeline.Host.Running;

/// <summary>Shows progress and warnings on standard error: a bar on a terminal, and plain lines elsewhere.</summary>
/// <remarks>Warnings are queued and printed from here, so that a stalled terminal never holds up samples.</remarks>
internal sealed class ProgressDisplay
{
    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan FirstLine = TimeSpan.FromSeconds(2), LongestBetweenLines = TimeSpan.FromMinutes(5);
    private readonly ConcurrentQueue<string> _lines = new();

    public void Warn(WarningObservation warning) => _lines.Enqueue(Messages.Describe(warning));

    /// <summary>Prints a line above the bar.</summary>
    public void Note(string text) => _lines.Enqueue(Messages.Plain(text));

    /// <inheritdoc cref="Follow{TResult}"/>
    public void Follow(Action work, Func<RunReport> status) => Follow(() =>
    {
        work();
        return true;
    }, status);

    /// <summary>Runs <paramref name="work"/> on another thread, and shows <paramref name="status"/> until it returns or throws.</summary>
    public TResult Follow<TResult>(Func<TResult> work, Func<RunReport> status)
    {
        Task<TResult> task = Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        if (!HasEnded(task))
        {
            if (Console.IsErrorRedirected) ShowLines(task, status);
            else ShowBar(task, status);
        }

        PrintQueued(Messages.Note);
        return task.GetAwaiter().GetResult();
    }

    private static bool HasEnded(Task task) => ((IAsyncResult)task).AsyncWaitHandle.WaitOne(Poll);

    private static string Describe(RunReport report) => Messages.Plain(
        $"{report.SnapshotsIn:N0} snapshots, "
        + (report.Outage ?? Quantity.Si(report.SnapshotsIn / Math.Max(1e-3, report.ElapsedSeconds), "S/s", digits: 3))
        + (report.Gaps > 0 ? $", {report.Gaps} gap(s)" : ""));

    private void PrintQueued(Action<string> print)
    {
        while (_lines.TryDequeue(out string? line)) print(line);
    }

    /// <summary>Lines come ever more rarely, so that weeks of running do not fill a journal.</summary>
    private void ShowLines(Task task, Func<RunReport> status)
    {
        var clock = System.Diagnostics.Stopwatch.StartNew();
        for (TimeSpan wait = FirstLine; !HasEnded(task);)
        {
            PrintQueued(Messages.Note);
            if (clock.Elapsed < wait) continue;
            RunReport report = status();
            Messages.Note(
                (report.SnapshotsExpected > 0 ? $"{100.0 * report.SnapshotsIn / report.SnapshotsExpected:0}%: " : "") + Describe(report));
            wait = wait * 1.5 < LongestBetweenLines ? wait * 1.5 : LongestBetweenLines;
            clock.Restart();
        }
    }

    private void ShowBar(Task task, Func<RunReport> status)
    {
        IAnsiConsole console = AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(Console.Error) });
        bool isFinite = status().SnapshotsExpected is not null;
        ProgressColumn[] columns = isFinite
            ? [new ProgressBarColumn { Width = 24 }, new PercentageColumn(), new RemainingTimeColumn(), new TaskDescriptionColumn()]
            : [new SpinnerColumn(), new ElapsedTimeColumn(), new TaskDescriptionColumn()];
        console.Progress().AutoClear(true).AutoRefresh(false).Columns(columns).Start(display =>
        {
            ProgressTask bar = display.AddTask("starting");
            do
            {
                RunReport report = status();
                bar.MaxValue = report.SnapshotsExpected ?? double.MaxValue;
                bar.Value = report.SnapshotsIn;
                bar.Description = Markup.Escape(Describe(report));
                PrintQueued(console.WriteLine);
                display.Refresh();
            }
            while (!HasEnded(task));
        });
    }
}
