using MathNet.Numerics.IntegralTransforms;

namespace Pipeline.Tests.Surveying;

/// <summary>Where one signal ends: beside its neighbours, under an echo, and at the band's edge.</summary>
public class SurveyNeighbourTests
{
    private const double RateHz = 250_000;

    [Fact]
    public void A_weak_channel_among_stronger_ones_from_one_mast_is_no_sidelobe()
    {
        const double SpacingHz = 25_000;
        double[] snrsDb = [30, 10, 20, 25];
        var band = new Band([.. snrsDb.Select((snrDb, k) => new Transmitter(Mode.Noise, SpacingHz * (k + 1), 10_000, snrDb, 50))])
        {
            RateHz = RateHz,
        };
        Assert.Empty(band.Faults(band.Plan().Signals()));
    }

    [Fact]
    public void On_one_channel_a_wide_signal_is_no_sidelobe_of_a_narrower_one()
    {
        var band = new Band(new(Mode.Noise, -62_000, 40_000, 28, 0), new(Mode.Noise, 55_000, 75_000, 12, 0))
        {
            RateHz = RateHz,
            Channels = 1,
        };
        Assert.Empty(band.Faults(band.Plan().Signals()));
    }

    [Fact]
    public void An_emitter_with_a_late_echo_is_one_signal()
    {
        const int EchoSnapshots = 24;
        var direct = new Transmitter(Mode.Qpsk, 100_000, 20_000, 27, 50);
        var band = new Band(direct) { Seconds = 0.3 };
        Complex[,] x = band.Samples();
        Complex[,] echo = (band with { Transmitters = [direct with { AzimuthDeg = 200, SnrDb = 21 }], Noise = 0, Dc = 0 }).Samples();
        for (int n = EchoSnapshots; n < x.GetLength(0); n++)
        {
            for (int m = 0; m < band.Channels; m++) x[n, m] += echo[n - EchoSnapshots, m];
        }

        Assert.Single(band.Plan(x).Signals());
    }

    [Theory, InlineData(12), InlineData(-12)]
    public void A_floor_that_rises_from_one_end_of_the_band_to_the_other_lists_nothing(double riseDb)
    {
        const int Snapshots = 1 << 17;
        var random = new Random(1);
        double Amplitude(int bin) => Math.Pow(10, riseDb * Math.IEEERemainder((double)bin / Snapshots, 1) / 20);
        Complex[] noise = [.. Enumerable.Range(0, Snapshots).Select(bin => Amplitude(bin) * Scene.Gaussian(random))];
        Fourier.Inverse(noise, FourierOptions.Matlab);
        var x = new Complex[Snapshots, 1];
        for (int n = 0; n < Snapshots; n++) x[n, 0] = noise[n];

        Assert.Empty(new Band { RateHz = RateHz, Channels = 1 }.Plan(x).Signals());
    }
}
