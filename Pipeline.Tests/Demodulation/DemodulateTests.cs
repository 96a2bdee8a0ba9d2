using System.Globalization;
using Pipeline.Core.Blocks;
using Pipeline.Core.Demodulation;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Tests.Tuning;
using Xunit.Abstractions;

namespace Pipeline.Tests.Demodulation;

public class DemodulateTests(ITestOutputHelper log)
{
    public static TheoryData<Modulation> Modes => [.. Enum.GetValues<Modulation>()];

    [Theory]
    [InlineData(Modulation.Fm, 250_000, 48000, 0.3), InlineData(Modulation.Fm, 12_345.6, 44100, 0.3),
        InlineData(Modulation.Fm, 1_024_000, 8000, 0.3)]
    [InlineData(Modulation.Am, 100_001, 22050, 0.4), InlineData(Modulation.Am, 8000, 48000, 0.4)]
    [InlineData(Modulation.Usb, 96000, 48000, 0.5), InlineData(Modulation.Lsb, 96000, 11025, 0.5),
        InlineData(Modulation.Usb, 6000, 48000, 0.5)]
    public void A_tone_comes_out_clean_at_its_pitch_and_level_from_any_rate(
        Modulation mode, double rateHz, int audioRateHz, double amplitude)
    {
        double[] audio = Listen(new() { Mode = mode, AudioRateHz = audioRateHz, OffsetHz = rateHz / 7 }, rateHz,
            t => 1e-4 * Feed.Turns(t * rateHz / 7) * Modulated(mode, t));
        (double level, double sinadDb) = Measure(audio, 1000.0 / audioRateHz);
        log.WriteLine($"level {level:0.000}, SINAD {sinadDb:0.0} dB");
        Assert.InRange(audio.Length, (0.4 * audioRateHz) - 1, (0.4 * audioRateHz) + 9);
        Assert.Equal(amplitude, level, 0.006);
        Assert.InRange(sinadDb, 50, 400);
        Assert.InRange(audio.Max(Math.Abs), 0, 0.8);
    }

    [Theory, InlineData(Modulation.Usb, 1), InlineData(Modulation.Lsb, -1)]
    public void The_other_sideband_is_70_dB_down(Modulation mode, int sign)
    {
        double[] audio = Listen(new() { Mode = mode, AutomaticGain = false }, 48000, t =>
            Feed.Turns(sign * 1000 * t) + Feed.Turns(sign * -200 * t));
        (double level, double sinadDb) = Measure(audio, 1000.0 / 48000);
        Assert.Equal(1, level, 0.001);
        Assert.InRange(sinadDb, 70, 400);
    }

    [Fact]
    public void A_stronger_neighbour_and_a_tuning_error_do_not_disturb_FM()
    {
        double[] audio = Listen(new(), 200_000, t => (Modulated(Modulation.Fm, t) * Feed.Turns(700 * t)) + (30 * Feed.Turns(12_500 * t)));
        Assert.InRange(Measure(audio, 1000.0 / 48000).SinadDb, 45, 400);
    }

    [Fact]
    public void Broadcast_deemphasis_follows_its_time_constant()
    {
        double[] audio = Listen(new() { DeviationHz = 75000, AudioBandwidthHz = 15000, DeemphasisSeconds = 75e-6 }, 400_000,
            t => Feed.Turns(75000 / 5000.0 * Math.Sin(Math.Tau * 5000 * t) / Math.Tau));
        Assert.Equal(0.5 / double.Hypot(1, Math.Tau * 5000 * 75e-6), Measure(audio, 5000.0 / 48000).Level, 0.002);
    }

    [Theory, MemberData(nameof(Modes))]
    public void Cuts_and_a_takeover_change_no_bit_and_silence_stays_silent(Modulation mode)
    {
        var settings = new DemodulateSettings { Mode = mode };
        var format = new StreamFormat(1, 100_003) { BlockCapacity = 500 };
        Complex[,] noise = Scene.Noise(6000, 1, seed: 1);
        Complex Signal(long n, int m) => noise[n, m];
        Stage<float> first = Make(settings, format);
        Stage<float> second = Make(settings, format);
        Complex[] early = Feed.Through(first, format, 0, 2777, Signal, [1, 33, 500]);
        second.TakeOver(first);
        Assert.Equal(Feed.Through(Make(settings, format), format, 0, 6000, Signal),
            early.Concat(Feed.Through(second, format, 2777, 6000, Signal)));
        Assert.All(Listen(settings, 16000, _ => 0), value => Assert.Equal(0, value));
        Assert.Equal(0, Allocation.Of(first, Feed.BlockOf<float>(format, 2777, 500, Signal)));
    }

