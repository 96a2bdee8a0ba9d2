using Pipeline.Core.Analysis;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Engine;
using Pipeline.Core.Kernels;
using Pipeline.Hardware.Simulation;
using Pipeline.Host.Patterns;
using Pipeline.Host.Plots;
using Pipeline.Host.Reproduction;

[assembly: Paper(typeof(RingPaper), 2, "ring")]

namespace Pipeline.Host.Reproduction;

/// <summary>The paper derives equations and prints no figures, so each equation is set beside what the pipeline's own stages do.</summary>
internal sealed class RingPaper : Paper
{
    private const double RadiusWavelengths = 0.6;
    private static readonly Direction Look = new(20, 30);

    public override string Citation =>
        "Liu Zhenwei, a theoretical study of adaptive circular arrays with steerable elements (in Chinese; received 1980).";

    /// <summary>A ring of tri-dipoles under two noise jammers.</summary>
    public static PipelinePlan Scene(int elements) => new()
    {
        Array = new()
        {
            Type = ArrayType.Circular,
            Elements = elements,
            RadiusWavelengths = RadiusWavelengths,
            Element = new() { Type = ElementType.Tridipole },
        },
        Source = new SimulatorSettings
        {
            NoisePowerDb = 0,
            Snapshots = 2000,
            Emitters =
            [
                new() { AzimuthDeg = 100, PowerDb = 30, Waveform = Waveform.Noise },
                new() { AzimuthDeg = 250, ElevationDeg = 20, PowerDb = 20, Waveform = Waveform.Noise },
            ],
        },
        Stages =
        [
            new SteerElementsSettings { AzimuthDeg = Look.AzimuthDeg, ElevationDeg = Look.ElevationDeg },
            new ApplebaumSettings
            {
                AzimuthDeg = Look.AzimuthDeg,
                ElevationDeg = Look.ElevationDeg,
                LoopGain = 0.1,
                ReferencePower = 1,
                TimeConstantSnapshots = 20000,
            },
        ],
    };

    public override void Reproduce(PaperReport report)
    {
        report.Note("The paper has no worked example, so the \"paper\" column is its equations evaluated on a scene of ours, "
            + "and \"ours\" is the pipeline's stages running on it. "
            + "Tri-dipoles on a ring of radius 0.6 λ look towards azimuth 20°, elevation 30°. "
            + "Noise jammers of 30 and 20 dB are at azimuth 100° on the horizon and at azimuth 250°, elevation 20°. "
            + "The loop's gain is 0.1, and its time constant 20000 snapshots.");
        foreach (int elements in (int[])[8, 7])
        {
            PatternStudy patterns = new(Scene(elements), 1);
            TransientStudy transient = new(Scene(elements), 1);
            report.Table(
                $"A ring of {elements}: the quiescent pattern as a Bessel series (eq. 5), against the sum over the dipoles",
                Series(patterns));
            report.Table(
                $"A ring of {elements}: output noise χ (eq. 17), against the mean of {transient.Runs} runs of the loop",
                [
                    .. ((int[])[0, 20, 100, 1000, 2000]).Select(n => new Comparison(
                        $"after {n} snapshots", $"{transient.TheoryDb[n]:0.000} dB", $"{transient.LoopDb[n]:0.000} dB")),
                    new("steady state", $"{transient.TheoryAtDb(double.PositiveInfinity):0.000} dB", "-"),
                    new("largest difference", "-", $"{transient.WorstGapDb:0.00} dB", "over every snapshot"),
                ]);
            report.Note("One eigenbeam per jammer (eq. 16), with eigenvalues "
                + $"{string.Join(" and ", patterns.Eigenbeams.Select(beam => $"{beam.Mode.Eigenvalue:0.000}"))}.");
            if (elements % 2 == 1) continue;
            using Figure cuts = new PatternPicture(patterns, 0).Draw(), noise = transient.Draw();
            report.Save(cuts, "patterns");
            report.Save(noise, "transient");
        }
    }

    private static IEnumerable<Comparison> Series(PatternStudy patterns)
    {
        BeamPattern sum = patterns.Configured.Quiescent;
        Complex Equation(Direction place) =>
            Look.Theta.Dot(place.Theta) * RingSeries.ArrayFactor(patterns.Array.ElementCount, RadiusWavelengths, Look, place);
        foreach (Direction place in patterns.Emitters.Select(emitter => new Direction(emitter.AzimuthDeg, emitter.ElevationDeg)))
        {
            yield return new($"gain towards the jammer at {place.AzimuthDeg}°",
                $"{Phasor.Decibels(Equation(place).Power()):0.000} dB", $"{sum.GainDb(place):0.000} dB");
        }

        double worst = Enumerable.Range(0, 37 * 72).Select(i => new Direction(5 * (i % 72), (5 * (i / 72)) - 90))
            .Max(place => (Equation(place) - sum.Gain(place)).Magnitude);
        yield return new("largest difference in amplitude", "-", $"{worst:0e0}", "over the sphere, in steps of 5°");
    }
}
