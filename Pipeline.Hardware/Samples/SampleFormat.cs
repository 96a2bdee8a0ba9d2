using System.Diagnostics.CodeAnalysis;
using System.Text.RegularExpressions;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Samples;

/// <summary>How one stored number is coded.</summary>
internal enum SampleKind
{
    Float,
    Signed,
    Unsigned,
}

/// <summary>An encoding of samples. A stored number v stands for (v − <see cref="Offset"/>) · <see cref="Scale"/>.</summary>
/// <param name="IsComplex">Whether a sample is two values, I then Q.</param>
/// <param name="Kind">How each value is coded.</param>
/// <param name="BytesPerValue">The size of I alone: 1 to 8 for integers; 2, 4 or 8 for floats.</param>
/// <param name="IsBigEndian">Whether the most significant byte comes first.</param>
internal sealed partial record SampleFormat(bool IsComplex, SampleKind Kind, int BytesPerValue, bool IsBigEndian = false)
{
    /// <summary>The names that <see cref="Parse"/> takes, in words for a message.</summary>
    public const string Names =
        "cf32, cf64, ci32, ci16, ci8 or cu8 (r in place of c for real samples; add _be for big-endian, as in ci16_be)";

    /// <summary>The stored number that stands for zero: mid-range for unsigned integers.</summary>
    public double Offset { get; init; } = Kind == SampleKind.Unsigned ? Math.ScaleB(1, (8 * BytesPerValue) - 1) : 0;

    /// <summary>What one step is worth. Integers span ±1.</summary>
    public double Scale { get; init; } = Kind == SampleKind.Float ? 1 : Math.ScaleB(1, 1 - (8 * BytesPerValue));

    /// <summary>The size of one channel's sample.</summary>
    public int BytesPerSample => IsComplex ? 2 * BytesPerValue : BytesPerValue;

    /// <summary>Whether values are wider than 32 bits.</summary>
    public bool NeedsDouble => BytesPerValue > 4;

    /// <summary>The same encoding, in which each stored number stands for itself.</summary>
    public SampleFormat Unscaled => this with { Offset = 0, Scale = 1 };

    /// <summary>Reads a name such as cf32, ci16_le, cs16, sc16 or cu8. Little-endian unless it says otherwise.</summary>
    /// <param name="name">The name, in either case.</param>
    /// <param name="setting">What to call the name in a refusal.</param>
    /// <exception cref="SettingsException">It names no encoding.</exception>
    public static SampleFormat Parse(string name, string setting = "source.format") =>
        TryParse(name, out SampleFormat? format)
            ? format
            : throw new SettingsException($"{setting} is \"{name}\", which is not a sample format; use {Names}.");

    /// <summary>As <see cref="Parse"/>. In cu8, zero lies at 127.5, as an RTL-SDR has it.</summary>
    public static bool TryParse(string name, [NotNullWhen(true)] out SampleFormat? format)
    {
        format = null;
        Match match = NamePattern().Match(name.Trim().ToLowerInvariant() switch
        {
            "cfile" or "complex64" => "cf32",
            "complex128" => "cf64",
            "c16" => "ci16",
            "c8" => "ci8",
            string other => other,
        });
        if (!match.Success) return false;

        SampleKind kind = match.Groups["kind"].Value switch
        {
            "f" => SampleKind.Float,
            "u" => SampleKind.Unsigned,
            _ => SampleKind.Signed,
        };
        int bytes = int.Parse(match.Groups["bits"].ValueSpan, provider: null) / 8;
        if (kind == SampleKind.Float && bytes is 1 or 3) return false;
        format = new(match.Groups["complex"].Success, kind, bytes, bytes > 1 && match.Groups["order"].Value == "be");
        if (format is { IsComplex: true, Kind: SampleKind.Unsigned, BytesPerValue: 1 }) format = format with { Offset = 127.5 };
        return true;
    }

    /// <summary>The name in SigMF's spelling, such as ci16_le.</summary>
    public override string ToString() =>
        $"{(IsComplex ? 'c' : 'r')}{"fiu"[(int)Kind]}{8 * BytesPerValue}{(BytesPerValue == 1 ? "" : IsBigEndian ? "_be" : "_le")}";

    [GeneratedRegex(@"^(?:(?:(?<complex>c)|r)?(?<kind>[fisu])|(?<kind>[fsu])(?<complex>c))(?<bits>8|16|24|32|64)(?:_?(?<order>le|be))?\z")]
    private static partial Regex NamePattern();
}
