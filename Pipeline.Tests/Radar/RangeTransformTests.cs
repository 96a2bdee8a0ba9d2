using Pipeline.Core.Radar;

namespace Pipeline.Tests.Radar;

public sealed class RangeTransformTests
{
    [Theory]
    [InlineData(2048, 0)]
    [InlineData(2001.3, 7)]
    public void The_spectra_equal_the_direct_sum_at_frequencies_between_the_bins(double rateHz, long sweep)
    {
        double[] offsetsHz = [-190.3, 64.1, -61.7, 193];
        DwellGrid grid = new(new(Scenes.Tiny with { OffsetsHz = offsetsHz }, Scenes.Line(4).Build()), rateHz);
        var random = new Random(1);
        Complex[] samples =
            [.. Enumerable.Range(0, grid.Clock.Longest).Select(_ => new Complex(random.NextDouble() - 0.5, random.NextDouble() - 0.5))];
        var spectra = new Complex[grid.BeatBins * 4];
        new RangeTransform(grid).Apply(sweep, samples, spectra);

        for (int point = 0; point < spectra.Length; point++)
        {
            Complex sum = 0;
            for (int n = 0; n < samples.Length; n++)
            {
                double t = (Math.Ceiling(sweep * 0.25 * rateHz) + n) / rateHz;
                double u = t - ((sweep + 0.5) * 0.25);
                double x = Math.Tau * u / 0.25;
                double window =
                    1 + (((0.487396 * Math.Cos(x)) + (0.144232 * Math.Cos(2 * x)) + (0.012604 * Math.Cos(3 * x))) / 0.355768);
                double turns = (6000 * u * u / 2) - (offsetsHz[point % 4] * t) - (DwellGrid.Beat(point / 4) * u / 0.25);
                sum += samples[n] * Complex.FromPolarCoordinates(window / (0.25 * rateHz), Math.Tau * turns);
            }

            // The spectra are about 0.03 in size.
            Assert.InRange((spectra[point] - sum).Magnitude, 0, 1e-8);
        }
    }
}
