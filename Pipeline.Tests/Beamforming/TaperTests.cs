using System.Text.Json;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Settings;

namespace Pipeline.Tests.Beamforming;

public sealed class TaperTests
{
    [FactWith(Needs.SciPy)]
    public void Chebyshev_and_Taylor_weights_are_those_of_SciPy()
    {
        using var work = new Workspace();
        double[][] cases = JsonSerializer.Deserialize<double[][]>(work.Python("""
            import json, warnings
            from scipy.signal.windows import chebwin, taylor
            warnings.simplefilter("ignore")
            print(json.dumps([[n, db, nbar, *(w / w.sum())] for n in (3, 4, 7, 10, 16, 33, 256) for db in (13, 30, 46, 76, 120)
                for nbar in (0, 1, 4, 9) for w in [taylor(n, nbar, db) if nbar else chebwin(n, db)]]))
            """).Output)!;
        Assert.Equal(140, cases.Length);
        Assert.All(cases, row =>
        {
            var taper = new Taper
            {
                Type = row[2] == 0
                ? TaperType.Chebyshev
                : TaperType.Taylor,
                SidelobeDb = row[1],
                Nbar = Math.Max(1, (int)row[2])
            };
            Assert.Equal(row[3..], taper.Weights((int)row[0]), (a, b) => Math.Abs(a - b) < 1e-10);
        });
    }

    [Theory, InlineData(true), InlineData(false)]
    public void A_steered_beam_and_the_loops_quiescent_beam_have_the_design_sidelobes(bool isFixed)
    {
        var taper = new Taper { Type = TaperType.Chebyshev, SidelobeDb = -40 };
        BeamSettings settings = isFixed
            ? new FixedSettings { AzimuthDeg = 75, Taper = taper }
            : new ApplebaumSettings { AzimuthDeg = 75, Taper = taper };
        Complex[] weights = settings.CreateBeamformer<double>(AntennaArray.Line(12)).Weights();
        double GainDb(double azimuthDeg) => 20 * Math.Log10(
            weights.Select((w, m) => w * Complex.FromPolarCoordinates(1, Math.PI * m * double.CosPi(azimuthDeg / 180)))
                .Aggregate(Complex.Add).Magnitude);

        Assert.Equal(0, GainDb(75), 1e-9);
        Assert.Equal(
            -40, Enumerable.Range(0, 1801).Select(i => i / 10.0).Where(azimuth => Math.Abs(azimuth - 75) > 22).Max(GainDb), 0.01);
    }

    [Fact]
    public void A_taper_on_a_ring_is_refused() => Assert.Contains("evenly spaced lines", Assert.Throws<SettingsException>(() =>
        new FixedSettings { AzimuthDeg = 0, Taper = new() { Type = TaperType.Taylor } }.CreateBeamformer<double>(
            AntennaArray.Ring(8, 0.6))).Message);
}
