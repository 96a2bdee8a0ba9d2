using Pipeline.Core.Arrays;
using Pipeline.Core.Engine;
using static System.FormattableString;

namespace Pipeline.Core.Health;

/// <summary>Puts findings into warnings: which channel, what, when, and what mends it.</summary>
internal sealed class FaultMessages(ChannelLayout layout, ComponentContext context)
{
    private const int MostNamedChannels = 16;

    /// <summary>Receivers of one make share these faults, and one stage mends them all.</summary>
    public static bool IsOneForAll(ChannelState fault) => fault is ChannelState.Offset or ChannelState.Image;

    /// <summary>Raises one warning, for findings of one fault.</summary>
    public void Warn(ReadOnlySpan<Finding> findings)
    {
        Finding first = findings[0];
        string message = IsOneForAll(first.Fault) ? Describe([.. findings]) : $"Channel {Name(first.Channel)} {Describe(first)}";
        context.WarnAt(first.Snapshot, Code(first.Fault), message, Subject(first.Channel, first.Fault));
    }

    public void End(int channel, ChannelState fault, long snapshot) => context.EndWarning(snapshot, Code(fault), Subject(channel, fault));

    private static string Subject(int channel, ChannelState fault) => IsOneForAll(fault) ? "" : $"{channel}";

    private static string Code(ChannelState fault) => fault switch
    {
        ChannelState.Dead => "dead-channel",
        ChannelState.Clipped => "clipped-channel",
        ChannelState.Duplicate => "duplicate-channel",
        ChannelState.Delayed => "delayed-channel",
        ChannelState.Drifting => "drifting-channel",
        ChannelState.Weak => "weak-channel",
        ChannelState.Offset => "dc-offset",
        _ => "iq-image",
    };

    /// <summary>In a pipeline that aligns, delays are sought only in what has been aligned.</summary>
    private string DelayAdvice => layout.Corrections.Aligns
        ? $"That is after {context.Name}: its receiver has slipped, or was not measured. Patch that stage while the common signal is on."
        : "Add an align stage whose maxDelaySnapshots covers that, or synchronise the receiver's channels again.";

    private string Describe(Finding finding)
    {
        string when = When(finding.Snapshot);
        double size = Math.Abs(finding.Amount);
        return finding.Fault switch
        {
            ChannelState.Dead =>
                $"{(size == 0 ? "is all zeros" : "is stuck at one value")} from {when}, while others carry a signal. "
                + "Check its receiver and cable, or leave it out with source.channels.",
            ChannelState.Clipped => Invariant($"is clipped: {100 * size:0.#}% of its values are at the limit, seen at {when}. ")
                + "Lower its receiver's gain.",
            ChannelState.Duplicate =>
                $"is an exact copy of channel {Name(finding.Other)}, noise included, seen at {when}. "
                + "Check the receiver's channel map, the list of files and source.channels.",
            ChannelState.Delayed =>
                $"is {size} sample{(size == 1 ? "" : "s")} {(finding.Amount > 0 ? "late" : "early")} "
                + $"against channel {Name(finding.Other)}, seen at {when}. {DelayAdvice}",
            ChannelState.Weak => Invariant($"is {size:0} dB weaker than the others, seen at {when}. ")
                + "Check its antenna, cable and gain. If only its gain is low, an align stage makes up for that.",
            _ => $"is drifting: {Drift(finding)} while the others hold still, seen at {when}. "
                + "Check that it shares their clock and oscillator: no stage mends that.",
        };
    }

    private string Describe(Finding[] findings)
    {
        string names = string.Join(", ", findings.Take(MostNamedChannels).Select(finding => Name(finding.Channel)))
            + (findings.Length > MostNamedChannels ? $" and {findings.Length - MostNamedChannels} more" : "");
        string subject = findings.Length == 1 ? $"Channel {names} has" : $"Channels {names} have";
        string size = Invariant($"{(findings.Length == 1 ? "" : "up to ")}{findings.Max(finding => finding.Amount):+0;-0;0} dB");
        string when = When(findings[0].Snapshot);
        return findings[0].Fault == ChannelState.Offset
            ? $"{subject} a DC offset of {size} against the rest of the signal, seen from {when}. It passes for an emitter. "
                + "Put a clean stage first, unless it is a carrier that you want, at exactly the centre frequency."
            : $"{subject} an I/Q imbalance that gives each signal a mirror image of {size}, seen from {when}. "
                + "Images seem to come from the opposite bearing. Put a clean stage first.";
    }

    private string Drift(Finding finding) => (finding.TurnsPerSnapshot, layout.Format.SampleRateHz) switch
    {
        (0, _) => Invariant($"its phase has moved by {finding.Amount:0}°"),
        (double turns, > 0 and double rateHz) => Invariant($"its frequency is off by about {turns * rateHz:0.#} Hz"),
        (double turns, _) => Invariant($"its phase turns by about {360 * turns:0.#}° a snapshot"),
    };

    /// <summary>The receiver's number, which is the one on the cable, and the element if that is another number.</summary>
    private string Name(int channel)
    {
        IReadOnlyList<int>? picked = context.Plan.Source?.Channels;
        bool isTridipole = context.Plan.Array?.Element.Type == ElementType.Tridipole;
        string element = isTridipole ? $"element {channel / 3}, {"xyz"[channel % 3]}" : $"element {channel}";
        return picked is not null ? $"{picked[channel]} of the receiver ({element})"
            : isTridipole ? $"{channel} ({element})" : $"{channel}";
    }

    private string When(long snapshot)
    {
        long sourceIndex = context.SourceIndexOf(snapshot);
        double rateHz = layout.Format.SampleRateHz * layout.Format.SourceStep;
        string seconds = rateHz > 0 ? Invariant($"{sourceIndex / rateHz:0.######} s") : "";
        string utc = context.TimeOf(snapshot) is { } time ? Invariant($"{time:yyyy-MM-dd'T'HH:mm:ss.fff}Z") : "";
        string detail = $"{seconds}, {utc}".Trim(',', ' ');
        return detail == "" ? $"snapshot {sourceIndex}" : $"snapshot {sourceIndex} ({detail})";
    }
}
