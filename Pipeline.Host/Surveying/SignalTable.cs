using Pipeline.Core.Arrays;
using Pipeline.Core.Surveying;
using Pipeline.Host.Terminal;

namespace Pipeline.Host.Surveying;

/// <summary>A signal in the command's list.</summary>
/// <param name="Signal">What the survey found.</param>
/// <param name="Beam">The weights that free it of the others, if it is to be extracted.</param>
internal sealed record ListedSignal(Signal Signal, Complex[]? Beam)
{
    /// <summary>Its own recording, from the working folder.</summary>
    public string? Path { get; init; }
}

/// <summary>The list of signals as people read it. A column that would be empty is left out.</summary>
internal sealed class SignalTable(ListedSignal[] signals, SiteSettings? site, bool isRateKnown)
{
    public IEnumerable<Signal> Signals => signals.Select(listed => listed.Signal);

    public SiteSettings? Site => site;

    public bool IsRateKnown => isRateKnown;

    public string Format()
    {
        if (signals.Length == 0) return "No signals were found.\n";
        bool anyRepeats = Signals.Any(signal => signal.Bursts > 1);
        (string Heading, Func<Signal, string?> Cell)[] columns =
        [
            ("no.", signal => $"{signal.Id}"),
            ("frequency", signal => signal.FrequencyHz is { } hz ? Frequency(hz, signal) : null),
            ("offset", signal => signal.FrequencyHz == signal.OffsetHz ? null : Frequency(signal.OffsetHz, signal)),
            ("width", signal => isRateKnown ? Quantity.Si(signal.BandwidthHz, "Hz", digits: 2) : $"{signal.BandwidthHz:G2}"),
            ("SNR", signal => $"{Math.Round(signal.SnrDb) + 0} dB"),
            ("from", signal => Time(signal.StartSeconds)),
            ("to", signal => Time(signal.StopSeconds)),
            ("bursts", signal => anyRepeats ? $"{signal.Bursts}" : null),
            ("azimuth", signal => Angles(signal, azimuthDeg => azimuthDeg)),
            ("compass", signal => Angles(signal, azimuthDeg => site?.CompassDeg(azimuthDeg))),
            ("confidence", signal => signal.Confidence?.ToString("0.00", null)),
            ("file", signal => signals[signal.Id - 1].Path),
        ];
        columns = [.. columns.Where(column => Signals.Any(signal => column.Cell(signal) is not null))];
        return TextTable.Format(
            [.. columns.Select(column => column.Heading)],
            Signals.Select(signal => columns.Select(column => column.Cell(signal) ?? "").ToArray()));
    }

    private static string? Angles(Signal signal, Func<double, double?> convert)
    {
        if (signal.AzimuthDeg is not { } azimuthDeg || convert(azimuthDeg) is not { } angleDeg) return null;
        return signal.MirrorAzimuthDeg is { } mirrorDeg ? $"{angleDeg:0.0}° or {convert(mirrorDeg):0.0}°" : $"{angleDeg:0.0}°";
    }

    /// <summary>To about a hundredth of the signal's width, which is as well as it is known.</summary>
    private string Frequency(double hz, Signal signal)
    {
        double stepHz = Math.Pow(10, Math.Round(Math.Log10(signal.BandwidthHz / 100)));
        double roundedHz = (Math.Round(hz / stepHz) * stepHz) + 0;
        return isRateKnown ? Quantity.Si(roundedHz, "Hz", digits: 12) : $"{roundedHz:0.########}";
    }

    private string Time(double seconds) => isRateKnown ? $"{seconds:0.000} s" : $"{seconds:0}";
}
