using System.Globalization;
using Pipeline.Core.Engine;

namespace Pipeline.Core.Health;

/// <summary>A fault seen on one channel.</summary>
/// <param name="Channel">Its place in element order.</param>
/// <param name="Fault">Which fault.</param>
/// <param name="Snapshot">Where a dead channel stopped, or where the window starts that showed another fault.</param>
/// <param name="Amount">The level that it is stuck at, the share clipped, the samples late, or the degrees turned.</param>
/// <param name="Other">The channel that it was compared with.</param>
internal readonly record struct Finding(int Channel, ChannelState Fault, long Snapshot, double Amount = 0, int Other = 0)
{
    /// <summary>For a drift too fast to follow from window to window, its rate.</summary>
    public double TurnsPerSnapshot { get; init; }
}

/// <summary>
/// Each channel's faults. One window makes a suspicion; the next that can tell confirms it, with a warning, or clears it.
/// </summary>
internal sealed class ChannelFindings(int channels, ComponentContext context)
{
    private const int Faults = (int)ChannelState.Drifting;

    private readonly Entry[] _entries = new Entry[channels * Faults];

    /// <summary>The stream's present rate, or 0 if it is unknown.</summary>
    public double SampleRateHz { get; set; }

    public bool HasSuspicion => Array.Exists(_entries, static entry => entry.Suspicion is not null);

    public ChannelState StateOf(int channel)
    {
        for (var fault = ChannelState.Dead; fault <= ChannelState.Drifting; fault++)
        {
            if (At(channel, fault).IsConfirmed) return fault;
        }

        return ChannelState.Ok;
    }

    public void Suspect(Finding finding)
    {
        ref Entry entry = ref At(finding.Channel, finding.Fault);
        if (entry.IsConfirmed) return;
        if (entry.Suspicion is { } first && (finding.Fault != ChannelState.Delayed || Math.Abs(first.Amount - finding.Amount) <= 1))
            Confirm(first);
        else entry.Suspicion = finding;
    }

    public void Confirm(Finding finding)
    {
        ref Entry entry = ref At(finding.Channel, finding.Fault);
        bool isNews = !entry.HasWarned;
        entry = new() { IsConfirmed = true, HasWarned = true };
        if (isNews) Warn(finding);
    }

    public void Clear(int channel, ChannelState fault) => At(channel, fault) = new() { HasWarned = At(channel, fault).HasWarned };

    /// <summary>For a stream too short to give a second window.</summary>
    public void ConfirmSuspicions()
    {
        foreach (Entry entry in _entries)
        {
            if (entry.Suspicion is { } finding) Confirm(finding);
        }
    }

    private static string Plain(FormattableString text) => text.ToString(CultureInfo.InvariantCulture);

    private ref Entry At(int channel, ChannelState fault) => ref _entries[(channel * Faults) + (int)fault - 1];

    private void Warn(Finding finding)
    {
        (string when, string other, double amount) = (When(finding.Snapshot), Name(finding.Other), finding.Amount);
        (string code, string text) = finding.Fault switch
        {
            ChannelState.Dead => ("dead-channel",
                $"{(amount == 0 ? "is all zeros" : "is stuck at one value")} from {when}, while others carry a signal. "
                + "Check its receiver and cable."),
            ChannelState.Clipped => ("clipped-channel",
                Plain($"is clipped: {100 * amount:0.#}% of its values are at the limit, seen at {when}. Lower its gain.")),
            ChannelState.Duplicate => ("duplicate-channel",
                $"is an exact copy of channel {other}, noise included, seen at {when}. "
                + "Check the receiver's channel map and the list of files."),
            ChannelState.Delayed => ("delayed-channel",
                $"is {Math.Abs(amount)} sample{(Math.Abs(amount) == 1 ? "" : "s")} {(amount > 0 ? "late" : "early")} "
                + $"against channel {other}, seen at {when}. Synchronise the receiver's channels again."),
            _ => ("drifting-channel",
                $"is drifting: {Drift(finding)} while the others hold still, seen at {when}. "
                + "Check that it shares their clock and oscillator."),
        };

        context.WarnAt(finding.Snapshot, code, $"Channel {Name(finding.Channel)} {text}", $"{finding.Channel}");
    }

    private string Drift(Finding finding) => (finding.TurnsPerSnapshot, SampleRateHz) switch
    {
        (0, _) => Plain($"its phase has moved by {finding.Amount:0}°"),
        (double turns, > 0 and double rateHz) => Plain($"its frequency is off by about {turns * rateHz:0.#} Hz"),
        (double turns, _) => Plain($"its phase turns by about {360 * turns:0.#}° a snapshot"),
    };

    /// <summary>The receiver's number, which is the one on the cable, and the element if that is another number.</summary>
    private string Name(int channel)
    {
        IReadOnlyList<int>? picked = context.Plan.Source?.Channels;
        bool isTridipole = context.Plan.Array?.Element.Type == Arrays.ElementType.Tridipole;
        string element = isTridipole ? $"element {channel / 3}, {"xyz"[channel % 3]}" : $"element {channel}";
        return picked is not null ? $"{picked[channel]} of the receiver ({element})"
            : isTridipole ? $"{channel} ({element})" : $"{channel}";
    }

    private string When(long snapshot)
    {
        long sourceIndex = context.SourceIndexOf(snapshot);
        string seconds = SampleRateHz > 0 ? Plain($"{sourceIndex / SampleRateHz:0.######} s") : "";
        string utc = context.TimeOf(snapshot) is { } time ? Plain($"{time:yyyy-MM-dd'T'HH:mm:ss.fff}Z") : "";
        string detail = $"{seconds}, {utc}".Trim(',', ' ');
        return detail == "" ? $"snapshot {sourceIndex}" : $"snapshot {sourceIndex} ({detail})";
    }

    private struct Entry
    {
        public Finding? Suspicion;
        public bool IsConfirmed, HasWarned;
    }
}
