using CsCheck;
using Pipeline.Core.Arrays;
using static Pipeline.Tests.Support.Scene;

namespace Pipeline.Tests.Arrays;

public class ArrayResponseTests
{
    private const double SoundSpeed = 343;
    private const double WorkingHz = 2000;

    [Fact]
    public void Phase_is_the_path_difference_from_a_distant_point_at_any_frequency() =>
        Gen.Select(Gen.Double[-1, 1].Array[3].Array[2, 6], Gen.Double[0, 360], Gen.Double[-90, 90], Gen.Double[-1500, 1500])
            .Check((places, azimuthDeg, elevationDeg, offsetHz) =>
            {
                const double RangeMeters = 1e7;
                (double sinAz, double cosAz) = Math.SinCos(double.DegreesToRadians(azimuthDeg));
                (double sinEl, double cosEl) = Math.SinCos(double.DegreesToRadians(elevationDeg));
                double[] emitter = [RangeMeters * cosEl * cosAz, RangeMeters * cosEl * sinAz, RangeMeters * sinEl];
                double NearerMeters(double[] place) => RangeMeters - Math.Sqrt(emitter.Zip(place, (a, b) => (a - b) * (a - b)).Sum());
                var settings = new ArraySettings { Type = ArrayType.Custom, PositionsMeters = places, PropagationSpeed = SoundSpeed };
                var steering = new Complex[places.Length];

                settings.Build(WorkingHz).Steering(new(azimuthDeg, elevationDeg), steering, offsetHz);

                // The wavefront's curvature is under 1e-5 radians.
                AssertNear(places.Select(p => Cis(Math.Tau * (WorkingHz + offsetHz) * NearerMeters(p) / SoundSpeed)), steering, 2e-5);
            });

    [Theory, InlineData(WorkingHz, 0.75), InlineData(0, 0.5)]
    public void Sizes_in_wavelengths_refer_to_the_working_frequency_if_there_is_one(double frequencyHz, double spacingWavelengths)
    {
        var steering = new Complex[4];
        new ArraySettings { Type = ArrayType.Linear, Elements = 4, SpacingWavelengths = 0.5 }.Build(frequencyHz)
            .Steering(new(50), steering, offsetHz: WorkingHz / 2);
        AssertNear(OnLine(4, 50, spacingWavelengths), steering, 1e-12);
    }

    [Fact]
    public void A_tri_dipole_takes_the_whole_field_and_none_along_the_wave() =>
        Gen.Select(Gen.Double[0, 360], Gen.Double[-90, 90], Gen.Double[-180, 180], Gen.Double[-180, 180])
            .Check((azimuthDeg, elevationDeg, tiltDeg, phaseDeg) =>
            {
                var from = new Direction(azimuthDeg, elevationDeg);
                var field = new Complex[3];
                new ArrayResponse([new(0.3, 0.2, 0.1)], element: ElementType.Tridipole)
                    .OfChannels(from, Polarization.Tilted(tiltDeg, phaseDeg), field);
                Assert.Equal(1, field.Sum(part => part.Magnitude * part.Magnitude), 1e-12);
                Assert.Equal(0, ((field[0] * from.Unit.X) + (field[1] * from.Unit.Y) + (field[2] * from.Unit.Z)).Magnitude, 1e-12);
            });
}
