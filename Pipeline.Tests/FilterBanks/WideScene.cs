using MathNet.Numerics.IntegralTransforms;
using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Tests.Recording;

namespace Pipeline.Tests.FilterBanks;

/// <summary>A Gaussian source's response on every channel, its amplitude included, at a frequency in cycles per snapshot.</summary>
internal delegate Complex[] Response(double frequency);

/// <summary>Gaussian sources whose responses vary across the band, over unit noise. It is made by FFT, so delays are exact.</summary>
internal sealed class WideScene
{
    private readonly Response[] _sources;

    /// <param name="snapshots">A power of two.</param>
    /// <param name="seed">Of the waveforms and the noise.</param>
    /// <param name="sources">The first is the wanted one, if any is.</param>
    public WideScene(int snapshots, int seed, params Response[] sources)
    {
        _sources = sources;
        var random = new Random(seed);
        Channels = [.. sources[0](0).Select(_ => Draw(random, snapshots))];
        Complex[][] spectra = [.. sources.Select(_ => Draw(random, snapshots))];
        for (int k = 0; k < snapshots; k++)
        {
            for (int source = 0; source < sources.Length; source++)
            {
                Complex[] response = sources[source](((double)k / snapshots) - (2 * k < snapshots ? 0 : 1));
                for (int m = 0; m < response.Length; m++) Channels[m][k] += response[m] * spectra[source][k];
            }
        }

        Wanted = spectra[0];
        foreach (Complex[] spectrum in Channels.Append(Wanted)) Fourier.Inverse(spectrum);
    }

    public Complex[][] Channels { get; }

    public Complex[] Wanted { get; }

    public static double Amplitude(double db) => Math.Pow(10, db / 20);

    public static Complex[][] Columns(Complex[,] x) => Matrix<Complex>.Build.DenseOfArray(x).ToColumnArrays();

    /// <summary>A plane wave on a line along +x whose spacing is half a wavelength in the middle of the band.</summary>
    public static Response OnLine(int elements, double azimuthDeg, double db, double bandOverCarrier = 0)
    {
        double amplitude = Amplitude(db);
        double stepRad = Math.PI * double.CosPi(azimuthDeg / 180);
        return frequency =>
        {
            Complex step = Scene.Cis(stepRad * (1 + (frequency * bandOverCarrier)));
            var response = new Complex[elements];
            response[0] = amplitude;
            for (int m = 1; m < elements; m++) response[m] = response[m - 1] * step;
            return response;
        };
    }

    /// <summary>A source that reaches each channel through its own random filter, of the given mean gain.</summary>
    public static Response Filtered(Random random, int channels, int taps, double db)
    {
        Complex[][] filters = [.. Enumerable.Range(0, channels).Select(_ => Draw(random, taps))];
        double gain = Amplitude(db) / Math.Sqrt(taps);
        return frequency =>
        {
            Complex delay = Scene.Cis(-Math.Tau * frequency);
            var response = new Complex[channels];
            for (int m = 0; m < channels; m++)
            {
                foreach (Complex tap in filters[m]) response[m] = (response[m] * delay) + tap;
                response[m] *= gain;
            }

            return response;
        };
    }

    /// <summary>The power of what a filter of ±<paramref name="reach"/> taps on the wanted signal explains, over the rest.</summary>
    public static double SinrDb(IReadOnlyList<Complex> output, Complex[] wanted, int start, int count, int reach = 0)
    {
        Matrix<Complex> basis = Matrix<Complex>.Build.Dense(count, (2 * reach) + 1, (n, tap) => wanted[start + n + tap - reach]);
        MathNet.Numerics.LinearAlgebra.Vector<Complex> y = CreateVector.Dense(count, n => output[start + n]);
        var fit = basis * basis.ConjugateTransposeThisAndMultiply(basis).Cholesky().Solve(basis.ConjugateTransposeThisAndMultiply(y));
        return Scene.PowerDb(fit) - Scene.PowerDb(y - fit);
    }

    /// <summary>The mean over the band of a figure of the true covariance E[x·xᴴ], without the first sources if asked.</summary>
    public double MeanOverBand(Func<double, Matrix<Complex>, double> figure, int skippedSources = 0) =>
        Enumerable.Range(0, 256).Select(k => ((k + 0.5) / 256) - 0.5).Average(frequency => figure(
            frequency,
            _sources.Skip(skippedSources).Select(source => Matrix<Complex>.Build.DenseOfColumnArrays(source(frequency)))
                .Aggregate(Matrix<Complex>.Build.DenseIdentity(Channels.Length), (sum, a) => sum + (a * a.ConjugateTranspose()))));

    /// <summary>How far the last quarter of an output falls short of the best filter that passes the wanted signal unchanged.</summary>
    public double LossDb(IReadOnlyList<Complex> output)
    {
        double leastResidue = MeanOverBand(
            (frequency, rest) =>
            {
                var a = CreateVector.Dense(_sources[0](frequency));
                return 1 / a.ConjugateDotProduct(rest.Solve(a)).Real;
            },
            skippedSources: 1);
        return (-10 * Math.Log10(leastResidue)) - SinrDb(output, Wanted, (3 * Wanted.Length / 4) - 2048, Wanted.Length / 4, reach: 2);
    }

    /// <summary>A plan in single precision that plays it, at 1 MHz, whole or in segments.</summary>
    public PipelinePlan Plan(StageSettings stage, params Segment[] segments) => Playing(Channels, stage, segments);

    public static PipelinePlan Playing(Complex[][] channels, StageSettings stage, params Segment[] segments) => new()
    {
        Source = new Script(new StreamFormat(channels.Length, 1e6), segments.Length > 0 ? segments : [new(channels[0].Length)])
        {
            Signal = (n, channel) => channels[channel][n],
        },
        Stages = [stage],
        Precision = Precision.Single,
        Threads = 1,
    };

    private static Complex[] Draw(Random random, int count) => [.. Enumerable.Range(0, count).Select(_ => Scene.Gaussian(random))];
}
