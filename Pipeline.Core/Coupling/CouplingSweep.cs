using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;

namespace Pipeline.Core.Coupling;

/// <summary>
/// An array's coupling matrix across a band, from its Touchstone data or its wires. Frequencies are offsets from the working frequency.
/// Past either end of the data, the matrix stays as it is there.
/// </summary>
internal sealed class CouplingSweep
{
    /// <summary>No antenna is used so far below its working frequency, and the thin-wire model fails near 0 Hz.</summary>
    private const double LowestShare = 0.1;

    /// <summary>
    /// Wires are dear to solve, so they are solved at even steps and joined by straight lines. That is good to −55 dB with this many
    /// steps to a turn of phase across the array, a wire's own resonance counting as <see cref="ResonanceWavelengths"/> more of width.
    /// </summary>
    private const double StepsPerTurn = 30, ResonanceWavelengths = 3;
    private const int MostSteps = 64;

    private readonly AntennaArray _array;
    private readonly double _elevationDeg;
    private readonly double _lowHz;
    private readonly double _highHz;

    /// <summary>The wires' matrices so far, by step; null for Touchstone data, which is asked at each frequency.</summary>
    private readonly Matrix<Complex>?[]? _solved;

    /// <param name="array">An array that couples, at a known frequency.</param>
    /// <param name="elevationDeg">Of the waves.</param>
    /// <param name="lowHz">Where the band starts.</param>
    /// <param name="highHz">Where it ends.</param>
    public CouplingSweep(AntennaArray array, double elevationDeg, double lowHz, double highHz)
    {
        double workingHz = array.RequireFrequency("Coupling across the band");
        (double firstHz, double lastHz) = array.Settings.Touchstone?.RangeHz ?? (LowestShare * workingHz, double.PositiveInfinity);
        _array = array;
        _elevationDeg = elevationDeg;
        _lowHz = Math.Clamp(lowHz, firstHz - workingHz, lastHz - workingHz);
        _highHz = Math.Clamp(highHz, firstHz - workingHz, lastHz - workingHz);
        if (array.Settings.Touchstone is not null) return;

        double turns = (array.WidthWavelengths + ResonanceWavelengths) * (_highHz - _lowHz) / workingHz;
        _solved = new Matrix<Complex>?[(int)Math.Clamp(Math.Ceiling(StepsPerTurn * turns), 1, MostSteps) + 1];
    }

    /// <summary>Whether there are data at this offset.</summary>
    public bool Covers(double offsetHz) => offsetHz >= _lowHz && offsetHz <= _highHz;

    public Matrix<Complex> At(double offsetHz)
    {
        offsetHz = Math.Clamp(offsetHz, _lowHz, _highHz);
        if (_solved is null || _highHz == _lowHz) return Solve(offsetHz);

        int steps = _solved.Length - 1;
        double stepHz = (_highHz - _lowHz) / steps;
        double place = (offsetHz - _lowHz) / stepHz;
        int below = Math.Min((int)place, steps - 1);
        Matrix<Complex> AtStep(int step) => _solved[step] ??= Solve(_lowHz + (step * stepHz));
        return (AtStep(below) * (below + 1 - place)) + (AtStep(below + 1) * (place - below));
    }

    private Matrix<Complex> Solve(double offsetHz) => ArrayCoupling.Of(_array.Detuned(offsetHz))!.Matrix(_elevationDeg);
}
