using Pipeline.Core.Arrays;
using Pipeline.Core.DirectionFinding;
using Pipeline.Core.Engine;
using Pipeline.Tests.Tuning;

namespace Pipeline.Tests.DirectionFinding;

/// <summary>Plane waves made by hand, with a wavelength of one metre. They share no code with the product's steering.</summary>
internal sealed record Waves(ArraySettings Array, double[][] Places)
{
    public static Waves Line(int elements, double spacing = 0.5) => new(
        new() { Type = ArrayType.Linear, Elements = elements, SpacingWavelengths = spacing },
        [.. Enumerable.Range(0, elements).Select(m => new[] { m * spacing, 0, 0 })]);

    public static Waves Ring(int elements, double radius) => new(
        new() { Type = ArrayType.Circular, Elements = elements, RadiusWavelengths = radius },
        [.. Enumerable.Range(0, elements).Select(m => radius * Feed.Turns((double)m / elements))
            .Select(p => new[] { p.Real, p.Imaginary, 0 })]);

    public static Waves Custom(params double[][] places) =>
        new(new() { Type = ArrayType.Custom, PositionsMeters = places, PropagationSpeed = 343, FrequencyHz = 343 }, places);

    public static double Miss(double azimuthDeg, double truthDeg) => Math.Abs(Math.IEEERemainder(azimuthDeg - truthDeg, 360));

    public Complex[] Response(double azimuthDeg, double elevationDeg)
    {
        Complex round = Feed.Turns(azimuthDeg / 360);
        Complex up = Feed.Turns(elevationDeg / 360);
        return [.. Places.Select(p => Feed.Turns((up.Real * ((p[0] * round.Real) + (p[1] * round.Imaginary))) + (p[2] * up.Imaginary)))];
    }

    /// <summary>Gaussian sources, independent or all the same, in white noise of amplitude <paramref name="noise"/>.</summary>
    public Complex[,] Samples(
        int snapshots, (double Az, double El, double Db)[] sources, double noise = 1, int seed = 1, bool coherent = false)
    {
        var random = new Random(seed);
        Complex[][] responses = [.. sources.Select(s => Response(s.Az, s.El).Select(a => a * Math.Pow(10, s.Db / 20)).ToArray())];
        var samples = new Complex[snapshots, Places.Length];
        for (int n = 0; n < snapshots; n++)
        {
            Complex shared = Scene.Gaussian(random);
            for (int m = 0; m < Places.Length; m++) samples[n, m] = noise * Scene.Gaussian(random);
            foreach (Complex[] response in responses)
            {
                Complex signal = coherent ? shared : Scene.Gaussian(random);
                for (int m = 0; m < Places.Length; m++) samples[n, m] += signal * response[m];
            }
        }

        return samples;
    }

    public (BearingsObservation[] Windows, RunReport Report, MemorySink Sink) Run(
        Complex[,] samples, DoaSettings settings, Precision precision = Precision.Double, int? blockSnapshots = null,
        StageSettings? before = null)
    {
        var sink = new MemorySink();
        using var run = new PipelineRun(new()
        {
            Array = Array,
            Source = new MemorySource(samples),
            Stages = before is null ? [settings] : [before, settings],
            Sinks = [sink],
            Precision = precision,
            BlockSnapshots = blockSnapshots,
            Threads = 1,
        });
        RunReport report = run.Run(CancellationToken.None);
        return ([.. sink.Observations.OfType<BearingsObservation>()], report, sink);
    }

    public IReadOnlyList<Bearing> Find(Complex[,] samples, DoaSettings? settings = null, Precision precision = Precision.Double) =>
        Assert.Single(Run(samples, settings ?? new(), precision).Windows).Bearings;
}
