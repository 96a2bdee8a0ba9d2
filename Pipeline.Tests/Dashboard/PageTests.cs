using System.Globalization;
using System.Text.RegularExpressions;
using Microsoft.Playwright;
using Pipeline.Core.Beamforming;

namespace Pipeline.Tests.Dashboard;

public sealed class PageTests(Chromium chromium) : IClassFixture<Chromium>, IDisposable
{
    private readonly Workspace _work = new();

    public void Dispose() => _work.Dispose();

    [FactWith(Chromium.Program)]
    public async Task A_null_follows_a_moving_jammer()
    {
        const double RateHz = 16000, StartDeg = 150, DegPerSecond = 2;
        using var served = new ServedRun(_work.Write("pipeline.json", $$"""
            {
              "array": { "type": "circular", "elements": 8, "radiusWavelengths": 0.58 },
              "source": { "type": "simulator", "sampleRateHz": {{RateHz}}, "realTime": true, "noisePowerDb": 0, "emitters": [
                { "azimuthDeg": {{StartDeg}}, "powerDb": 40, "waveform": "noise", "azimuthRateDegPerSecond": {{DegPerSecond}} }] },
              "stages": [{ "type": "applebaum", "azimuthDeg": 60, "mode": "block", "referencePower": 1, "loopGain": 1 }]
            }
            """));
        await using Tab tab = await chromium.Open(served.Server.Address);

        // The jammer moves 3° between looks, so no null that stands still is near it twice.
        for (double snapshot = 0, looks = 0; looks < 3; looks++)
        {
            await tab.Page.Locator(".pattern").WaitForAsync();
            string[] seen;
            do
            {
                await Task.Delay(200);
                seen = await tab.Page.Locator(".pattern").EvaluateAsync<string[]>(
                    "card => [card.dataset.snapshot, card.querySelector('.nulls').textContent]");
            }
            while (double.Parse(seen[0], CultureInfo.InvariantCulture) < snapshot + (3 / DegPerSecond * RateHz));
            snapshot = double.Parse(seen[0], CultureInfo.InvariantCulture);
            double jammerDeg = StartDeg + (DegPerSecond * snapshot / RateHz);
            Assert.Contains(NumbersIn(seen[1]), deg => Math.Abs(Math.IEEERemainder(deg - jammerDeg, 360)) < 1);
        }

        await tab.Expect(".waterfall").ToBeVisibleAsync();
        Assert.Equal(
            ["Waterfall", "Beam pattern", "Spectrum", "Suppression", "Pipeline", "Settings", "Channels", "Weights"], await tab.Panels());
        Assert.Empty(tab.Faults);
    }

    [FactWith(Chromium.Program)]
    public async Task An_adaptive_beam_shows_its_SINR_and_takes_a_null_from_the_form()
    {
        using ServedRun served = Serve("""{ "type": "adaptive", "name": "beam", "azimuthDeg": 60 }""");
        await using Tab tab = await chromium.Open(served.Server.Address);
        await tab.Expect(".summary div:has(dt:text-is('SINR'))").ToBeVisibleAsync();
        await tab.Page.Locator("[name=nulls]").FillAsync("""[{ "azimuthDeg": 160 }]""");
        await tab.Page.Locator("[name=nulls]").PressAsync("Enter");
        await tab.Expect("[name=nulls]:not(.edited)").ToBeVisibleAsync();
        Assert.Equal(160, Assert.Single(((AdaptiveSettings)served.Run.SettingsOf("beam")!).Nulls).AzimuthDeg);
        Assert.Empty(tab.Faults);
    }

