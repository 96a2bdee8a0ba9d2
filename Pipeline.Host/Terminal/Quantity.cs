namespace Pipeline.Host.Terminal;

/// <summary>Numbers and paths as people read them.</summary>
internal static class Quantity
{
    /// <summary>With an SI prefix: 433.92 MHz.</summary>
    public static string Si(double value, string unit, int digits = 7)
    {
        string[] prefixes = ["n", "µ", "m", "", "k", "M", "G", "T"];
        int group = value == 0 || !double.IsFinite(value) ? 0 : Math.Clamp((int)Math.Floor(Math.Log10(Math.Abs(value)) / 3), -3, 4);
        double scaled = value / Math.Pow(1000, group);
        int decimals = Math.Clamp(digits - (Math.Abs(scaled) >= 100 ? 3 : Math.Abs(scaled) >= 10 ? 2 : 1), 0, 15);
        return $"{Math.Round(scaled, decimals)} {prefixes[group + 3]}{unit}";
    }

    /// <summary>Relative to the working folder, if it lies within it.</summary>
    public static string Path(string path) =>
        path != "-" && System.IO.Path.GetRelativePath(".", path) is var relative && !relative.StartsWith("..", StringComparison.Ordinal)
            ? relative
            : path;
}
