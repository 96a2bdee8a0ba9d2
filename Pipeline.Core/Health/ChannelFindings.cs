using Pipeline.Core.Engine;

namespace Pipeline.Core.Health;

/// <summary>A fault seen on one channel.</summary>
/// <param name="Channel">Its place in element order.</param>
/// <param name="Fault">Which fault.</param>
/// <param name="Snapshot">Where a dead channel stopped, or where the stretch starts that showed another fault.</param>
/// <param name="Amount">
/// The level that it is stuck at, the share clipped, the samples late, the degrees turned, or a power ratio in dB.
/// </param>
/// <param name="Other">The channel that it was compared with.</param>
internal readonly record struct Finding(int Channel, ChannelState Fault, long Snapshot, double Amount = 0, int Other = 0)
{
    /// <summary>For a drift too fast to follow from window to window, its rate.</summary>
    public double TurnsPerSnapshot { get; init; }
}

/// <summary>
/// Each channel's faults. One window makes a suspicion; the next that can tell confirms it, with a warning, or clears it.
/// </summary>
/// <remarks>
/// A fault is over once it has stayed away for a while. That is no time at first, except for clipping, which comes in bursts, and it
/// grows each time the fault returns: one that comes and goes soon makes one standing warning instead of many.
/// </remarks>
internal sealed class ChannelFindings(ChannelLayout layout, ComponentContext context)
{
    private const int Faults = (int)ChannelState.Image;
    private const long FirstWaitSnapshots = 1 << 15;
    private const int WaitGrowth = 4;
    private const int LongestWaitInPauses = 16;

    /// <summary>At the stream's end, a fault that has been away this long is over.</summary>
    private const long LastWaitSnapshots = 4 * HealthWindow.Capacity;

    private readonly Entry[] _entries = new Entry[layout.Format.Channels * Faults];
    private readonly FaultMessages _messages = new(layout, context);

    /// <summary>The index after the latest snapshot that has been watched.</summary>
    public long Now { get; set; }

    public bool Has(int channel, ChannelState fault) => At(channel, fault).IsConfirmed;

    public ChannelState StateOf(int channel)
    {
        for (var fault = ChannelState.Dead; (int)fault <= Faults; fault++)
        {
            if (Has(channel, fault)) return fault;
        }

        return ChannelState.Ok;
    }

    public bool IsSuspectedSince(long snapshot)
    {
        foreach (ref Entry entry in _entries.AsSpan())
        {
            if (entry.Suspicion?.Snapshot >= snapshot) return true;
        }

        return false;
    }

    public void Suspect(Finding finding)
    {
        ref Entry entry = ref At(finding.Channel, finding.Fault);
        entry.GoneSince = null;
        if (entry.IsConfirmed) return;
        if (entry.Suspicion is { } first && Agree(first, finding)) Confirm(first);
        else entry.Suspicion = finding;
    }

    public void Confirm(Finding finding) => ConfirmTogether([finding]);

    /// <summary>Several channels at once, for a fault of which one warning speaks for all.</summary>
    public void ConfirmTogether(ReadOnlySpan<Finding> findings)
    {
        Finding first = findings[0];
        bool isNews = !Stands(first.Channel, first.Fault);
        foreach (Finding finding in findings)
        {
            ref Entry entry = ref At(finding.Channel, finding.Fault);
            entry = new() { IsConfirmed = true, Wait = entry.Wait };
        }

        if (isNews) _messages.Warn(findings);
    }

    /// <summary>The fault is not there now.</summary>
    public void Clear(int channel, ChannelState fault)
    {
        ref Entry entry = ref At(channel, fault);
        if (!entry.IsConfirmed && entry.Suspicion is null) return;
        entry.GoneSince ??= Now;
        EndAfter(WaitOf(channel, fault), channel, fault);
    }

    public void EndWhatStayedAway() => EndAll(longestWait: long.MaxValue);

    public void Finish(bool isTooShortToConfirm)
    {
        foreach (Entry entry in _entries)
        {
            if (isTooShortToConfirm && entry.Suspicion is { } finding) Confirm(finding);
        }

        EndAll(LastWaitSnapshots);
    }

    /// <summary>A delay counts as seen again only if it is the same, to within a sample.</summary>
    private static bool Agree(Finding first, Finding second) =>
        first.Fault != ChannelState.Delayed || Math.Abs(first.Amount - second.Amount) <= 1;

    private ref Entry At(int channel, ChannelState fault) => ref _entries[(channel * Faults) + (int)fault - 1];

    /// <summary>Whether a warning stands that covers this channel's fault.</summary>
    private bool Stands(int channel, ChannelState fault)
    {
        if (!FaultMessages.IsOneForAll(fault)) return Has(channel, fault);
        for (int other = 0; other < layout.Format.Channels; other++)
        {
            if (Has(other, fault)) return true;
        }

        return false;
    }

    private long WaitOf(int channel, ChannelState fault) =>
        Math.Max(Has(channel, fault) ? At(channel, fault).Wait : 0, fault == ChannelState.Clipped ? FirstWaitSnapshots : 0);

    private void EndAll(long longestWait)
    {
        for (int i = 0; i < _entries.Length; i++)
        {
            if (_entries[i].GoneSince is null) continue;
            int channel = i / Faults;
            var fault = (ChannelState)((i % Faults) + 1);
            EndAfter(Math.Min(longestWait, WaitOf(channel, fault)), channel, fault);
        }
    }

    private void EndAfter(long wait, int channel, ChannelState fault)
    {
        ref Entry entry = ref At(channel, fault);
        if (entry.GoneSince is not { } gone || Now - gone < wait) return;
        bool wasConfirmed = entry.IsConfirmed;
        long nextWait = Math.Clamp(WaitGrowth * wait, FirstWaitSnapshots, LongestWaitInPauses * layout.LongestPause);
        entry = new() { Wait = wasConfirmed ? nextWait : entry.Wait };
        if (wasConfirmed && !Stands(channel, fault)) _messages.End(channel, fault, gone - 1);
    }

    private struct Entry
    {
        public Finding? Suspicion;
        public bool IsConfirmed;

        /// <summary>Where it was first found absent since it was last seen.</summary>
        public long? GoneSince;

        /// <summary>For how many snapshots it must stay away, going by its past.</summary>
        public long Wait;
    }
}