    [FactWith(Chromium.Program)]
    public async Task A_click_a_key_and_the_form_each_steer_and_a_bad_value_is_refused()
    {
        using ServedRun served =
            Serve("""{ "type": "applebaum", "name": "beam", "azimuthDeg": 60, "timeConstantSnapshots": 500 }""");
        await using Tab tab = await chromium.Open(served.Server.Address);
        IPage page = tab.Page;
        ApplebaumSettings Beam() => (ApplebaumSettings)served.Run.SettingsOf("beam")!;
        async Task LooksAt(double deg)
        {
            await tab.Expect(".pattern .polar").ToHaveAttributeAsync(
                "aria-valuenow", deg.ToString("0.0", CultureInfo.InvariantCulture));
            await tab.Expect("[name=azimuthDeg]").ToHaveValueAsync(deg.ToString(CultureInfo.InvariantCulture));
            Assert.Equal(deg, Beam().AzimuthDeg);
        }

        async Task Enter(string key, string text)
        {
            await page.FillAsync($"[name='{key}']", text);
            await page.Keyboard.PressAsync("Enter");
        }

        // Each click is on an axis's own label.
        await tab.Expect(".pattern").ToBeVisibleAsync();
        await tab.HoldStill(".pattern");
        foreach ((string plot, int deg) in new[] { (".polar", 150), (".cut", 30) })
        {
            await page.Locator($".pattern {plot}").GetByText($"{deg}°", new() { Exact = true }).ClickAsync(new() { Force = true });
            await LooksAt(deg);
        }

        // Keys that come before the pattern can follow still add up.
        await page.Locator(".pattern .cut").EvaluateAsync(
            "plot => ['ArrowRight', 'ArrowRight', 'PageUp'].forEach(key => plot.dispatchEvent(new KeyboardEvent('keydown', { key })))");
        await LooksAt(42);
        await Enter("azimuthDeg", "77.5");
        await LooksAt(77.5);
        foreach (string text in new[] { "400", "7,5", "1e", "" })
        {
            await Enter("azimuthDeg", text);
            await tab.Expect(".settings .refusal").ToContainTextAsync("it must be a number from -360 to 360");
        }

        await page.ClickAsync("text=Revert");
        await page.ClickAsync("summary");
        await page.SelectOptionAsync("[name='taper.type']", "chebyshev");
        await Enter("taper.sidelobeDb", "40");
        await tab.Expect(".actions").ToContainTextAsync("Applied");
        ApplebaumSettings tapered = Beam();
        Assert.Equal((77.5, new Taper { Type = TaperType.Chebyshev, SidelobeDb = 40 }), (tapered.AzimuthDeg, tapered.Taper));
        Assert.Empty(tab.Faults);

        // Only the stage knows that these two keys clash. The browser itself logs the status of the refusal.
        await Enter("timeConstantSeconds", "1");
        await tab.Expect(".settings .refusal").ToContainTextAsync("not both");
        Assert.Same(tapered, Beam());
        Assert.All(tab.Faults, fault => Assert.Contains("422", fault));
    }

    [FactWith(Chromium.Program)]
    public async Task What_is_typed_while_a_change_is_on_its_way_stays()
    {
        using ServedRun served = Serve("""{ "type": "fixed", "name": "beam", "azimuthDeg": 60 }""");
        await using Tab tab = await chromium.Open(served.Server.Address);
        var held = new TaskCompletionSource<IRoute>(TaskCreationOptions.RunContinuationsAsynchronously);
        await tab.Page.RouteAsync("**/api/stages/beam", held.SetResult, new() { Times = 1 });

        await tab.Page.FillAsync("[name=azimuthDeg]", "70");
        await tab.Page.Keyboard.PressAsync("Enter");
        IRoute request = await held.Task;
        await tab.Page.FillAsync("[name=elevationDeg]", "5");
        await tab.Page.RunAndWaitForRequestFinishedAsync(
            () => request.ContinueAsync(), new() { Predicate = finished => finished.Method == "PATCH" });

        await tab.Expect("[name=azimuthDeg]:not(.edited)").ToHaveValueAsync("70");
        await tab.Expect(".pattern .polar").ToHaveAttributeAsync("aria-valuenow", "70.0");
        Assert.Equal("5", await tab.Page.InputValueAsync("[name=elevationDeg]"));
    }

