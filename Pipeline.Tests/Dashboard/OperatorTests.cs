using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Microsoft.Playwright;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Tuning;
using Pipeline.Host.Commands;

namespace Pipeline.Tests.Dashboard;

/// <summary>What an operator does on the page, with the pointer or the keys.</summary>
public sealed class OperatorTests(Chromium chromium) : IClassFixture<Chromium>, IDisposable
{
    /// <summary>In the template, the station at azimuth 30°, which is 60° by the compass, under a jammer on its frequency.</summary>
    private const string JammedStation = ".markers button:text-matches('^(5[7-9]|6[0-3])° ENE$')";

    /// <summary>The one at azimuth 250°.</summary>
    private const string LowStation = ".markers button:text-matches('^(19[7-9]|20[0-3])° SSW$')";

    private const double CleanDb = 30;

    private readonly Workspace _work = new();

    public void Dispose() => _work.Dispose();

    [FactWith(Chromium.Program)]
    public async Task Clicks_alone_lead_from_a_crowded_band_to_one_clean_signal()
    {
        using ServedRun served = Serve(InitCommand.Template("band"));
        await using Tab tab = await chromium.Open(served.Server.Address);
        await tab.Expect(JammedStation).ToHaveAttributeAsync("aria-pressed", "false");
        Assert.InRange(ToneOverRestDb(served, 1000), -100, 15);

        await tab.Page.ClickAsync(JammedStation);
        Workspace.Until(() => ToneOverRestDb(served, 1000) > CleanDb);
        await tab.Expect(JammedStation).ToHaveAttributeAsync("aria-pressed", "true");

        // A click on the waterfall itself, a little off the middle of a station, means that station.
        await tab.Expect(LowStation).ToBeVisibleAsync();
        await ClickAt(tab, ".waterfall .heat canvas", across: (96 - 61) / 192.0);
        Workspace.Until(() => ToneOverRestDb(served, 440) > CleanDb);
        await tab.Expect(LowStation).ToHaveAttributeAsync("aria-pressed", "true");
        Assert.Equal(-62000, ((TuneSettings)served.Run.SettingsOf("tune")!).OffsetHz, 200.0);
        Assert.Empty(tab.Faults);
    }

    [FactWith(Chromium.Program)]
    public async Task Keys_alone_lead_from_a_crowded_band_to_one_clean_signal_and_place_a_null()
    {
        using ServedRun served = Serve(InitCommand.Template("band").Replace("\"offsetHz\": 48000, \"decimation\"", "\"decimation\""));
        await using Tab tab = await chromium.Open(served.Server.Address);
        await tab.Expect(JammedStation).ToBeVisibleAsync();
        Assert.InRange(ToneOverRestDb(served, 1000), -100, 15);

        // A marker is replaced, and loses the focus, if the survey numbers its signal anew.
        do
        {
            await TabTo(tab, JammedStation);
            await tab.Page.Keyboard.PressAsync("Enter");
        }
        while (!await HasFocus(tab, JammedStation));

        Workspace.Until(() => ToneOverRestDb(served, 1000) > CleanDb);
        await tab.Expect(JammedStation).ToHaveAttributeAsync("aria-pressed", "true");

        // Compass bearings rise as azimuths fall.
        await TabTo(tab, ".pattern button:text-is('Place nulls')");
        foreach (string key in (string[])["Space", "Tab", .. Enumerable.Repeat("PageUp", 9), "Enter"])
            await tab.Page.Keyboard.PressAsync(key);
        await tab.Expect(".chosen-nulls button").ToHaveCountAsync(1);
        Assert.Equal(Beam(served).AzimuthDeg + 270, Assert.Single(Beam(served).Nulls).AzimuthDeg, 0.11);

        await TabTo(tab, ".chosen-nulls button");
        await tab.Page.Keyboard.PressAsync("Enter");
        Workspace.Until(() => Beam(served).Nulls.Count == 0);
        Assert.Empty(tab.Faults);
    }

    [FactWith(Chromium.Program)]
    public async Task With_north_up_a_drag_steers_and_a_click_places_a_null_in_every_subband()
    {
        using ServedRun served = Serve("""
            {
              "array": { "type": "circular", "elements": 6, "radiusWavelengths": 0.4 }, "site": { "headingDeg": 20 },
              "source": { "type": "simulator", "sampleRateHz": 8000, "realTime": true, "noisePowerDb": 0 },
              "stages": [{ "type": "adaptive", "name": "beam", "azimuthDeg": 100, "subbands": 8 }]
            }
            """);
        await using Tab tab = await chromium.Open(served.Server.Address);
        IMouse mouse = tab.Page.Mouse;
        await tab.Expect(".waterfall").ToBeVisibleAsync();

        // From north, at the top, to east, on the right. The beam follows before the button is let go.
        await PointAt(tab, ".pattern .face", across: 0.5, down: 0.1);
        await mouse.DownAsync();
        await PointAt(tab, ".pattern .face", across: 0.9);
        await tab.Expect(".pattern .polar").ToHaveAttributeAsync("aria-valuetext", "90.0° E");
        await mouse.UpAsync();
        Assert.Equal(290, Beam(served).AzimuthDeg);
        await tab.Expect(".pattern .polar .readout").ToHaveTextAsync(new Regex(@"^90° E \(azimuth 290°\) · −?0\.\d dB$"));

        await tab.Page.ClickAsync("text=Place nulls");
        await ClickAt(tab, ".pattern .face", across: 0.5, down: 0.9);
        await tab.Expect(".chosen-nulls button").ToHaveTextAsync("180.0° S ×");
        Assert.Equal((290, 200), (Beam(served).AzimuthDeg, Assert.Single(Beam(served).Nulls).AzimuthDeg));
        await PointAt(tab, ".band .heat canvas", across: 0.5, down: 0.3);
        await tab.Expect(".band .readout")
            .ToHaveTextAsync(new Regex(@"^180° S \(azimuth 200°\) · 1 kHz · −([5-9]\d|\d\d\d)\.\d dB$"));

        await ClickAt(tab, ".pattern .face", across: 0.51, down: 0.9);
        await tab.Expect(".chosen-nulls button").ToHaveCountAsync(0);
        Assert.Empty(tab.Faults);
    }

