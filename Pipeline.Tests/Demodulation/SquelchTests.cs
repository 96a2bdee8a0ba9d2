using Pipeline.Core.Blocks;
using Pipeline.Core.Demodulation;
using Pipeline.Core.Engine;
using Pipeline.Tests.Tuning;

namespace Pipeline.Tests.Demodulation;

public class SquelchTests
{
    private const int AudioRateHz = 8000;

    [Theory]
    [InlineData(Modulation.Fm, 250_000), InlineData(Modulation.Fm, 24_000), InlineData(Modulation.Am, 48_000)]
    [InlineData(Modulation.Usb, 12_000), InlineData(Modulation.Lsb, 96_000)]
    public void Noise_is_silenced_and_a_signal_passes_as_it_would_without(Modulation mode, double rateHz)
    {
        Complex[] x = Received(mode, rateHz, seconds => seconds is > 0.3 and < 0.6 ? 20 : -100);
        double[] open = Listen(mode, rateHz, x, squelchDb: null);
        double[] squelched = Listen(mode, rateHz, x, squelchDb: 10);
        Assert.All(squelched[..At(0.3)].Concat(squelched[At(0.67)..]), value => Assert.Equal(0, value));
        Assert.Equal(open[At(0.35)..At(0.6)], squelched[At(0.35)..At(0.6)]);
        Assert.Contains(open[At(0.7)..], value => value != 0);
    }

    [Theory, InlineData(13, true), InlineData(7, false)]
    public void A_carrier_that_never_stops_is_judged_within_3_dB(double snrDb, bool isHeard)
    {
        double[] audio = Listen(Modulation.Fm, 100_000, Received(Modulation.Fm, 100_000, _ => snrDb), squelchDb: 10)[At(0.1)..];
        Assert.Equal(isHeard ? 1 : 0, audio.Count(value => value != 0) / (double)audio.Length, 0.02);
    }

    [Fact]
    public void A_strong_neighbour_does_not_open_it()
    {
        Complex[] x = [.. Received(Modulation.Fm, 100_000, _ => -100).Select((noise, n) => noise + (100 * Feed.Turns(0.125 * n)))];
        Assert.All(Listen(Modulation.Fm, 100_000, x, squelchDb: 6), value => Assert.Equal(0, value));
    }

    [Fact]
    public void Neither_blocks_nor_the_scale_change_when_it_opens()
    {
        Complex[] x = Received(Modulation.Am, 48_000, seconds => 10 + (6 * Math.Sin(40 * seconds)));
        bool[] expected = [.. Listen(Modulation.Am, 48_000, x, squelchDb: 10).Select(value => value == 0)];
        Complex[] tiny = [.. x.Select(value => value / (1 << 30))];
        Assert.Equal(expected, Listen(Modulation.Am, 48_000, tiny, squelchDb: 10, block: 37).Select(value => value == 0));
        Assert.InRange(expected.Count(isSilent => isSilent) / (double)expected.Length, 0.25, 0.6);
    }

    private static int At(double seconds) => (int)(seconds * AudioRateHz);

    /// <summary>A second of a 1 kHz tone in noise of power 1, with an SNR in the channel that depends on the time.</summary>
    private static Complex[] Received(Modulation mode, double rateHz, Func<double, double> snrDb)
    {
        var random = new Random(1);
        double channelHz = mode switch { Modulation.Fm => 16_400, Modulation.Am => 6400, _ => 3050 };
        Complex Sent(double t) => mode switch
        {
            Modulation.Fm => Scene.Cis(3 * Math.Sin(Math.Tau * 1000 * t)),
            Modulation.Am => 1 + (0.3 * Math.Cos(Math.Tau * 1000 * t)),
            _ => Feed.Turns((mode == Modulation.Usb ? 1000 : -1000) * t),
        };
        return [.. Enumerable.Range(0, (int)rateHz).Select(n => n / rateHz)
            .Select(t => Scene.Gaussian(random) + (Math.Sqrt(Math.Pow(10, snrDb(t) / 10) * channelHz / rateHz) * Sent(t)))];
    }

    private static double[] Listen(Modulation mode, double rateHz, Complex[] x, double? squelchDb, int block = 4096)
    {
        var format = new StreamFormat(1, rateHz) { BlockCapacity = block };
        Stage<float> stage = new DemodulateSettings { Mode = mode, AudioRateHz = AudioRateHz, SquelchDb = squelchDb }
            .Create<float>(format, ComponentContext.Standalone("demodulate", new()));
        return [.. Feed.Through(stage, format, 0, x.Length, (n, _) => x[n]).Select(value => value.Real)];
    }
}
