using Pipeline.Host.Terminal;
using ScottPlot;
using SkiaSharp;

namespace Pipeline.Host.Plots;

/// <summary>Chooses the lettering of every picture.</summary>
internal static class Typeface
{
    /// <summary>Families that have Greek letters and mathematical signs, best first.</summary>
    private static readonly string[] Families =
        ["DejaVu Sans", "Segoe UI", "Helvetica Neue", "Noto Sans", "Liberation Sans", "Arial"];

    private static readonly Lazy<string> Family = new(() =>
    {
        string[] installed = SKFontManager.Default.GetFontFamilies();
        if (installed.All(string.IsNullOrEmpty))
        {
            Messages.Warning(
                "no-fonts", "This machine has no fonts, so pictures have no lettering. Install one, such as fonts-dejavu-core.");
        }

        return Fonts.Default = Families.FirstOrDefault(installed.Contains) ?? Fonts.Default;
    });

    /// <summary>Makes it ScottPlot's default, which a plot reads when it is made.</summary>
    public static void Install() => _ = Family.Value;
}
