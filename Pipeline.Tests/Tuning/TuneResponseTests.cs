using System.Globalization;
using Pipeline.Core.Blocks;
using Pipeline.Core.Simd;
using Pipeline.Core.Tuning;
using Xunit.Abstractions;

namespace Pipeline.Tests.Tuning;

public class TuneResponseTests(ITestOutputHelper log)
{
    private const double RateHz = 1e6;

    /// <summary>0.003 dB of ripple, or an image 70 dB down.</summary>
    private const double Flatness = 3.2e-4;

    [Theory]
    [InlineData(128, 1), InlineData(256, 1), InlineData(512, 1), InlineData(128, 12), InlineData(256, 12), InlineData(512, 12)]
    [InlineData(0, 2), InlineData(0, 7), InlineData(0, 1000)]
    public void A_tone_comes_out_shifted_and_delayed_with_each_channels_phase(int bits, int decimation)
    {
        Check<float>();
        Check<double>();

        void Check<T>() where T : unmanaged, IFloatingPointIeee754<T>
        {
            const double Offset = -0.123456789;
            double inBand = 0.39 / decimation;
            var format = new StreamFormat(3, RateHz) { BlockCapacity = 1001 };
            var stage = (TuneStage<T>)new TuneSettings { OffsetHz = Offset * RateHz, Decimation = decimation }.Create<T>(
                format, (LaneWidth)bits);
            Complex[] y =
                Feed.Through(stage, format, 0, (90 * decimation) + 600, (n, m) => Feed.Turns(((Offset + inBand) * n) + (0.3 * m)));
            for (int i = 3 * 70; i < y.Length; i++)
                Assert.InRange(
                    (y[i] - Feed.Turns((inBand * ((i / 3 * decimation) - stage.Delay)) + (0.3 * (i % 3)))).Magnitude, 0, Flatness);
            Assert.InRange((y[^1] / y[^3] - Feed.Turns(0.6)).Magnitude, 0, 2e-6);
        }
    }

    [Theory]
    [InlineData(1, 0, 0.011), InlineData(1, 0.05, 0.489), InlineData(1, 0.5, 0.3), InlineData(8, 0.002, 0.0015), InlineData(8, 0, 0.059)]
    [InlineData(8, 0.2, 0.249), InlineData(5, 0.48, 0.497), InlineData(2, 0.25, 0.06), InlineData(2, 0.1, 0.006),
        InlineData(60, 0.001, 0.004)]
    public void A_cosine_becomes_one_phasor_of_its_amplitude(int decimation, double offset, double frequency)
    {
        var format = new StreamFormat(1, RateHz) { IsReal = true };
        var stage = (TuneStage<double>)new TuneSettings { OffsetHz = offset * RateHz, Decimation = decimation }.Create<double>(
            format, LaneWidth.Best);
        Complex[] y = Feed.Through(stage, format, 0, 400 * decimation, (n, _) => Feed.Turns((frequency * n) + 0.1).Real);
        Assert.False(stage.Output.IsReal);
        for (int k = 300; k < y.Length; k++)
            Assert.InRange((y[k] - Feed.Turns(((frequency - offset) * ((k * decimation) - stage.Delay)) + 0.1)).Magnitude, 0, Flatness);
    }

    [FactWith(Needs.NumPy)]
    public void By_NumPys_transform_the_band_is_flat_and_every_alias_is_70_dB_down()
    {
        using var work = new Workspace();
        int[] decimations = [2, 3, 4, 5, 6, 8, 9, 10, 16, 25, 48, 97, 256, 262, 516];
        foreach (int decimation in decimations)
        {
            // An impulse at each phase of the decimation gives every value of the whole cascade's response.
            var format = new StreamFormat(decimation) { BlockCapacity = 512 };
            var stage = new TuneSettings { Decimation = decimation }.Create<float>(format, LaneWidth.Best);
            List<Complex> response = [.. Feed.Through(stage, format, 0, decimation + 1, (n, m) => n == decimation - m ? 1 : 0)];
            var silence = new Block<float>(format) { Count = 512, FirstIndex = decimation + 1 };
            for (; silence.FirstIndex < 70 * decimation; silence.FirstIndex += 512)
            {
                if (stage.Process(silence) is not { } output) continue;
                for (int i = 0; i < output.Count * decimation; i++) response.Add(output[i / decimation, i % decimation]);
            }

            File.WriteAllLines(work[$"{decimation}.txt"], response.Select(value => value.Real.ToString(CultureInfo.InvariantCulture)));
        }

        double[] worst = [.. work.Python($"""
            import numpy as np
            ripple, alias = 0, -400
            for d in [{string.Join(',', decimations)}]:
                db = 20 * np.log10(abs(np.fft.rfft(np.loadtxt(str(d) + '.txt'), 2000 * d)) + 1e-20)
                ripple, alias = max(ripple, abs(db[:801]).max()), max(alias, db[1000:].max())
            print(ripple, alias)
            """).Output.Split(' ').Select(text => double.Parse(text, CultureInfo.InvariantCulture))];
        log.WriteLine($"ripple {worst[0]} dB, alias {worst[1]} dB");
        Assert.InRange(worst[0], 0, 0.005);
        Assert.InRange(worst[1], -120, -70);
    }

    [FactWith(Needs.SciPy)]
    public void Real_noise_in_the_band_equals_SciPys_analytic_signal()
    {
        using var work = new Workspace();
        work.Write("pipeline.json", """
            { "source": { "type": "file", "path": "in.wav" }, "stages": [ { "type": "tune", "offsetHz": 1000, "decimation": 4 } ],
              "sinks": [ { "type": "file", "path": "out.npy" } ] }
            """);
        work.Python("""
            import numpy as np, scipy.io.wavfile
            spectrum = np.fft.rfft(np.random.default_rng(1).normal(size=16000))
            spectrum[:60] = spectrum[2900:] = 0
            scipy.io.wavfile.write('in.wav', 16000, (0.1 * np.fft.irfft(spectrum)).astype('f4'))
            """);
        work.ArrayPipe("run").Succeeded();
        var stage = (TuneStage<float>)new TuneSettings { OffsetHz = 1000, Decimation = 4 }.Create<float>(
            new(1, 16000) { IsReal = true }, LaneWidth.Best);
        work.Python($"""
            import numpy as np, scipy.io.wavfile, scipy.signal
            z = scipy.signal.hilbert(scipy.io.wavfile.read('in.wav')[1]) * np.exp(-2j * np.pi * np.arange(16000) / 16)
            wanted, got = np.roll(z, {stage.Delay})[::4][300:], np.load('out.npy')[300:]
            assert np.linalg.norm(got - wanted) < 3.2e-4 * np.linalg.norm(wanted)
            """);
    }
}