    [FactWith(Chromium.Program, "env")]
    public async Task The_stale_notice_comes_and_goes_when_samples_pause_and_when_the_run_restarts()
    {
        _work.Write("pipeline.json", ServedCommand.FromStandardInput);
        using var first = new ServedCommand(_work) { IsFed = true };
        await using Tab tab = await chromium.Open(first.Address);
        await tab.Expect("#state").ToHaveTextAsync("Live");

        first.IsFed = false;
        await tab.Expect("#notice").ToContainTextAsync("stale. No samples");
        first.IsFed = true;
        await tab.Expect("#notice").ToBeHiddenAsync();
        Assert.Empty(tab.Faults);

        _work.Signal(first.Process, "TERM");
        Workspace.Finish(first.Process).Succeeded();
        await tab.Expect("#state").ToHaveTextAsync("Stale");
        _work.Write("pipeline.json", ServedCommand.FromStandardInput.Replace("90", "45"));
        using var second = new ServedCommand(_work, first.Address.Port) { IsFed = true };
        await tab.Expect("[name=azimuthDeg]").ToHaveValueAsync("45");
        await tab.Expect("#state").ToHaveTextAsync("Live");
        Assert.All(tab.Faults, fault => Assert.Contains("net::ERR_", fault));
    }

    [FactWith(Chromium.Program)]
    public async Task On_a_phone_it_asks_for_the_token_fits_the_screen_and_keeps_names_as_text()
    {
        const string Name = "<img src=x onerror=alert(1)></p>&amp;/a-very-long-name-that-has-no-space-in-it-and-goes-on-and-on";
        using ServedRun served = Serve(
            $$"""{ "type": "decouple", "name": "<b>{{Name}}" }, { "type": "fixed", "name": "{{Name}}", "azimuthDeg": 60 }""",
                "correct-horse");
        await using Tab tab = await chromium.Open(served.Server.Address, width: 360);
        foreach (string token in new[] { "wrong-horse", "correct-horse" })
        {
            await tab.Page.FillAsync("#token", token);
            await tab.Page.ClickAsync("#login button");
            if (token[0] == 'w') await tab.Expect("#login-refusal").ToContainTextAsync("refused");
        }

        await tab.Expect(".pattern .subject").ToContainTextAsync(Name);
        await tab.Expect(".warnings.standing").ToContainTextAsync($"<b>{Name} changes nothing");
        await tab.Expect("main img").ToHaveCountAsync(0);
        await tab.Page.Locator(".pattern .polar").PressAsync("PageUp");
        await tab.Expect("[name=azimuthDeg]").ToHaveValueAsync("70");
        Assert.False(await tab.ScrollsSideways());
        Assert.All(tab.Faults, fault => Assert.Contains("401", fault));
    }

