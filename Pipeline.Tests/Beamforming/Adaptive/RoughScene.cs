using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Column = MathNet.Numerics.LinearAlgebra.Vector<System.Numerics.Complex>;

namespace Pipeline.Tests.Beamforming.Adaptive;

/// <summary>A source, and its power per element over the noise.</summary>
public sealed record Sender(double AzimuthDeg, double PowerDb, Modulation Modulation)
{
    /// <summary>Whether it sends at a snapshot.</summary>
    public Func<int, bool> IsOn { get; init; } = _ => true;

    /// <summary>How far it moves over the whole scene.</summary>
    public double TravelDeg { get; init; }

    /// <summary>A second path, by its azimuth and its amplitude against the first.</summary>
    public (double AzimuthDeg, double Gain) Echo { get; init; }

    public override string ToString() => FormattableString.Invariant($"{Modulation} {PowerDb:0} dB at {AzimuthDeg:0.#}°");
}

/// <summary>Standard deviations of how an array differs from its description. A gain error scales its channel's noise too.</summary>
public sealed record ArrayErrors(double GainDb = 0, double PhaseDeg = 0, double Coupling = 0, double NoiseDb = 0)
{
    public static ArrayErrors None { get; } = new();

    /// <summary>An array that was built with care, and not calibrated.</summary>
    public static ArrayErrors Rough { get; } = new(GainDb: 0.7, PhaseDeg: 7);

    /// <summary>A few whips on a bench.</summary>
    public static ArrayErrors Crude { get; } = new(GainDb: 2, PhaseDeg: 15, Coupling: 0.15, NoiseDb: 1.5);
}

/// <summary>
/// Snapshots whose best possible output is known, from an array that is not what its settings say. It shares no code with the product.
/// </summary>
public sealed class RoughScene
{
    private readonly Matrix<Complex> _distortion;
    private readonly string _description;

    public RoughScene(ArraySettings array, ArrayErrors errors, double lookDeg, Sender wanted, Sender[] jammers, int snapshots, int seed = 1)
    {
        var random = new Random(seed);
        int size = array.Elements!.Value;
        Array = array;
        LookDeg = lookDeg;
        _description = FormattableString.Invariant($"{array.Type} of {size}, looking at {lookDeg:0.#}°: {wanted} under ")
            + string.Join<Sender>(", ", jammers);

        double Amplitude(double deviationDb) => Math.Pow(10, Normal.Sample(random, 0, deviationDb) / 20);
        Complex[] gains = [.. Enumerable.Range(0, size)
            .Select(_ => Amplitude(errors.GainDb) * Scene.Cis(double.DegreesToRadians(Normal.Sample(random, 0, errors.PhaseDeg))))];
        double[] noise = [.. gains.Select(gain => gain.Magnitude * Amplitude(errors.NoiseDb))];
        _distortion = Matrix<Complex>.Build.Dense(
            size, size, (row, column) => gains[row] * (row == column ? 1 : errors.Coupling * Scene.Gaussian(random)));

        Samples = new Complex[snapshots, size];
        for (int n = 0; n < snapshots; n++)
        {
            for (int m = 0; m < size; m++) Samples[n, m] = noise[m] * Scene.Gaussian(random);
        }

        Wanted = Add(wanted, random, out Column wantedWave);
        Matrix<Complex> rest = Matrix<Complex>.Build.DenseDiagonal(size, size, m => noise[m] * noise[m]);
        foreach (Sender jammer in jammers)
        {
            Add(jammer, random, out Column wave);
            if (jammer.IsOn(snapshots - 1)) rest += wave.OuterProduct(wave.Conjugate());
        }

        BestDb = 10 * Math.Log10(wantedWave.ConjugateDotProduct(rest.Solve(wantedWave)).Real);
    }

    public ArraySettings Array { get; }

    public double LookDeg { get; }

    /// <summary>Snapshots by channels.</summary>
    public Complex[,] Samples { get; }

    /// <summary>The waveform to recover, of unit power.</summary>
    public Complex[] Wanted { get; }

