using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Coupling;

/// <summary>An array's port impedances over frequency, as a network analyser or a field solver gives them.</summary>
public abstract class ImpedanceTable : IFileBacked
{
    /// <summary>The file that they came from, if any.</summary>
    public virtual string? Path => null;

    /// <summary>Its first and last frequencies.</summary>
    internal abstract (double First, double Last) RangeHz { get; }

    /// <summary>The impedance matrix in ohms.</summary>
    /// <param name="frequencyHz">The working frequency, or 0 if it is unknown.</param>
    /// <exception cref="SettingsException">The table does not cover that frequency.</exception>
    internal abstract Matrix<Complex> At(double frequencyHz);

    /// <summary>How much the data change between the frequencies that are interpolated: in S, or else relative to their size.</summary>
    internal abstract double StepAround(double frequencyHz);
}
