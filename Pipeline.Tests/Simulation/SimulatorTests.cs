using Pipeline.Core.Arrays;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Simulation;
using static Pipeline.Tests.Support.Scene;

namespace Pipeline.Tests.Simulation;

public class SimulatorTests
{
    [Fact]
    public void A_moving_blinking_tone_follows_its_closed_form()
    {
        var emitter = new EmitterSettings
        {
            AzimuthDeg = 30,
            PowerDb = 20,
            OffsetHz = 64,
            PhaseDeg = 90,
            AzimuthRateDegPerSecond = 50,
            StartSeconds = 0.125,
            StopSeconds = 0.9375,
            BlinkSeconds = 0.25,
        };
        IEnumerable<Complex> expected = Enumerable.Range(0, 1024).SelectMany(n =>
            OnLine(3, 30 + (50 * n / 1024.0)).Select(a => n / 128 % 2 == 1 && n < 960 ? 10 * a * Cis(Math.Tau * ((n / 16.0) + 0.25)) : 0));
        AssertNear(expected, Simulate(new() { SampleRateHz = 1024, Snapshots = 1024, Emitters = [emitter] }), 1e-11);
    }

    [Fact]
    public void An_echo_is_its_original_delayed()
    {
        EmitterSettings original = new() { AzimuthDeg = 30, Waveform = Waveform.Noise };
        Complex[] alone = Simulate(new() { Snapshots = 200, Emitters = [original] });
        Complex[] both =
            Simulate(new() { Snapshots = 200, Emitters = [original, new() { AzimuthDeg = 90, EchoOf = 0, DelaySnapshots = 5 }] });
        AssertNear(Enumerable.Range(0, 195).Select(n => alone[3 * n]),
            Enumerable.Range(5, 195).Select(n => both[(3 * n) + 2] - alone[(3 * n) + 2]),
            1e-12);
    }

    [Fact]
    public void Noise_has_its_power_is_white_and_follows_the_seed()
    {
        var settings = new SimulatorSettings { Snapshots = 40000, NoisePowerDb = -10 };
        Complex[] x = Simulate(settings);
        Assert.Equal(-10, PowerDb(x), 0.05);
        foreach (int lag in new[] { 1, 2, 3 })
        {
            Assert.InRange(
                x.Zip(x.Skip(lag), (a, b) => a * Complex.Conjugate(b)).Aggregate(Complex.Add).Magnitude / (0.1 * x.Length), 0, 0.01);
        }

        Assert.Equal(x, Simulate(settings, blockSnapshots: 77));
        Assert.NotEqual(x, Simulate(settings with { Seed = 2 }));
    }

    private static Complex[] Simulate(SimulatorSettings source, int? blockSnapshots = null) =>
    [
        .. new PipelinePlan
        {
            Array = new() { Type = ArrayType.Linear, Elements = 3, SpacingWavelengths = 0.5 },
            Source = source,
            BlockSnapshots = blockSnapshots,
        }
            .Collect().Sink.Samples,
    ];
}
