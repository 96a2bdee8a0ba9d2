using MathNet.Numerics.IntegralTransforms;
using Pipeline.Core.Blocks;
using Pipeline.Core.DirectionFinding;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Core.Tuning;
using Pipeline.Tests.Tuning;

namespace Pipeline.Tests.DirectionFinding;

/// <summary>The band is as wide as the carrier, which is 343 Hz for a wavelength of one metre.</summary>
public class DoaSubbandTests
{
    private const double RateHz = 343;
    private const int Snapshots = 16384;

    private static readonly Waves Ring = Waves.Custom(Waves.Ring(5, 0.28).Places);
    private static readonly Waves Line = Waves.Custom(Waves.Line(8, 0.33).Places);
    private static readonly DoaSettings Doa = new() { Subbands = 64 };

    [Theory, InlineData(Precision.Single), InlineData(Precision.Double)]
    public void Sources_that_fill_the_same_band_give_their_bearings_and_powers(Precision precision)
    {
        (BearingsObservation[] windows, RunReport report) =
            Run(Line, Band(Line, [(50, 20, -0.5, 0.5), (110, 10, -0.5, 0.5)]), Doa, precision);
        Assert.Equal([(50, 20), (110, 10)], Assert.Single(windows).Bearings.Select(b => (Math.Round(b.AzimuthDeg), Math.Round(b.PowerDb))));
        Assert.All(windows[0].Bearings, bearing => Assert.InRange(bearing.Confidence, 0.95, 1));
        Assert.Empty(report.Warnings);
    }

    [Fact]
    public void Stations_may_outnumber_the_elements()
    {
        (double, double, double, double)[] stations =
            [.. Enumerable.Range(0, 8).Select(k => (10 + (43.0 * k), 25 - (4.0 * k), -0.3 + (0.1 * k), -0.29 + (0.1 * k)))];
        Complex[,] samples = Band(Ring, stations);
        Assert.Equal(stations.Select(s => s.Item1), Run(Ring, samples, Doa).Windows[0].Bearings.Select(b => b.AzimuthDeg), Within(1));
        Assert.Equal(6, Run(Ring, samples, Doa with { Sources = 6 }).Windows[0].Bearings.Count);
        Assert.Equal([10, 53], Run(Ring, samples, Doa with { Sources = 2 }).Windows[0].Bearings.Select(b => b.AzimuthDeg), Within(1));
    }

    [Fact]
    public void A_wide_signal_too_weak_for_any_one_subband_is_found_beside_a_strong_narrow_one()
    {
        IReadOnlyList<Bearing> found = Run(Line, Band(Line, [(50, 20, 0.1, 0.11), (110, -13, -0.5, 0.5)]), Doa).Windows[0].Bearings;
        Assert.Equal([50, 110], found.Select(b => b.AzimuthDeg), Within(1.5));
    }

    [Fact]
    public void Noise_gives_no_bearing_even_through_a_filter()
    {
        BearingsObservation[] windows = Run(
            Ring, Scene.Noise(8 * Snapshots, 5), Doa with { Snapshots = 2048 }, before: new TuneSettings { Decimation = 2 }).Windows;
        Assert.Equal((32, 0), (windows.Length, windows.Sum(window => window.Bearings.Count)));
    }

    [Fact]
    public void Swapped_cables_are_named()
    {
        Waves swapped = Ring with { Places = [Ring.Places[0], Ring.Places[2], Ring.Places[1], Ring.Places[3], Ring.Places[4]] };
        RunReport report = Run(Ring, Band(swapped, [(20, 20, -0.3, 0.3)]), Doa).Report;
        Assert.Contains("[0, 2, 1, 3, 4]", Assert.Single(report.Warnings, warning => warning.Code == "array-mismatch").Message);
    }

