// Makes docs/images/dashboard.png: runs the "band" template, picks its jammed station, and photographs the dashboard in the
// chromium on the PATH.
// From the top of the repository, after "dotnet build": dotnet run scripts/screenshot.cs [PICTURE] [WIDTH] [light|dark] [CONFIG]
// The page prefers the font Inter (Debian: fonts-inter), and otherwise takes the system's.
#:package Microsoft.Playwright
#:property PublishAot=false

using System.Diagnostics;
using System.Globalization;
using Microsoft.Playwright;

const string Tool = "Pipeline.Host/bin/Debug/net10.0/arraypipe.dll";

// The waterfall and the pattern fit in this, and the picture stays under 400 kB.
const int Height = 1048;

// Long enough to fill the plots over time.
TimeSpan exposure = TimeSpan.FromSeconds(31);
string picture = args.ElementAtOrDefault(0) ?? "docs/images/dashboard.png";
int width = int.Parse(args.ElementAtOrDefault(1) ?? "1440", CultureInfo.InvariantCulture);
ColorScheme scheme = Enum.Parse<ColorScheme>(args.ElementAtOrDefault(2) ?? "dark", ignoreCase: true);
string config = args.ElementAtOrDefault(3) ?? "Pipeline.Host/Templates/band.json";
string? chromium = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
    .Select(folder => Path.Combine(folder, "chromium")).FirstOrDefault(File.Exists);
if (chromium is null || !File.Exists(Tool))
{
    Console.Error.WriteLine($"This needs chromium on the PATH, and {Tool}, which \"dotnet build\" makes.");
    return 2;
}

using IPlaywright playwright = await Playwright.CreateAsync();
await using IBrowser browser = await playwright.Chromium.LaunchAsync(new()
{
    ExecutablePath = chromium,
    Args = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic", "--no-first-run"],
});
IPage page = await browser.NewPageAsync(
    new() { ViewportSize = new() { Width = width, Height = Height }, ColorScheme = scheme });

using Process run = Process.Start(
    new ProcessStartInfo("dotnet", [Tool, "run", config, "--serve", "http://127.0.0.1:0"]) { RedirectStandardError = true })!;
try
{
    string line = await run.StandardError.ReadLineAsync() ?? "";
    if (line.Split(' ') is not ["Dashboard:", string address, ..]) throw new InvalidOperationException(line);
    await page.GotoAsync(address);
    await Task.Delay(exposure / 2);
    ILocator station = page.Locator(".markers button", new() { HasText = "ENE" });
    if (await station.CountAsync() == 1) await station.ClickAsync();
    await Task.Delay(exposure / 2);
    await page.Locator("body.live").WaitForAsync();
    await page.ScreenshotAsync(new() { Path = picture });
}
finally
{
    run.Kill();
}

Console.WriteLine(picture);
return 0;
