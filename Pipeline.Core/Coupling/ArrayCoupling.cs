using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Coupling;

/// <summary>How an array's elements couple: measured voltages are x = C·x_ideal, and a lone element has C = 1.</summary>
internal sealed class ArrayCoupling
{
    private const double UsualDipoleWavelengths = 0.5;
    private const double UsualRadiusWavelengths = 0.001;

    private readonly Func<double, Matrix<Complex>> _matrixAt;

    private ArrayCoupling(Matrix<Complex> portImpedancesOhms, Func<double, Matrix<Complex>> matrixAt)
    {
        PortImpedancesOhms = portImpedancesOhms;
        _matrixAt = matrixAt;
    }

    /// <summary>The self and mutual impedances at the ports, with no load.</summary>
    public Matrix<Complex> PortImpedancesOhms { get; }

    /// <summary>From the array's measured impedances, or else from its wires' geometry. Null if its elements are ideal.</summary>
    /// <exception cref="SettingsException">The impedances do not suit the array, or the wires are outside the model's range.</exception>
    public static ArrayCoupling? Of(AntennaArray array) =>
        array.Settings.Touchstone is { } table ? FromTable(table, array)
        : array.Settings.Element.IsWire ? FromWires(array)
        : null;

    /// <summary>C, for waves from one elevation. From measured impedances it is the same for all.</summary>
    public Matrix<Complex> Matrix(double elevationDeg = 0) => _matrixAt(elevationDeg);

    private static ArrayCoupling FromTable(ImpedanceTable table, AntennaArray array)
    {
        Matrix<Complex> z = table.At(array.FrequencyHz);
        int ports = z.RowCount;
        int channels = array.Settings.ChannelCount;
        if (ports != channels)
        {
            throw new SettingsException(
                $"array.touchstone has {ports} ports, but the array has {channels}; use the file that was measured on this array.");
        }

        // C = (I + Z/Z_L)⁻¹, over the same for a lone element of the mean self-impedance.
        double load = array.Settings.Element.LoadOhms;
        Complex lone = 1 + (z.Trace() / ports / load);
        return new(z, _ => (Matrix<Complex>.Build.DenseIdentity(ports) + (z / load)).Inverse() * lone);
    }

    private static ArrayCoupling FromWires(AntennaArray array)
    {
        // Over perfect ground, a monopole is half of a dipole of twice its length, with every impedance halved.
        ElementSettings element = array.Settings.Element;
        int halves = element.Type == ElementType.Monopole ? 2 : 1;
        if (halves == 2 && array.Positions.Any(p => Math.Abs(p.Z - array.Positions[0].Z) > AntennaArray.RoundingWavelengths))
            throw new SettingsException("Monopoles stand on one ground plane; give every element of array.positionsMeters the same z.");
        double Size(double? wavelengths, double? meters, string metersKey, double usualWavelengths) =>
            array.InWavelengths(meters is null ? wavelengths ?? usualWavelengths : null, meters, metersKey)!.Value;
        double length =
            halves * Size(element.LengthWavelengths, element.LengthMeters, "array.element.lengthMeters", UsualDipoleWavelengths / halves);
        double radius = Size(element.RadiusWavelengths, element.RadiusMeters, "array.element.radiusMeters", UsualRadiusWavelengths);
        double load = halves * element.LoadOhms;
        WireModel all = new(array.Positions, length, radius, element.Modes);
        WireModel lone = new([default], length, radius, element.Modes);
        return new(
            all.PortAdmittances.Inverse() / halves,
            elevationDeg => all.LoadVoltages(load, elevationDeg) / lone.LoadVoltages(load, elevationDeg)[0, 0]);
    }
}
