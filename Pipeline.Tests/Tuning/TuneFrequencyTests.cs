using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Core.Simd;
using Pipeline.Core.Tuning;
using static Pipeline.Tests.Support.Scene;

namespace Pipeline.Tests.Tuning;

/// <summary>What tune makes of the centre frequency, and so where the stages after it steer.</summary>
public class TuneFrequencyTests
{
    private const double RadioRateHz = 2e6;
    private static readonly ArraySettings Masts = new() { Type = ArrayType.Linear, Elements = 4, SpacingMeters = 21 };

    [Theory, InlineData(200e3), InlineData(700e3), InlineData(-200e3)]
    public void An_unknown_frequency_is_refused_after_tune_as_without_it(double offsetHz)
    {
        var refusal = Assert.ThrowsAny<SettingsException>(() => Tuned(Masts, new(Noise(64, 4), RadioRateHz), offsetHz).Collect());
        Assert.Contains("source.frequencyHz", refusal.Message);
    }

    [Theory, InlineData(7e6, 700e3, true), InlineData(7e6, 70e3, false), InlineData(null, 700e3, false)]
    [InlineData(7.7e6, 700e3, false), InlineData(7.7e6, 0, true)]
    public void Tuning_away_from_the_arrays_own_frequency_warns(double? arrayHz, double offsetHz, bool warns)
    {
        RunReport report = Tuned(Masts with { FrequencyHz = arrayHz }, new(Noise(64, 4), RadioRateHz, 7e6), offsetHz).Collect().Report;
        Assert.Equal(warns, report.Warnings.Any(warning => warning.Code == "frequency-mismatch"));
    }

    [Theory, InlineData(9e6, true), InlineData(7.01e6, false)]
    public void A_receiver_that_retunes_away_from_the_arrays_own_frequency_warns(double retunedHz, bool warns)
    {
        var receiver = new Recording.Script(new(4, RadioRateHz, 7e6), new(64), new(64) { FrequencyHz = retunedHz });
        var plan = new PipelinePlan
        {
            Array = Masts with { FrequencyHz = 7e6 },
            Source = receiver,
            Stages = [new FixedSettings { AzimuthDeg = 40 }],
        };
        Assert.Equal(warns, plan.Collect().Report.Warnings.Any(warning => warning.Code == "frequency-mismatch"));
    }

    [Fact]
    public void Analytic_audio_is_steered_at_the_offset_with_a_warning()
    {
        const double RateHz = 16000, ToneHz = 2000, SoundSpeed = 343, SpacingMeters = 0.05;
        ArraySettings microphones = Masts with { SpacingMeters = SpacingMeters, PropagationSpeed = SoundSpeed };
        Complex[,] x = Mix(2000, 4, 0, 0, (OnLine(4, 40, SpacingMeters * ToneHz / SoundSpeed), n => Cis(Math.Tau * ToneHz * n / RateHz)));

        (MemorySink sink, RunReport report) = Tuned(microphones, new(x, RateHz), ToneHz).Collect();

        Assert.Equal(0, PowerDb(sink.Samples.Skip(100)), 0.01);
        Assert.Contains(report.Warnings, warning => warning.Code == "frequency-assumed");
    }

    [Theory, InlineData(true, 0, 500), InlineData(false, 0, 0), InlineData(false, 1e6, 1e6 + 500)]
    public void Offsets_add_to_a_known_centre_even_one_of_0_Hz(bool isReal, double centerHz, double expectedHz)
    {
        var source = new StreamFormat(1, 16000, centerHz) { IsReal = isReal };
        StreamFormat analytic = new TuneSettings().Create<float>(source, LaneWidth.Best).Output;
        StreamFormat tuned = new TuneSettings { OffsetHz = 500 }.Create<float>(analytic, LaneWidth.Best).Output;
        Assert.Equal(expectedHz, tuned.CenterFrequencyHz);
    }

    private static PipelinePlan Tuned(ArraySettings array, MemorySource source, double offsetHz) => new()
    {
        Array = array,
        Source = source,
        Stages = [new TuneSettings { OffsetHz = offsetHz, Decimation = 4 }, new FixedSettings { AzimuthDeg = 40 }],
    };
}