    [Fact]
    public void A_gap_reaches_the_audio_with_its_length()
    {
        var source = new Recording.Script(new(1, 96000), new Recording.Segment(1000) { Lost = 9600 });
        var sink = new Engine.BlockRecorder();
        new PipelinePlan { Source = source, Stages = [new DemodulateSettings()], Sinks = [sink] }.Collect();
        Assert.Equal([(0, 4800)], sink.Gaps);
        Assert.Equal(200, sink.Blocks[0].SourceIndexOf(100));
    }

    [Fact]
    public void Input_that_holds_no_single_channel_of_known_rate_is_refused()
    {
        static string Refusal(StreamFormat format) => Assert.ThrowsAny<SettingsException>(() => Make(new(), format)).Message;
        Assert.Contains("Put a beam", Refusal(new(5, 48000)));
        Assert.Contains("source.sampleRateHz", Refusal(new(1)));
        Assert.Contains("offsetHz", Refusal(new(1, 48000) { IsReal = true }));
    }

    [FactWith(Needs.SciPy)]
    public void Under_a_jammer_40_dB_stronger_only_the_adaptive_beam_gives_clean_audio()
    {
        using var work = new Workspace();
        File.Copy(Path.Combine(Needs.Repository, "examples", "listen-under-a-jammer.json"), work["pipeline.json"]);
        Directory.CreateDirectory(work["output"]);
        work.ArrayPipe("run").Succeeded();
        double[] sinadDb = [.. work.Python("""
            import numpy as np, scipy.io.wavfile
            for name in 'jammed', 'clean':
                rate, audio = scipy.io.wavfile.read(f'output/{name}.wav')
                assert (rate, audio.shape) == (48000, (144000,))
                power = abs(np.fft.rfft(audio[48000:])) ** 2
                print(10 * np.log10(power.sum() / (power.sum() - power[2000])))
            """).Output.Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Select(text => double.Parse(text, CultureInfo.InvariantCulture))];
        log.WriteLine($"SINAD {sinadDb[0]:0.0} dB fixed, {sinadDb[1]:0.0} dB adaptive");
        Assert.InRange(sinadDb[0], 0, 3);
        Assert.InRange(sinadDb[1], 30, 100);
    }

    private static Stage<float> Make(DemodulateSettings settings, StreamFormat format) =>
        settings.Create<float>(format, ComponentContext.Standalone("demodulate", new()));

    private static Complex Modulated(Modulation mode, double seconds) => mode switch
    {
        Modulation.Fm => Complex.FromPolarCoordinates(1, 3 * Math.Sin(Math.Tau * 1000 * seconds)),
        Modulation.Am => 1 + (0.8 * Math.Cos(Math.Tau * 1000 * seconds)),
        _ => Feed.Turns((mode == Modulation.Usb ? 1000 : -1000) * seconds),
    };

    private static double[] Listen(DemodulateSettings settings, double rateHz, Func<double, Complex> signal)
    {
        var format = new StreamFormat(1, rateHz);
        return [.. Feed.Through(Make(settings, format), format, 0, (long)(0.4 * rateHz), (n, _) => signal(n / rateHz))
            .Select(value => value.Real)];
    }

    /// <summary>Fits a tone to the second half by least squares; all that is left counts as noise and distortion.</summary>
    private static (double Level, double SinadDb) Measure(double[] audio, double frequency)
    {
        double[] y = audio[(audio.Length / 2)..];
        double[] phase = [.. y.Select((_, n) => Math.Tau * frequency * n)];
        double[] fit = MathNet.Numerics.Fit.LinearCombination(phase, y, Math.Cos, Math.Sin);
        double rest = y.Select((value, n) => Math.Pow(value - (fit[0] * Math.Cos(phase[n])) - (fit[1] * Math.Sin(phase[n])), 2)).Sum();
        return (double.Hypot(fit[0], fit[1]), 10 * Math.Log10(y.Sum(value => value * value) / rest));
    }
}