    [FactWith(Chromium.Program)]
    public async Task A_radar_shows_its_target_in_the_table_and_on_the_bright_spot_of_each_map_and_no_beam_panel()
    {
        using var served = new ServedRun(_work.Write("pipeline.json", """
            {
              "array": { "type": "linear", "elements": 8, "spacingMeters": 21, "frequencyHz": 7e6 },
              "radar": { "sweepHz": 30e3, "sweepSeconds": 0.25, "gateHz": 2048, "gateDuty": 0.5,
                         "sweeps": 16, "maxRangeMeters": 400e3 },
              "source": { "type": "radar-simulator", "dwells": 1, "noisePowerDb": 0,
                          "targets": [{ "rangeMeters": 300e3, "azimuthDeg": 50, "velocityMetersPerSecond": 40, "powerDb": 0 }] },
              "stages": [{ "type": "radar" }]
            }
            """));
        Workspace.Until(() => served.Server.Feed.Newest.All.Any(observation => observation.Kind == "map"));
        await using Tab tab = await chromium.Open(served.Server.Address);
        await tab.Expect(".map .ring").ToHaveCountAsync(2);

        double[] row = [.. (await tab.Page.Locator(".detections td").AllTextContentsAsync()).SelectMany(NumbersIn)];
        Assert.All(row[..3].Zip([300.0, 50, 40]), pair => Assert.Equal(pair.Second, pair.First, 1.0));
        int[] greenUnderRings = await tab.Page.Locator(".map").EvaluateAllAsync<int[]>("""
            maps => maps.map(map => {
              const cells = map.querySelector('.plot canvas'), box = cells.getBoundingClientRect();
              const ring = map.querySelector('.ring').getBoundingClientRect();
              const x = (ring.x + ring.width / 2 - box.x) / box.width, y = (ring.y + ring.height / 2 - box.y) / box.height;
              return cells.getContext('2d').getImageData(x * cells.width, y * cells.height, 1, 1).data[1];
            })
            """);

        // Green rises along the colour scale from 12 at the noise to 248 at the top.
        Assert.All(greenUnderRings, green => Assert.InRange(green, 200, 248));
        Assert.Equal(
            ["Range and velocity", "Range and bearing", "Detections", "Pipeline", "Settings", "Channels"], await tab.Panels());
        Assert.Empty(tab.Faults);
    }

    [FactWith(Chromium.Program)]
    public async Task A_radar_with_a_receiver_maps_its_track_and_rings_no_direct_path()
    {
        using var served = new ServedRun(_work.Write("pipeline.json", """
            {
              "array": { "type": "linear", "elements": 8, "spacingMeters": 21, "frequencyHz": 7e6 }, "radar": { "sweeps": 16 },
              "source": { "type": "radar-simulator", "sampleRateHz": 32768, "dwells": 4, "noisePowerDb": 0, "directPathDb": 10,
                          "receiver": { "positionMeters": [-20e3, 10e3] },
                          "targets": [{ "positionMeters": [40e3, 80e3], "speedMetersPerSecond": 15, "courseDeg": 240 }] },
              "stages": [{ "type": "radar", "receiver": { "positionMeters": [-20e3, 10e3] } }]
            }
            """));
        await using Tab tab = await chromium.Open(served.Server.Address);
        await tab.Expect(".plan .mark.course").ToHaveCountAsync(1);
        await tab.Expect(".map .ring").ToHaveCountAsync(2);
        await tab.Expect(".detections td:first-child").ToHaveTextAsync(["direct path", "A"]);

        // One scale serves both axes, so the target lies twice as far up from the transmitter as to its right.
        double[][] places = await tab.Page.Locator(".plan").EvaluateAsync<double[][]>(
            "plan => [...plan.querySelectorAll('.mark:is(.transmitter, .course)')].map(mark => [mark.getCTM().e, mark.getCTM().f])");
        Assert.Equal(2, (places[0][1] - places[1][1]) / (places[1][0] - places[0][0]), 0.05);
        Assert.Empty(tab.Faults);
    }

    [FactWith(Chromium.Program)]
    public async Task Bearings_are_marked_on_their_spectrum_under_the_pattern()
    {
        using ServedRun served = Serve("""
            { "type": "doa", "sources": 2, "snapshots": 1000 }, { "type": "fixed", "azimuthDeg": 90 }
            """);
        await using Tab tab = await chromium.Open(served.Server.Address);

        await tab.Expect(".pattern .bearing-spectrum .bearing text").ToHaveTextAsync(["60.0°", "120.0°"]);
        await tab.Expect(".pattern .bearing-spectrum .line").ToHaveCountAsync(1);
        Assert.Empty(tab.Faults);
    }

    private static IEnumerable<double> NumbersIn(string text) =>
        Regex.Matches(text, @"[\d.]+").Select(match => double.Parse(match.Value, CultureInfo.InvariantCulture));

    private ServedRun Serve(string stages, string? token = null) =>
        new(_work.Write("pipeline.json", ServedRun.TwoTones(stages)), token);
}
