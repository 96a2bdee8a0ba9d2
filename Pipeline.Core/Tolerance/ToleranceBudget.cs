using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Coupling;
using Pipeline.Core.Kernels;
using Pipeline.Core.Settings;
using ComplexVector = MathNet.Numerics.LinearAlgebra.Vector<System.Numerics.Complex>;

namespace Pipeline.Core.Tolerance;

/// <summary>
/// What errors in the impedance matrix do to the sidelobes of a tapered line whose weights are compensated as wᵀ = w0ᵀ·(I + Z/Z_L),
/// after Zhang and Zhang. Errors are complex, independent from entry to entry, and stated as an rms. Levels are in dB, and negative.
/// </summary>
internal sealed class ToleranceBudget
{
    public const int MaxElements = 256;

    /// <summary>Patterns are sampled evenly in the cosine, as the lobes lie, within these limits on either side of broadside.</summary>
    private const int PointsPerLobe = 40, FewestPoints = 400, MostPoints = 8000;

    private const double MaxCouplingNorm = 1e12;

    /// <summary>A target must lie this far above the design's own sidelobes.</summary>
    private const double LeastRoomDb = 0.01;

    private readonly double _loadOhms;
    private readonly double _sidelobe;
    private readonly double _weightPower;
    private readonly ComplexVector _weights;
    private readonly Matrix<Complex> _loaded;
    private readonly Matrix<Complex> _coupledSteering;
    private readonly List<Range> _lobes = [];

    /// <param name="array">An evenly spaced line with coupling.</param>
    /// <param name="taper">The design.</param>
    /// <param name="lookDeg">The beam's angle from the line's own axis.</param>
    /// <exception cref="SettingsException">The array is no such line, or the design has no sidelobes on it.</exception>
    public ToleranceBudget(AntennaArray array, Taper taper, double lookDeg = 90)
    {
        int elements = array.ElementCount;
        if (!array.IsUniformLine || elements is < 3 or > MaxElements || array.Settings.ChannelCount != elements)
        {
            throw new SettingsException(
                $"A sidelobe budget is for an evenly spaced line of 3 to {MaxElements} elements with one channel each, "
                + "and this array is not one.");
        }

        ArrayCoupling coupling = ArrayCoupling.Of(array) ?? throw new SettingsException(
            "The elements are ideal, so there are no impedances to budget; "
            + "set array.touchstone, or array.element.type to \"dipole\" or \"monopole\".");
        _loadOhms = array.Settings.Element.LoadOhms;
        _loaded = Matrix<Complex>.Build.DenseIdentity(elements) + (coupling.PortImpedancesOhms / _loadOhms);
        CouplingNorm = Math.Pow(_loaded.Svd(computeVectors: false).S[^1].Real, -2);
        if (!(CouplingNorm < MaxCouplingNorm))
        {
            throw new SettingsException(
                "The impedances cancel the load, so they are not those of passive antennas; check array.touchstone.");
        }

        double spacing = (array.Positions[1] - array.Positions[0]).Length;
        double look = double.CosPi(lookDeg / 180);
        int half = (int)Math.Clamp(PointsPerLobe * elements * spacing, FewestPoints, MostPoints);
        double[] cosines = [.. Enumerable.Range(0, (2 * half) + 1).Select(i => 1 - ((double)i / half))];
        double[] amplitudes = taper.Weights(elements);
        AnglesDeg = [.. cosines.Select(cosine => 180 * double.AcosPi(cosine))];

        // Angles count from the line's own axis, whichever way that lies.
        AntennaArray line = AntennaArray.Line(elements, spacing);
        var steering = Matrix<Complex>.Build.DenseOfColumnArrays(AnglesDeg.Select(angleDeg => line.Steering(new(angleDeg))));
        Complex[] towardsLook = line.Steering(new(lookDeg));
        _weights = ComplexVector.Build.Dense(elements, m => amplitudes[m] * Complex.Conjugate(towardsLook[m]));
        _weightPower = amplitudes.Sum(amplitude => amplitude * amplitude);
        _coupledSteering = _loaded.Solve(steering);
        DesignedDb = PatternDb(_weights * steering);
        UncompensatedDb = PatternDb(_weights * _coupledSteering);
        FindLobes((int)Math.Round((1 - look) * half));

        // A short Taylor line, or one with a grating lobe, misses its own design.
        DesignDb = Math.Max(-Math.Abs(taper.SidelobeDb), Math.Round(Sidelobes(DesignedDb).Max(), 2));
        _sidelobe = Math.Pow(10, DesignDb / 20);
    }

