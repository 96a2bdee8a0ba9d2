using CsCheck;
using MathNet.Numerics;
using MathNet.Numerics.IntegralTransforms;
using Pipeline.Core.Arrays;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Simulation;
using static Pipeline.Tests.Beamforming.Staging;
using static Pipeline.Tests.Support.Scene;

namespace Pipeline.Tests.Simulation;

public class WideEmitterTests
{
    private const double RateHz = 1e6, CarrierHz = 2e6;
    private const int Snapshots = 16384;
    private static readonly ArraySettings Masts = Line(3) with { FrequencyHz = CarrierHz };

    [Theory]
    [InlineData(Waveform.Tone), InlineData(Waveform.Noise), InlineData(Waveform.Qpsk), InlineData(Waveform.Bpsk)]
    [InlineData(Waveform.Am), InlineData(Waveform.Fm)]
    public void An_emitter_has_its_power_and_fills_its_band(Waveform waveform)
    {
        const double OffsetHz = -250e3, BandwidthHz = 200e3;
        EmitterSettings emitter = Wave(40, 7, waveform) with { OffsetHz = OffsetHz, BandwidthHz = BandwidthHz };
        Complex[] x = Channels(Masts, new() { Emitters = [emitter] })[1];
        (double Hz, Complex Value)[] spectrum = Spectrum(x);
        double ShareBeyond(double widths) =>
            spectrum.Where(bin => Math.Abs(bin.Hz - OffsetHz) > widths * BandwidthHz).Sum(bin => bin.Value.MagnitudeSquared())
            / spectrum.Sum(bin => bin.Value.MagnitudeSquared());

        Assert.Equal(7, PowerDb(x), 0.3);
        Assert.InRange(ShareBeyond(0.5), 0, 0.02);
        Assert.InRange(ShareBeyond(0.25), 0.03, 0.55);
        Assert.InRange(ShareBeyond(0.6), 0, waveform == Waveform.Fm ? 0.005 : 1e-7);
    }

    [Fact]
    public void Each_frequency_has_the_phases_of_its_own_wavelength_and_of_the_channels_delays() =>
        Gen.Select(Gen.Double[0, 180], Gen.Double[-3000, 3000], Gen.Bool).Check((azimuthDeg, delay, hasBandwidth) =>
        {
            EmitterSettings emitter = Wave(azimuthDeg, 0) with { BandwidthHz = hasBandwidth ? 0.8 * RateHz : null };
            Complex[][] x = Channels(Masts, new() { Emitters = [emitter], DelaySnapshots = [0, 0, delay] });

            // The whole snapshots of the delay are taken out first, so that the two channels hold the same stretch.
            const int Start = 4096, Length = 8192;
            int whole = (int)Math.Round(delay);
            (double Hz, Complex Value)[] first = Spectrum(x[0][Start..(Start + Length)]);
            (double Hz, Complex Value)[] last = Spectrum(x[2][(Start + whole)..(Start + whole + Length)]);
            Complex Expected(double hz) => OnLine(3, azimuthDeg, 0.5 * (hasBandwidth ? 1 + (hz / CarrierHz) : 1))[2]
                * Cis(-Math.Tau * hz / RateHz * (delay - whole));
            IEnumerable<Complex> misfit = first.Zip(last).Where(pair => Math.Abs(pair.First.Hz) < 0.4 * RateHz)
                .Select(pair => pair.Second.Value - (pair.First.Value * Expected(pair.First.Hz)));
            Assert.InRange(PowerDb(misfit) - PowerDb(first.Select(bin => bin.Value)), -400, -60);
        }, cases: 12);

    [Fact]
    public void Wires_couple_as_they_do_at_the_emitters_own_carrier()
    {
        static ArraySettings Whips(double frequencyHz) => new()
        {
            Type = ArrayType.Linear,
            Elements = 3,
            SpacingMeters = 40,
            FrequencyHz = frequencyHz,
            Element = new() { Type = ElementType.Monopole, LengthMeters = 35, RadiusMeters = 0.1 },
        };
        EmitterSettings narrow = Wave(50, 0) with { OffsetHz = 300e3, BandwidthHz = 100 };
        Complex[][] offCentre = Channels(Whips(CarrierHz), new() { Emitters = [narrow] });
        Complex[][] onCentre = Channels(Whips(CarrierHz + 300e3), new() { Emitters = [Wave(50, 0, Waveform.Tone)] });
        AssertNear(onCentre.Select(x => x[0] / onCentre[0][0]), offCentre.Select(x => x[0] / offCentre[0][0]), 1e-3);
    }

    [Fact]
    public void A_scene_with_everything_in_it_is_the_same_however_it_is_cut()
    {
        var scene = new SimulatorSettings
        {
            NoisePowerDb = -20,
            RippleDb = 1,
            DelaySnapshots = [0, 700.25, -3],
            Emitters =
            [
                Wave(30, 0, Waveform.Qpsk) with { BandwidthHz = 3e5, AzimuthRateDegPerSecond = 900, BlinkSeconds = 1e-3 },
                Wave(100, -3) with { EchoOf = 0, DelaySnapshots = 400 },
                Wave(150, 0, Waveform.Fm),
            ],
        };
        Assert.Equal(Channels(Masts, scene), Channels(Masts, scene, blockSnapshots: 77));
    }

    [Fact]
    public void A_band_that_does_not_fit_is_refused()
    {
        var scene = new SimulatorSettings { Emitters = [Wave(0, 0) with { OffsetHz = 400e3, BandwidthHz = 300e3 }] };
        Assert.Contains("up to 200000", Assert.Throws<SettingsException>(() => Channels(Masts, scene)).Message);
    }

    internal static Complex[][] Channels(ArraySettings array, SimulatorSettings scene, int? blockSnapshots = null)
    {
        scene = scene with { Snapshots = scene.Snapshots ?? Snapshots };
        Complex[] x = [.. new PipelinePlan { Array = array, Source = scene, BlockSnapshots = blockSnapshots }.Kept().Samples];
        int channels = array.Elements!.Value;
        return [.. Enumerable.Range(0, channels).Select(m => x.Where((_, i) => i % channels == m).ToArray())];
    }

    internal static (double Hz, Complex Value)[] Spectrum(Complex[] x)
    {
        Complex[] bins = [.. x.Zip(Window.Hann(x.Length), (value, weight) => value * weight)];
        Fourier.Forward(bins, FourierOptions.Matlab);
        return [.. Fourier.FrequencyScale(x.Length, RateHz).Zip(bins)];
    }
}
