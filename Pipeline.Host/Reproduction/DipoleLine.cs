using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Engine;

namespace Pipeline.Host.Reproduction;

/// <summary>The array of papers 001 and 004: half-wave dipoles side by side, half a wavelength apart.</summary>
internal static class DipoleLine
{
    public static AntennaArray Of(int elements, int modes = 11, double loadOhms = 50) => new ArraySettings
    {
        Type = ArrayType.Linear,
        Elements = elements,
        SpacingWavelengths = 0.5,
        Element = new()
        {
            Type = ElementType.Dipole,
            LengthWavelengths = 0.5,
            RadiusWavelengths = 0.001,
            Modes = modes,
            LoadOhms = loadOhms,
        },
    }.Build();

    /// <summary>One unit wave from each azimuth, as columns.</summary>
    public static Matrix<Complex> Waves(AntennaArray array, IEnumerable<double> azimuthsDeg) =>
        Matrix<Complex>.Build.DenseOfColumnArrays(azimuthsDeg.Select(azimuth => array.Steering(new(azimuth))));

    /// <summary>Runs snapshots, given as columns, through a real pipeline.</summary>
    public static Complex[] Run(AntennaArray array, Matrix<Complex> snapshots, params StageSettings[] stages)
    {
        var sink = new MemorySink();
        var source = new MemorySource(snapshots.Transpose().ToArray());
        using var run = new PipelineRun(new() { Array = array.Settings, Source = source, Stages = stages, Sinks = [sink] });
        run.Run(CancellationToken.None);
        return [.. sink.Samples];
    }
}