    /// <summary>The highest sidelobe with no errors.</summary>
    public double DesignDb { get; }

    /// <summary>‖(I + Z/Z_L)⁻¹‖₂².</summary>
    public double CouplingNorm { get; }

    /// <summary>Where patterns are sampled, from the line's axis.</summary>
    public double[] AnglesDeg { get; }

    public double[] DesignedDb { get; }

    public double[] UncompensatedDb { get; }

    /// <summary>The highest level in the design's sidelobe region, if coupling is ignored.</summary>
    public double UncompensatedPeakDb => Sidelobes(UncompensatedDb).Max();

    /// <summary>
    /// The channels' gain variance plus phase variance (rad²) that an impedance error acts like: N·σ_z²·‖(I + Z/Z_L)⁻¹‖₂².
    /// </summary>
    public double ChannelErrorVariance(double errorOhms) => _weights.Count * CouplingNorm * Math.Pow(errorOhms / _loadOhms, 2);

    /// <summary>The level that any one sidelobe keeps below with the given probability.</summary>
    public double SidelobeDb(double errorOhms, double probability) =>
        errorOhms > 0
            ? 20 * Math.Log10(Rice.Level(_sidelobe, ChannelErrorVariance(errorOhms) * _weightPower, probability))
            : DesignDb;

    /// <summary>The error at which any one sidelobe keeps below the target with the given probability.</summary>
    /// <exception cref="SettingsException">The design itself does not meet the target.</exception>
    public double AllowedErrorOhms(double targetDb, double probability) => targetDb >= DesignDb + LeastRoomDb
        ? Math.Sqrt(Rice.Variance(_sidelobe, Math.Pow(10, targetDb / 20), probability) / _weightPower / ChannelErrorVariance(1))
        : throw new SettingsException(
            $"The target of {targetDb:0.##} dB leaves no room for errors, since the design itself has sidelobes at {DesignDb:0.##} dB. "
            + "Design about 6 dB below the target, and check the spacing for grating lobes.");

    /// <summary>Patterns compensated with one erroneous matrix after another, without end.</summary>
    public IEnumerable<double[]> RandomPatternsDb(double errorOhms, int seed)
    {
        var part = new Normal(0, errorOhms / _loadOhms / Math.Sqrt(2), new Random(seed));
        var errors = new Complex[_weights.Count * _weights.Count];
        while (true)
        {
            for (int i = 0; i < errors.Length; i++) errors[i] = new(part.Sample(), part.Sample());
            yield return PatternDb(
                _weights * (_loaded + Matrix<Complex>.Build.Dense(_weights.Count, _weights.Count, errors)) * _coupledSteering);
        }
    }

    public SidelobeTrials MonteCarlo(double errorOhms, int trials, int seed = 1) =>
        new([.. RandomPatternsDb(errorOhms, seed).Take(trials).Select(Sidelobes)]);

    /// <summary>The peak of a pattern within each sidelobe of the design.</summary>
    public double[] Sidelobes(double[] patternDb) => [.. _lobes.Select(lobe => patternDb[lobe].Max())];

    private static double[] PatternDb(ComplexVector field)
    {
        double peak = field.Max(Phasor.Power);
        return [.. field.Select(value => Phasor.Decibels(value.Power() / peak))];
    }

    /// <summary>Cuts the designed pattern at its minima, and keeps all but the main beam.</summary>
    private void FindLobes(int look)
    {
        int start = 0;
        for (int i = 1; i < DesignedDb.Length; i++)
        {
            bool endsLobe = i == DesignedDb.Length - 1 || (DesignedDb[i] < DesignedDb[i - 1] && DesignedDb[i] <= DesignedDb[i + 1]);
            if (!endsLobe) continue;
            if (look < start || look > i) _lobes.Add(start..(i + 1));
            start = i;
        }

        if (_lobes.Count == 0)
        {
            throw new SettingsException("With this taper the main beam fills every direction, "
                + "so there are no sidelobes to budget. Ask for a milder design, or use a longer line.");
        }
    }
}
