using System.Net;

namespace Pipeline.Tests.Dashboard;

public sealed class FrontEndPageTests(Chromium chromium) : IClassFixture<Chromium>, IDisposable
{
    private readonly Workspace _work = new();

    public void Dispose() => _work.Dispose();

    [FactWith(Chromium.Program)]
    public async Task The_page_shows_faults_corrections_and_a_warning_that_ends()
    {
        using var served = new ServedRun(_work.Write("pipeline.json", """
            {
              "array": { "type": "circular", "elements": 3, "radiusWavelengths": 0.3 },
              "source": { "type": "simulator", "sampleRateHz": 8000, "realTime": true, "noisePowerDb": -30, "dcOffset": 1,
                          "delaySnapshots": [0, 301.37, -12.5], "iqGainDb": 1,
                          "emitters": [{ "azimuthDeg": 70, "waveform": "noise" }] },
              "stages": [{ "type": "clean", "dc": false },
                         { "type": "align", "snapshots": 2048, "maxDelaySnapshots": 100, "azimuthDeg": 70 },
                         { "type": "fixed", "azimuthDeg": 70 }]
            }
            """));
        await using Tab tab = await chromium.Open(served.Server.Address);

        await tab.Expect(".levels li.trouble > :last-child").ToHaveTextAsync(["DC offset", "DC offset", "DC offset"]);
        await tab.Expect("[aria-label=Aligned]").ToContainTextAsync("failed");
        await tab.Expect("[aria-label='Before clean'] tbody tr").ToHaveCountAsync(3);
        await tab.Expect("#plots > :first-child li:has(b:text-is('not-aligned'))").ToContainTextAsync("align · since 0:0");

        Assert.Equal(HttpStatusCode.OK, (await served.Patch("align", """{ "maxDelaySnapshots": 400 }""")).Status);

        await tab.Expect("[aria-label=Aligned]").ToContainTextAsync("301.37");
        await tab.Expect(".warnings.past li:has(b:text-is('not-aligned'))").ToContainTextAsync("over at ");
        await tab.Expect(".warnings.standing b:text-is('not-aligned')").ToHaveCountAsync(0);
        Assert.False(await tab.ScrollsSideways());
        Assert.Empty(tab.Faults);
    }
}