    [FactWith(Chromium.Program)]
    public async Task The_waterfall_needs_no_beam_and_asks_for_nothing_while_paused_and_doubt_is_marked()
    {
        using ServedRun served = Serve("""
            {
              "array": { "type": "circular", "elements": 5, "radiusWavelengths": 0.3 },
              "source": { "type": "simulator", "sampleRateHz": 8000, "realTime": true, "noisePowerDb": -30,
                          "emitters": [{ "azimuthDeg": 70, "offsetHz": 2000, "powerDb": -10 }] },
              "stages": [{ "type": "tune", "offsetHz": 1000, "decimation": 2 }, { "type": "doa", "sources": 2, "snapshots": 1000 }]
            }
            """);
        await using Tab tab = await chromium.Open(served.Server.Address);
        await tab.Expect(".bearings .subject").ToHaveTextAsync(new Regex(@"^doa · (69|70)\.\d°, [\d.]+°\?$"));
        await tab.Expect(".bearings .bearing-spectrum .mark.doubtful").ToHaveCountAsync(1);

        // The tone is at 2 kHz of ±4 kHz, and then at 1 kHz of ±2 kHz.
        foreach ((string point, int kHz) in new[] { ("source", 2), ("tune", 1) })
        {
            await tab.Page.GetByLabel("Point in the pipeline").SelectOptionAsync(point);
            await tab.Expect(".waterfall").ToHaveAttributeAsync("data-stage", point);
            await PointAt(tab, ".waterfall .heat canvas", across: 0.755, down: 0.02);
            await tab.Expect(".waterfall .heat .readout").ToHaveTextAsync(new Regex($@"^{kHz} kHz · −(9\.9|10\.\d) dB"));
        }

        await tab.Page.ClickAsync("text=Pause");
        await tab.Page.EvaluateAsync("""
            () => {
              const send = fetch;
              window.requests = 0;
              window.fetch = (url, options) => (requests += url.includes('spectrum'), send(url, options));
            }
            """);
        await WaitForSamples(served, 8000);
        Assert.Equal(0, await tab.Page.EvaluateAsync<int>("requests"));
        await tab.Page.RunAndWaitForRequestAsync(() => tab.Page.ClickAsync("text=Pause"), "**/api/spectrum/tune*");
        Assert.NotEqual(0, await tab.Page.EvaluateAsync<int>("requests"));
        Assert.Empty(tab.Faults);
    }

    private static AdaptiveSettings Beam(ServedRun served) => (AdaptiveSettings)served.Run.SettingsOf("beam")!;

    private static Task WaitForSamples(ServedRun served, int snapshots)
    {
        long end = served.Run.Report().SnapshotsIn + snapshots;
        return Task.Run(() => Workspace.Until(() => served.Run.Report().SnapshotsIn >= end));
    }

    /// <summary>How far a tone stands over the loudest other sound in the audio.</summary>
    private static double ToneOverRestDb(ServedRun served, double toneHz)
    {
        const int WindowHalfBins = 4;
        string text = served.Client.GetStringAsync("api/spectrum/audio").Result;
        if (text == "") return 0;
        JsonNode audio = JsonNode.Parse(text)!;
        double[] levelsDb = [.. audio["levelsDb"]!.AsArray().Select(level => (double)level!)];
        int tone = (int)Math.Round(toneHz / (double)audio["stepHz"]!);
        return levelsDb[tone] - levelsDb.Where((_, bin) => Math.Abs(bin - tone) > WindowHalfBins).Max();
    }

    private static async Task<bool> HasFocus(Tab tab, string selector) => await tab.Page.Locator($"{selector}:focus").CountAsync() > 0;

    private static async Task TabTo(Tab tab, string selector)
    {
        const int MostPresses = 100;
        for (int presses = 0; !await HasFocus(tab, selector); presses++)
        {
            Assert.True(presses < MostPresses, $"Tab does not reach {selector}.");
            await tab.Page.Keyboard.PressAsync("Tab");
        }
    }

    /// <summary>Moves the mouse to a place in an element's box, given as shares of its width and height.</summary>
    private static async Task PointAt(Tab tab, string selector, double across, double down = 0.5)
    {
        await tab.Expect(selector).ToBeVisibleAsync();
        await tab.HoldStill(selector);
        double[] box = await tab.Page.Locator(selector).EvaluateAsync<double[]>("""
            element => {
              const { x, y, width, height } = element.getBoundingClientRect();
              return [x, y, width, height];
            }
            """);
        await tab.Page.Mouse.MoveAsync((float)(box[0] + (across * box[2])), (float)(box[1] + (down * box[3])));
    }

    private static async Task ClickAt(Tab tab, string selector, double across, double down = 0.5)
    {
        await PointAt(tab, selector, across, down);
        await tab.Page.Mouse.DownAsync();
        await tab.Page.Mouse.UpAsync();
    }

    private ServedRun Serve(string settings) => new(_work.Write("pipeline.json", settings));
}
