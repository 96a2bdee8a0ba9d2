using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Coupling;
using Pipeline.Core.Decoupling;
using Pipeline.Core.Engine;
using Pipeline.Core.FilterBanks;
using Pipeline.Core.Settings;
using Pipeline.Core.Simd;

[assembly: Component("decouple", typeof(DecoupleSettings))]

namespace Pipeline.Core.Coupling;

/// <summary>Undoes the coupling between elements: applies the inverse of C, where x = C·x_ideal.</summary>
public sealed record DecoupleSettings : StageSettings
{
    /// <summary>No measured C is good to a millionth.</summary>
    private const double MaxCondition = 1e6;

    /// <summary>Nor may rounding alone make up more than this share of the output, which limits single precision sooner.</summary>
    private const double MaxRoundingShare = 0.01;

    private const double PoorCondition = 1000;

    /// <summary>
    /// A .npy or text file that holds C itself, not its inverse. Without it, C comes from array.touchstone or array.element.
    /// </summary>
    public CouplingMatrix? CouplingMatrix { get; init; }

    /// <summary>The elevation of the waves, when C is computed from the wires' geometry.</summary>
    [Within(-90, 90)]
    public double ElevationDeg { get; init; }

    /// <summary>
    /// Undoes each of this many parts of the band by its own matrix, and holds back four times as many snapshots. Left out, the band is
    /// split only if one matrix would be clearly wrong.
    /// </summary>
    [PowerOfTwo(BandCoupling.MostSubbands)]
    public int? Subbands { get; init; }

    /// <inheritdoc/>
    protected internal override Stage<T> Create<T>(StreamFormat input, ComponentContext context)
    {
        double epsilon = double.CreateTruncating(Lanes.Epsilon<T>());
        Matrix<Complex> coupling = Given(input, context) ?? OfArray(input, context) ?? Ideal(input, context);
        CheckInvertible(coupling, input.Channels, epsilon, context);
        (BandCoupling? band, int subbands) = SubbandChoice.For(this, coupling, input, context);
        Subband.RequireRoom(subbands, input.Channels);

        // A calibration's plain matrix is a mean over the receiver's whole band, of which this stream may be a part.
        if (band is not null && CouplingMatrix is not null) coupling = band.At(0);
        Matrix<Complex> undone = input.UndoneCoupling is { } earlier ? Matrix<Complex>.Build.DenseOfArray(earlier) * coupling : coupling;
        StreamFormat output = input with { IsReal = false, UndoneCoupling = undone.ToArray() };
        if (band is null || subbands == 1) return new MixingStage<T>(coupling.Inverse().ToArray(), output, context);

        Complex[,] InverseAt(double frequency)
        {
            Matrix<Complex> inBin = band.At(frequency);
            CheckInvertible(inBin, input.Channels, epsilon, context);
            return inBin.Inverse().ToArray();
        }

        return new SubbandMixingStage<T>(new FilterBank(subbands), InverseAt, output);
    }

    private static Matrix<Complex> Ideal(StreamFormat input, ComponentContext context)
    {
        context.Warn("no-coupling", $"{context.Name} changes nothing, since the elements are ideal. "
            + "Give it a couplingMatrix, or set array.touchstone or array.element.");
        return Matrix<Complex>.Build.DenseIdentity(input.Channels);
    }

    private Matrix<Complex>? Given(StreamFormat input, ComponentContext context)
    {
        if (CouplingMatrix is null) return null;
        if (CouplingMatrix.Origin?.WhyStale(context.Plan.Array, input.CenterFrequencyHz) is { } reason)
        {
            context.Warn("stale-calibration",
                $"couplingMatrix {CouplingMatrix.Path} is stale: {reason}. Make it again for this array and frequency.");
        }

        return Matrix<Complex>.Build.DenseOfArray(CouplingMatrix.Values);
    }

    private Matrix<Complex>? OfArray(StreamFormat input, ComponentContext context)
    {
        AntennaArray array = context.ArrayFor(input);
        Matrix<Complex>? coupling = ArrayCoupling.Of(array)?.Matrix(ElevationDeg);
        foreach ((string code, string message) in ImpedanceCheck.Warnings(array)) context.Warn(code, message);
        return coupling;
    }

    private void CheckInvertible(Matrix<Complex> coupling, int channels, double epsilon, ComponentContext context)
    {
        string name = CouplingMatrix is null ? "The array's coupling matrix" : $"couplingMatrix {CouplingMatrix.Path}".TrimEnd();
        if (coupling.RowCount != channels || coupling.ColumnCount != channels)
        {
            throw new SettingsException(
                $"{name} is {coupling.RowCount} x {coupling.ColumnCount}, but the input has {channels} channels and "
                + $"needs {channels} x {channels}. Use the matrix that was made for this array.");
        }

        if (!coupling.Enumerate().All(Complex.IsFinite))
            throw new SettingsException($"{name} holds a NaN or an infinity; make it again.");

        double condition = coupling.ConditionNumber().Magnitude;
        double limit = Math.Min(MaxCondition, MaxRoundingShare / epsilon);
        if (!(condition <= limit))
        {
            throw new SettingsException(
                $"{name} is singular or nearly so: "
                + $"its condition number is {(double.IsNaN(condition) ? double.PositiveInfinity : condition):G3}, "
                + $"and the limit is {limit:G2}. Look for a dead or repeated channel in it.");
        }

        if (condition > PoorCondition)
        {
            context.Warn("ill-conditioned", $"{name} has a condition number of {condition:G3}, "
                + $"so decoupling can raise noise by up to {20 * Math.Log10(condition):0} dB.");
        }
    }
}
