using CsCheck;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Simulation;
using static Pipeline.Tests.Beamforming.Staging;

namespace Pipeline.Tests.Beamforming;

public class SteerElementsTests
{
    private static readonly EmitterSettings Carrier = new() { AzimuthDeg = 0, OffsetHz = 0 };

    [Fact]
    public void A_steered_element_has_the_papers_pattern_for_any_polarisation_over_the_whole_sphere() =>
        Gen.Select(
            Gen.Double[0, 360], Gen.Double[-90, 90], Gen.Double[0, 360], Gen.Double[-90, 90], Gen.Double[-180, 180], Gen.Double[-180, 180])
            .Check((lookAz, lookEl, az, el, tiltDeg, leadDeg) =>
            {
                // g of eq. 4, in the paper's polar angles.
                double theta0 = Radians(90 - lookEl);
                double theta = Radians(90 - el);
                double turn = Radians(az - lookAz);
                double alongTheta = (Math.Cos(theta) * Math.Cos(theta0) * Math.Cos(turn)) + (Math.Sin(theta) * Math.Sin(theta0));
                double alongPhi = -Math.Cos(theta0) * Math.Sin(turn);
                Complex gain = (alongTheta * Math.Cos(Radians(tiltDeg)))
                    + (alongPhi * Complex.FromPolarCoordinates(Math.Sin(Radians(tiltDeg)), Radians(leadDeg)));
                EmitterSettings wave =
                    Carrier with { AzimuthDeg = az, ElevationDeg = el, PolarizationDeg = tiltDeg, PolarizationPhaseDeg = leadDeg };
                IReadOnlyList<Complex> x = Plan(
                    Ring(3, 0.2, ElementType.Tridipole), 1, [wave],
                    new SteerElementsSettings { AzimuthDeg = lookAz, ElevationDeg = lookEl })
                    .Noiseless().Kept().Samples;
                for (int m = 0; m < 3; m++)
                {
                    Complex phase = Complex.FromPolarCoordinates(1, Math.Tau * 0.2 * Math.Sin(theta) * Math.Cos(Radians(az - (120 * m))));
                    Assert.InRange((x[m] - (gain * phase)).Magnitude, 0, 1e-12);
                }
            },
            cases: 60);

    [Fact]
    public void A_tridipoles_channels_are_x_y_z()
    {
        Complex[] Channels(double tiltDeg) =>
            [.. Plan(Line(1) with { Element = new() { Type = ElementType.Tridipole } }, 1, [Carrier with { PolarizationDeg = tiltDeg }])
                .Noiseless().Kept().Samples];
        Assert.Equal([0, 0, -1], Channels(0));
        Assert.Equal([0, 1, 0], Channels(90));
    }

    [Theory, InlineData(20, 30, 0), InlineData(200, -60, 45), InlineData(70, 90, 30), InlineData(0, -90, 0)]
    public void The_simulators_truth_holds_through_steered_elements(double azimuthDeg, double elevationDeg, double tiltDeg)
    {
        RunReport report = Plan(
            Ring(7, 0.5, ElementType.Tridipole), 200,
            [Wave(azimuthDeg, 0) with { ElevationDeg = elevationDeg, PolarizationDeg = tiltDeg, PolarizationPhaseDeg = 90 }],
            new SteerElementsSettings { AzimuthDeg = azimuthDeg, ElevationDeg = elevationDeg },
            new ApplebaumSettings { AzimuthDeg = azimuthDeg, ElevationDeg = elevationDeg }).Noiseless().Go();
        Assert.InRange(report.Stages[1].Figures["errorDb"], -400, -200);
        Assert.Empty(report.Warnings);
    }

    [Fact]
    public void Mistakes_are_named()
    {
        ArraySettings ring = Ring(4, 0.3, ElementType.Tridipole);
        var steer = new SteerElementsSettings { AzimuthDeg = 0 };
        static string Refusal(PipelinePlan plan) => Assert.Throws<SettingsException>(() => plan.Go()).Message;
        Assert.Contains("tridipole", Refusal(Plan(Ring(4, 0.3), 1, [], steer)));
        Assert.Contains("steer-elements", Refusal(Plan(ring, 1, [], new FixedSettings { AzimuthDeg = 0 })));
        Assert.Contains("have 12", Refusal(Plan(ring, 1, [], steer, steer)));
        Assert.Contains("applebaum", Refusal(Plan(ring, 1, [], steer, new ForwardSettings { AzimuthDeg = 0 })));
        Assert.Equal(["elements-off-look"], Plan(ring, 1, [], steer, new FixedSettings { AzimuthDeg = 0, ElevationDeg = 60 }).Go().Codes());
    }

    private static double Radians(double degrees) => degrees * Math.PI / 180;
}
