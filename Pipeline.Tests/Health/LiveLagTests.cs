using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Tests.Recording;

namespace Pipeline.Tests.Health;

/// <summary>On a live stream, the longest correlation runs on a thread of its own.</summary>
public class LiveLagTests
{
    private const int Delay = 30_000;
    private static readonly Complex[,] Noise = Support.Scene.Noise(400_000 + Delay, 6);

    [Theory, InlineData(100_000, Delay), InlineData(170_000, Delay), InlineData(400_000, Delay), InlineData(400_000, 0)]
    public async Task A_long_lag_is_named_whether_the_stream_ends_before_during_or_after_the_search(int snapshots, int delay)
    {
        const int Late = 3, Common = 5;
        var source = new Script(new(5, 1e6), new Segment(snapshots))
        {
            Delivery = Delivery.Waiting,
            Signal = (n, channel) => Noise[n + Delay - (channel == Late ? delay : 0), Common] + (0.3 * Noise[n, channel]),
        };

        RunReport report = await source.Into().RunAsync();

        WarningObservation[] warnings = [.. report.Warnings.Where(warning => warning.Code == "delayed-channel")];
        if (delay == 0) Assert.Empty(warnings);
        else Assert.Contains($"Channel {Late} is {Delay} samples late", Assert.Single(warnings).Message);
    }
}
