using Pipeline.Core.Observations;

namespace Pipeline.Host.Terminal;

/// <summary>Lines on standard error.</summary>
internal static class Messages
{
    public static void Note(string text) => Console.Error.WriteLine(Plain(text));

    public static void Error(string text) => Note($"error: {text}");

    public static void Warning(WarningObservation warning) => Note(Describe(warning));

    public static void Warning(string code, string message) => Warning(new(code, message));

    public static void Warnings(IEnumerable<(string Code, string Message)> warnings)
    {
        foreach ((string code, string message) in warnings) Warning(code, message);
    }

    public static string Describe(WarningObservation warning) => Plain($"warning [{warning.Code}]: {warning.Message}");

    /// <summary>
    /// Text from settings and recordings must not steer the terminal or forge a line, so control characters are spelt out.
    /// </summary>
    public static string Plain(string text) =>
        text.Any(char.IsControl) ? string.Concat(text.Select(c => char.IsControl(c) ? $"\\u{(int)c:x4}" : $"{c}")) : text;
}
