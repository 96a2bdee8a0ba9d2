using System.Globalization;
using System.Runtime.CompilerServices;

namespace Pipeline.Hardware.Files.Text;

/// <summary>What the spelling of a number showed.</summary>
[Flags]
internal enum Spelling
{
    None = 0,
    RealPart = 1,
    ImaginaryPart = 2,
    DecimalPoint = 4,
    DecimalComma = 8,

    /// <summary>In one file, these mean that one of them may mark thousands.</summary>
    BothDecimalMarks = DecimalPoint | DecimalComma,
}

/// <summary>Reads numbers as programs spell them: 1.5, 1+2j, (1+2j), 3+-4i, 1 - 2i, (1,2), -i, 1+j2, 1,5+2,5i, nan.</summary>
internal static class ComplexText
{
    private const int MaxLength = 256;

    public static bool IsNumber(ReadOnlySpan<char> field) => TryParse(field, out _, out _);

    /// <summary>Reads one field, in which a comma outside (re,im) is a decimal mark. It allocates nothing.</summary>
    [SkipLocalsInit]
    public static bool TryParse(ReadOnlySpan<char> field, out Complex value, out Spelling spelling)
    {
        value = default;
        spelling = Spelling.None;
        field = field.Trim();
        bool bracketed = field is ['(', .., ')'];
        if (bracketed) field = field[1..^1].Trim();
        if (field.Length is 0 or > MaxLength) return false;

        bool isPair = bracketed && field.Count(',') == 1 && field[^1] is not ('i' or 'j');
        Span<char> buffer = stackalloc char[MaxLength];
        ReadOnlySpan<char> rest = buffer[..Normalise(field, isPair, buffer, ref spelling)];

        // I0 and j1 are headings.
        if (rest is ['i' or 'j', >= '0' and <= '9', ..]) return false;
        if (!TryTerm(ref rest, out double first, out bool firstIsImaginary)) return false;
        if (rest.IsEmpty)
        {
            value = firstIsImaginary ? new(0, first) : new(first, 0);
            spelling |= firstIsImaginary ? Spelling.ImaginaryPart : Spelling.RealPart;

            // A spreadsheet's accounting format writes −1.5 as (1.5).
            return firstIsImaginary || !bracketed;
        }

        if (rest[0] is not ('+' or '-' or ',') || isPair != (rest[0] == ',')) return false;
        if (isPair || rest is ['+', '-' or '+', ..]) rest = rest[1..];
        if (!TryTerm(ref rest, out double second, out bool secondIsImaginary) || !rest.IsEmpty) return false;
        value = firstIsImaginary ? new(second, first) : new(first, second);
        spelling |= Spelling.RealPart | Spelling.ImaginaryPart;
        return isPair ? !firstIsImaginary && !secondIsImaginary : firstIsImaginary != secondIsImaginary;
    }

    /// <summary>Lower case, plain signs and decimal points. Spaces go unless they part two digits, where they must fail.</summary>
    private static int Normalise(ReadOnlySpan<char> field, bool isPair, Span<char> buffer, ref Spelling spelling)
    {
        int length = 0;
        bool spaced = false;
        foreach (char c in field)
        {
            if (char.IsWhiteSpace(c))
            {
                spaced = true;
                continue;
            }

            char plain = c switch
            {
                // Fortran writes its exponent with a D.
                'd' or 'D' => 'e',
                >= 'A' and <= 'Z' => (char)(c + ('a' - 'A')),
                '−' or '–' => '-',
                ',' when !isPair => '.',
                _ => c,
            };
            if (plain == '.') spelling |= c == ',' ? Spelling.DecimalComma : Spelling.DecimalPoint;
            if (spaced && plain is (>= '0' and <= '9') or '.' && buffer[length - 1] is (>= '0' and <= '9') or '.')
                buffer[length++] = ' ';
            buffer[length++] = plain;
            spaced = false;
        }

        return length;
    }

    /// <summary>Takes a signed real or imaginary number off the front.</summary>
    private static bool TryTerm(ref ReadOnlySpan<char> rest, out double value, out bool isImaginary)
    {
        double sign = rest is ['-', ..] ? -1 : 1;
        if (rest is ['+' or '-', ..]) rest = rest[1..];
        isImaginary = rest is ['i' or 'j', ..] && !rest.StartsWith("inf");
        if (isImaginary)
        {
            rest = rest[1..];
            value = sign;
            if (rest is [] or ['+' or '-', ..]) return true;
            if (rest[0] == '*') rest = rest[1..];
        }

        if (!TryMagnitude(ref rest, out value)) return false;
        value *= sign;
        if (isImaginary || rest is not (['i' or 'j', ..] or ['*', 'i' or 'j', ..])) return true;
        rest = rest[(rest[0] == '*' ? 2 : 1)..];
        if (rest is ['m', ..]) rest = rest[1..];
        isImaginary = true;
        return true;
    }

    private static bool TryMagnitude(ref ReadOnlySpan<char> rest, out double value)
    {
        int length = 0;
        if (rest is ['n' or 'i', ..])
        {
            value = rest[0] == 'n' ? double.NaN : double.PositiveInfinity;
            length = rest.StartsWith("infinity") ? 8 : rest.StartsWith("inf") || rest.StartsWith("nan") ? 3 : 0;
            rest = rest[length..];
            return length > 0;
        }

        while (length < rest.Length
            && (rest[length] is (>= '0' and <= '9') or '.' or 'e'
                || (rest[length] is '+' or '-' && length > 0 && rest[length - 1] == 'e')))
        {
            length++;
        }

        ReadOnlySpan<char> digits = rest[..length];
        rest = rest[length..];
        return double.TryParse(digits, NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent, CultureInfo.InvariantCulture,
            out value);
    }
}
