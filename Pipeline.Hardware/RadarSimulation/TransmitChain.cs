using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Coupling;
using Pipeline.Core.Radar;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Simulation;

namespace Pipeline.Hardware.RadarSimulation;

/// <summary>
/// What a simulated array radiates of its waveforms s: C·Γ·Ĝ⁻¹·s, with coupling C, channel errors Γ and a calibration Ĝ.
/// </summary>
internal static class TransmitChain
{
    public static Matrix<Complex> Radiation(RadarSimulatorSettings settings, Transmitter transmitter)
    {
        // By reciprocity, an array couples on transmit by the transpose of its matrix on receive.
        int count = transmitter.Count;
        Matrix<Complex> coupling = settings.CouplingMatrix is { } given
            ? Load(given, "source.couplingMatrix", count)
            : ArrayCoupling.Of(transmitter.Array)?.Matrix().Transpose() ?? Matrix<Complex>.Build.DenseIdentity(count);
        IndexedRandom random = new(settings.ErrorSeed, 4);
        Matrix<Complex> radiation = coupling * Matrix<Complex>.Build.DenseDiagonal(count, count, l =>
        {
            Complex normal = Math.Sqrt(2) * random.Gaussian(l);
            return Complex.FromPolarCoordinates(
                1 + (settings.GainError * normal.Real), double.DegreesToRadians(settings.PhaseErrorDeg) * normal.Imaginary);
        });
        return settings.Calibration is { } calibration
            ? radiation * Predistortion.Of(Load(calibration, "source.calibration", count),
                $"source.calibration {calibration.Path}".TrimEnd())
            : radiation;
    }

    private static Matrix<Complex> Load(CouplingMatrix given, string key, int count)
    {
        Matrix<Complex> matrix = Matrix<Complex>.Build.DenseOfArray(given.Values);
        if (matrix.RowCount != count || matrix.ColumnCount != count)
        {
            throw new SettingsException(
                $"{key} is {matrix.RowCount} x {matrix.ColumnCount}, but the array has {count} elements. "
                + "Use the matrix that was made for this array.");
        }

        return matrix.Enumerate().All(Complex.IsFinite)
            ? matrix
            : throw new SettingsException($"{key} holds a NaN or an infinity; make it again.");
    }
}
