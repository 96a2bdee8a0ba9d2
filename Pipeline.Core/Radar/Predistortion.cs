using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Radar;

/// <summary>An array that radiates G·s is made ideal by feeding it G⁻¹·s.</summary>
internal static class Predistortion
{
    /// <summary>Past this, some transmitter would need over 60 dB more power than another.</summary>
    private const double MaxCondition = 1000;

    /// <summary>G⁻¹. The <paramref name="name"/> is for the refusal of a G that has no useful inverse.</summary>
    public static Matrix<Complex> Of(Matrix<Complex> radiation, string name)
    {
        double condition = radiation.ConditionNumber().Magnitude;
        return condition <= MaxCondition
            ? radiation.Inverse()
            : throw new SettingsException(
                $"{name} is singular or nearly so: "
                + $"its condition number is {(double.IsNaN(condition) ? double.PositiveInfinity : condition):G3}, "
                + $"and the limit for predistortion is {MaxCondition}. Look for a dead transmitter.");
    }
}
