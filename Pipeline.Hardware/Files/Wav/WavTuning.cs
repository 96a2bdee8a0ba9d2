using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Pipeline.Hardware.Files.Wav;

/// <summary>The centre frequency and start time that SDR programs leave in a WAV file's <c>auxi</c> chunk or in its name.</summary>
internal static partial class WavTuning
{
    private const int FrequencyOffset = 32;

    public static Capture FromAuxiliary(byte[] body)
    {
        // Dropping NULs makes UTF-16 as readable as UTF-8.
        string text = Encoding.Latin1.GetString(body).Replace("\0", "", StringComparison.Ordinal);
        if (text.TrimStart('\xFF', '\xFE', '\xEF', '\xBB', '\xBF', ' ', '\r', '\n') is ['<', '?' or (>= 'A' and <= 'z'), ..])
            return new(0, XmlFrequency().Match(text) is { Success: true } match ? Number(match) : 0);
        return body.Length < FrequencyOffset + sizeof(uint)
            ? new(0)
            : new(0, BinaryPrimitives.ReadUInt32LittleEndian(body.AsSpan(FrequencyOffset)), StartTime(body));
    }

    /// <summary>
    /// The frequency in a name such as HDSDR_20240101_120000Z_7100kHz_RF.wav, or 0. One that is the sample rate is passed over.
    /// </summary>
    public static double FromName(string path, double sampleRateHz) => NamedFrequency().Matches(Path.GetFileName(path))
        .Select(match => Number(match) * match.Groups[2].Value switch { "k" => 1e3, "M" => 1e6, _ => 1 })
        .FirstOrDefault(frequencyHz => Math.Abs(frequencyHz - sampleRateHz) > 0.01 * sampleRateHz);

    private static double Number(Match match) => double.Parse(match.Groups[1].ValueSpan, CultureInfo.InvariantCulture);

    /// <summary>A Windows SYSTEMTIME: year, month, weekday, day, hour, minute, second, millisecond.</summary>
    private static DateTime? StartTime(byte[] body)
    {
        int Field(int index) => BinaryPrimitives.ReadUInt16LittleEndian(body.AsSpan(2 * index));
        (int year, int month, int day) = (Field(0), Field(1), Field(3));
        (int hour, int minute, int second, int millisecond) = (Field(4), Field(5), Field(6), Field(7));
        bool isDate = year is >= 1980 and <= 9999 && month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(year, month);
        bool isTime = hour < 24 && minute < 60 && second < 60 && millisecond < 1000;
        return isDate && isTime ? new(year, month, day, hour, minute, second, millisecond, DateTimeKind.Utc) : null;
    }

    [GeneratedRegex("""RadioCenterFreq\s*=\s*["']([0-9]{1,15}(?:\.[0-9]{1,15})?)["']""")]
    private static partial Regex XmlFrequency();

    [GeneratedRegex(@"_([0-9]{1,15}(?:\.[0-9]{1,15})?)([kM]?)Hz")]
    private static partial Regex NamedFrequency();
}
