using System.Runtime.InteropServices;

namespace Pipeline.Host.Running;

/// <summary>Turns the first SIGINT or SIGTERM into a request to drain and stop. A second one ends the process at once.</summary>
internal sealed class StopSignal : IDisposable
{
    /// <summary>A terminal's Ctrl+C can arrive twice, once directly and once passed on by a parent such as <c>dotnet run</c>.</summary>
    private const long EchoMilliseconds = 1000;

    private readonly CancellationTokenSource _stop = new();
    private readonly PosixSignalRegistration _interrupt, _terminate;
    private long _firstAt;

    public StopSignal()
    {
        _interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, OnSignal);
        _terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnSignal);
    }

    public CancellationToken Token => _stop.Token;

    public void Dispose()
    {
        _interrupt.Dispose();
        _terminate.Dispose();
    }

    private void OnSignal(PosixSignalContext signal)
    {
        long now = Environment.TickCount64;
        Interlocked.CompareExchange(ref _firstAt, now, 0);
        signal.Cancel = now - _firstAt < EchoMilliseconds;
        _stop.Cancel();
    }
}