    [Fact]
    public void Results_depend_on_neither_blocks_nor_a_patch_and_windows_allocate_nothing()
    {
        Complex[,] samples = Band(Ring, [(70, 10, -0.2, 0.4)]);
        var format = new StreamFormat(5, RateHz);
        Stage<float> Make() =>
            (Doa with { Snapshots = 3000 }).Create<float>(format, ComponentContext.Standalone("doa", new() { Array = Ring.Array }));
        Stage<float> whole = Make();
        Stage<float> first = Make();
        Stage<float> second = Make();
        Feed.Through(whole, format, 0, 9000, (n, m) => samples[n, m]);
        Feed.Through(first, format, 0, 4321, (n, m) => samples[n, m], cuts: [1, 37, 500]);
        second.TakeOver(first);
        Feed.Through(second, format, 4321, 9000, (n, m) => samples[n, m], cuts: [77]);
        Assert.Equal(70, whole.Summary["azimuthDeg"], 0.5);
        Assert.Equal(whole.Summary, second.Summary);
        Assert.Equal(0, Allocation.Of(Make(), Feed.BlockOf<float>(format, 0, 1000, (n, m) => samples[n, m])));
    }

    [Fact]
    public void A_window_too_short_for_the_subbands_is_refused_and_a_stream_too_short_is_named()
    {
        Complex[,] samples = Ring.Samples(200, [(70, 0, 20)]);
        Assert.Contains(
            "at least 512", Assert.ThrowsAny<SettingsException>(() => Run(Ring, samples, Doa with { Snapshots = 100 })).Message);
        Assert.Contains(Run(Ring, samples, Doa).Report.Warnings, warning => warning.Code == "too-short");
    }

    [Fact]
    public void Subbands_that_would_not_fit_in_memory_are_refused()
    {
        Waves large = Waves.Line(64);
        Action run = () => Run(large, large.Samples(1, []), Doa with { Subbands = 2048 });

        Assert.Contains("with 64 channels it must be at most 1024", Assert.ThrowsAny<SettingsException>(run).Message);
    }

    private static Func<double, double, bool> Within(double degrees) => (a, b) => Waves.Miss(a, b) < degrees;

    private static (BearingsObservation[] Windows, RunReport Report) Run(
        Waves array, Complex[,] samples, DoaSettings settings, Precision precision = Precision.Double, StageSettings? before = null)
    {
        (MemorySink sink, RunReport report) = new PipelinePlan
        {
            Array = array.Array,
            Source = new MemorySource(samples, RateHz),
            Stages = before is null ? [settings] : [before, settings],
            Precision = precision,
        }.Collect();
        return ([.. sink.Observations.OfType<BearingsObservation>()], report);
    }

    /// <summary>Gaussian signals between two frequencies, in cycles per snapshot, with each element's true delay; in unit noise.</summary>
    private static Complex[,] Band(Waves array, (double AzimuthDeg, double Db, double Low, double High)[] signals)
    {
        var random = new Random(7);
        Complex[][] spectra = [.. array.Places.Select(_ => Enumerable.Range(0, Snapshots).Select(_ => Scene.Gaussian(random)).ToArray())];
        foreach ((double azimuthDeg, double db, double low, double high) in signals)
        {
            Complex way = Feed.Turns(azimuthDeg / 360);
            for (int line = (int)(low * Snapshots); line < high * Snapshots; line++)
            {
                Complex value = Scene.Gaussian(random) * Math.Sqrt(Math.Pow(10, db / 10) / (high - low));
                double ratio = 1 + ((double)line / Snapshots);
                foreach ((int m, double[] place) in array.Places.Index())
                {
                    double leadWavelengths = (place[0] * way.Real) + (place[1] * way.Imaginary);
                    spectra[m][(line + Snapshots) % Snapshots] += value * Feed.Turns(ratio * leadWavelengths);
                }
            }
        }

        var samples = new Complex[Snapshots, spectra.Length];
        foreach ((int m, Complex[] spectrum) in spectra.Index())
        {
            Fourier.Inverse(spectrum, FourierOptions.Default);
            for (int n = 0; n < Snapshots; n++) samples[n, m] = spectrum[n];
        }

        return samples;
    }
}
