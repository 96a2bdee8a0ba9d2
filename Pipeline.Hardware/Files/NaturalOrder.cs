using System.Text.RegularExpressions;

namespace Pipeline.Hardware.Files;

/// <summary>The order in which people number things: ch2 comes before ch10.</summary>
internal static partial class NaturalOrder
{
    private const int PaddedDigits = 20;

    public static IComparer<string> Names { get; } = Comparer<string>.Create((a, b) => string.CompareOrdinal(Padded(a), Padded(b)));

    private static string Padded(string name) => Digits().Replace(name, digits => digits.Value.PadLeft(PaddedDigits, '0'));

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();
}