    /// <summary>The SINR of the best weights at the scene's end, given the truth.</summary>
    public double BestDb { get; }

    /// <summary>
    /// A line or a ring with a signal of −5 to 30 dB up to 2° off the look direction, and jammers of 15 to 50 dB outside the main beam.
    /// </summary>
    public static RoughScene Draw(int seed, int elements, int jammers, ArrayErrors errors, int snapshots, Modulation? modulation = null)
    {
        var random = new Random(seed);
        double Between(double low, double high) => low + ((high - low) * random.NextDouble());
        bool isLine = elements < 3 || random.Next(2) == 0;
        double RingRadius() => Between(0.35, 0.5) / 2 / Math.Sin(Math.PI / elements);
        ArraySettings array = isLine ? Staging.Line(elements) : Staging.Ring(elements, RingRadius());
        double lookDeg = isLine ? Between(40, 140) : Between(0, 360);
        Sender Jammer()
        {
            double azimuthDeg;
            do azimuthDeg = Between(0, 360);
            while (Ideal(array, azimuthDeg).ConjugateDotProduct(Ideal(array, lookDeg)).Magnitude > 0.6 * elements);
            return new(azimuthDeg, Between(15, 50), (Modulation)random.Next(5));
        }

        var wanted = new Sender(lookDeg + Between(-2, 2), Between(-5, 30), modulation ?? (Modulation)random.Next(1, 5));
        return new(array, errors, lookDeg, wanted, [.. Enumerable.Range(0, jammers).Select(_ => Jammer())], snapshots, random.Next());
    }

    /// <summary>The steering vector of the array as described.</summary>
    public static Column Ideal(ArraySettings array, double azimuthDeg)
    {
        int size = array.Elements!.Value;
        return Column.Build.Dense(size, m => Scene.Cis(Math.Tau * (array.Type == ArrayType.Linear
            ? m * array.SpacingWavelengths!.Value * double.CosPi(azimuthDeg / 180)
            : array.RadiusWavelengths!.Value * double.CosPi((azimuthDeg / 180) - (2.0 * m / size)))));
    }

    /// <summary>How far an output's SINR is under the best: what one gain on the wanted waveform explains, against the rest.</summary>
    /// <param name="output">One value per snapshot.</param>
    /// <param name="part">The snapshots to judge: the second half if left out.</param>
    public double LossDb(IReadOnlyList<Complex> output, Range? part = null)
    {
        (int start, int count) = (part ?? (Wanted.Length / 2)..).GetOffsetAndLength(Wanted.Length);
        Column wanted = Column.Build.Dense(count, n => Wanted[start + n]);
        Column heard = Column.Build.Dense(count, n => output[start + n]);
        Complex gain = wanted.ConjugateDotProduct(heard) / wanted.ConjugateDotProduct(wanted);
        return BestDb - (20 * Math.Log10(gain.Magnitude * Math.Sqrt(count) / (heard - (gain * wanted)).L2Norm()));
    }

    public override string ToString() => _description;

    private Complex[] Add(Sender sender, Random random, out Column wave)
    {
        const int SnapshotsPerPlace = 16;
        int snapshots = Samples.GetLength(0);
        Complex[] waveform = Waveforms.Make(sender.Modulation, snapshots, random);
        Column echo = Ideal(Array, sender.Echo.AzimuthDeg) * (sender.Echo.Gain * Scene.Cis(Math.Tau * random.NextDouble()));
        Column WaveAt(int n) =>
            _distortion * (Ideal(Array, sender.AzimuthDeg + (sender.TravelDeg * n / snapshots)) + echo) * Math.Pow(10, sender.PowerDb / 20);
        Complex[] response = WaveAt(0).ToArray();
        for (int n = 0; n < snapshots; n++)
        {
            if (sender.TravelDeg != 0 && n % SnapshotsPerPlace == 0) response = WaveAt(n).ToArray();
            if (!sender.IsOn(n)) waveform[n] = 0;
            for (int m = 0; m < response.Length; m++) Samples[n, m] += waveform[n] * response[m];
        }

        wave = Column.Build.Dense(response);
        return waveform;
    }
}
