using Pipeline.Core.Engine;

namespace Pipeline.Hardware.Receivers.Links;

/// <summary>Watches one receiver: notices silence, spaces the attempts to reconnect, and says why no samples are coming.</summary>
/// <param name="context">Where warnings go.</param>
/// <param name="peer">The receiver, as messages name it.</param>
/// <param name="timeoutSeconds">The longest silence of a sound link.</param>
internal sealed class LinkMonitor(ComponentContext context, string peer, double timeoutSeconds)
{
    /// <summary>Waits are cut into slices this long, between which a stop is noticed. Data ends a slice at once.</summary>
    public static readonly TimeSpan Slice = TimeSpan.FromMilliseconds(20);

    private const int FirstDelayMs = 100, LongestDelayMs = 5000;

    private readonly HashSet<string> _faults = [], _skipReasonsWarnedOf = [];
    private volatile string? _outage = $"Waiting for samples from {peer}.";
    private volatile string? _skipReason;
    private long _heardAtMs, _deliveredAtMs, _skippingSinceMs;
    private int _failures;

    public string Peer => peer;

    /// <summary>The index of the next snapshot to be handed on.</summary>
    public long NextIndex { get; set; }

    /// <summary>The time between a sound receiver's frames, if it is long enough to matter. Three of them may pass in silence.</summary>
    public double FrameSeconds { get; set; }

    /// <summary>Why no samples are coming, or null. A receiver that talks but gives nothing usable is out too.</summary>
    public string? Outage => _outage
        ?? (_skipReason is { } reason && IsOverdue(Volatile.Read(ref _deliveredAtMs)) ? $"No samples from {peer}: {reason}." : null);

    private double PatienceSeconds => Math.Max(timeoutSeconds, 3 * FrameSeconds);

    /// <summary>The wait after so many failures in a row: it doubles from 0.1 s up to 5 s.</summary>
    public static int DelayMs(int failures) => Math.Min(LongestDelayMs, FirstDelayMs << Math.Min(failures, 16));

    /// <summary>Something has come, whether usable or not.</summary>
    public void Heard() => _heardAtMs = Environment.TickCount64;

    /// <summary>Samples are being handed on, so all is well.</summary>
    public void Delivering()
    {
        Volatile.Write(ref _deliveredAtMs, Environment.TickCount64);
        _outage = null;
        _skipReason = null;
        _skippingSinceMs = 0;
        _failures = 0;
    }

    /// <summary>What has come is not handed on.</summary>
    /// <param name="reason">A constant clause, such as "it is calibrating".</param>
    public void Skipping(string reason)
    {
        if (_outage is not null && !ReferenceEquals(reason, _skipReason)) _outage = $"No samples from {peer}: {reason}.";
        _skipReason = reason;
        if (_skippingSinceMs == 0) _skippingSinceMs = Environment.TickCount64;
        if (!IsOverdue(_skippingSinceMs) || !_skipReasonsWarnedOf.Add(reason)) return;
        Warn("no-samples", $"No samples from {peer} for {PatienceSeconds:0.##} s, although it is sending: {reason}.", reason);
    }

    /// <summary>As <see cref="Skipping"/>, for a reason so general that any other already given is better.</summary>
    public void Waiting(string reason) => Skipping(_skipReason ?? reason);

    /// <summary>Call it after each slice in which nothing came.</summary>
    /// <exception cref="LinkLostException">The silence has lasted too long.</exception>
    public void CheckSilence(CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        if (!IsOverdue(_heardAtMs)) return;
        throw new LinkLostException($"it has been silent for {PatienceSeconds:0.##} s (source.timeoutSeconds)") { NeedsBackOff = false };
    }

    public void Lost(string reason)
    {
        _outage = $"No samples from {peer}: {reason.TrimEnd('.')}.";
        _skipReason = null;
        _skippingSinceMs = 0;
        if (_deliveredAtMs == 0) Warn("no-receiver", $"{_outage} Check its address and that it is running; the run waits for it.");
        else Warn("link-lost", $"{_outage} The run goes on when it is back, and counts each such break as one gap.");
    }

    public void BackOff(CancellationToken cancellation) => cancellation.WaitHandle.WaitOne(DelayMs(_failures++));

    public void Warn(string code, string message, string subject = "") => context.Warn(code, message, subject);

    public void EndWarning(string code, string subject) => context.EndWarning(NextIndex, code, subject);

    /// <summary>A frame or packet is dropped. Only the first of each fault is reported, since a broken sender repeats itself.</summary>
    /// <param name="fault">A constant clause, such as "its size is impossible".</param>
    public void BadFrame(string fault)
    {
        if (_faults.Add(fault)) Warn("bad-frame", $"Data from {peer} was dropped: {fault}.", fault);
        Skipping(fault);
    }

    private bool IsOverdue(long sinceMs) => Environment.TickCount64 - sinceMs > PatienceSeconds * 1000;
}
