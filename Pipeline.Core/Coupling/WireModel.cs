using MathNet.Numerics.Integration;
using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Coupling;

/// <summary>
/// Equal centre-fed wires parallel to z, solved by the moment method: overlapping piecewise-sinusoidal modes, tested by Galerkin.
/// All lengths are in wavelengths.
/// </summary>
internal sealed class WireModel
{
    /// <summary>The most wires times modes. The solution takes time as its cube.</summary>
    public const int MaxUnknowns = 3000;

    private const double FreeSpaceOhms = 376.730313;

    /// <summary>The wavenumber.</summary>
    private const double K = Math.Tau;

    /// <summary>A sinusoidal mode is singular at a half-width of 0.5.</summary>
    private const double WidestHalfWidth = 0.4;

    private const double ShortestLength = 1e-3;
    private const double LeastLengthInRadii = 10;
    private static readonly GaussLegendreRule Rule = new(0, 1, 32);

    private readonly int _modes;
    private readonly double _halfWidth;
    private readonly Dictionary<(long Across, long Along), Complex> _known = [];

    /// <summary>The current at each shorted port (rows) per volt on each mode of each wire (columns).</summary>
    private readonly Matrix<Complex> _shortCircuit;

    public WireModel(IReadOnlyList<Point> centres, double length, double radius, int modes)
    {
        _modes = modes;
        _halfWidth = length / (modes + 1);
        Check(centres, length, radius);
        int wires = centres.Count;
        var z = Matrix<Complex>.Build.Dense(wires * modes, wires * modes, (row, column) =>
        {
            Point apart = centres[row / modes] - centres[column / modes];
            double across = Math.Max(radius, double.Hypot(apart.X, apart.Y));
            double along = apart.Z + (((row % modes) - (column % modes)) * _halfWidth);
            return ModeImpedance(across, along);
        });

        // Z is symmetric, so the columns of Y for the feeds are also the rows that the ports need.
        var feeds = Matrix<Complex>.Build.Dense(wires * modes, wires, (row, port) => row == Feed(port) ? 1 : 0);
        _shortCircuit = z.LU().Solve(feeds).Transpose();
        PortAdmittances = Matrix<Complex>.Build.Dense(wires, wires, (m, n) => _shortCircuit[m, Feed(n)]);
    }

    /// <summary>In siemens, with no load.</summary>
    public Matrix<Complex> PortAdmittances { get; }

    /// <summary>The load voltages (rows) per unit of incident field at each wire (columns), for a wave from one elevation.</summary>
    public Matrix<Complex> LoadVoltages(double loadOhms, double elevationDeg)
    {
        // A plane wave excites the modes of a wire alike, but for one phase step from each to the next.
        double stepTurns = _halfWidth * double.SinPi(elevationDeg / 180);
        int wires = PortAdmittances.RowCount;
        var shorted = Matrix<Complex>.Build.Dense(wires, wires, (m, n) =>
        {
            Complex sum = 0;
            for (int p = -(_modes / 2); p <= _modes / 2; p++) sum += _shortCircuit[m, Feed(n) + p] * Phasor.OfTurns(p * stepTurns);
            return sum;
        });
        return (Matrix<Complex>.Build.DenseIdentity(wires) + (PortAdmittances * loadOhms)).Solve(shorted) * loadOhms;
    }

    private int Feed(int wire) => (wire * _modes) + (_modes / 2);

    private void Check(IReadOnlyList<Point> centres, double length, double radius)
    {
        if ((long)centres.Count * _modes > MaxUnknowns)
        {
            throw new SettingsException(
                $"{centres.Count} wires of {_modes} modes are over the limit of {MaxUnknowns} in all; lower array.element.modes.");
        }

        if (_halfWidth > WidestHalfWidth)
        {
            throw new SettingsException(
                $"A wire {length:G3} wavelengths long needs more than {_modes} modes; "
                + "raise array.element.modes, or check the units of its length and frequency.");
        }

        if (length < ShortestLength || radius * LeastLengthInRadii > length)
        {
            throw new SettingsException(
                $"A wire {length:G3} wavelengths long and {radius:G3} in radius is too short or too thick "
                + "for the thin-wire model; check array.element, its units and the frequency.");
        }

        for (int m = 0; m < centres.Count; m++)
        {
            for (int n = 0; n < m; n++)
            {
                Point apart = centres[m] - centres[n];
                if (double.Hypot(apart.X, apart.Y) <= 2 * radius && Math.Abs(apart.Z) <= length)
                {
                    throw new SettingsException(
                        $"The wires of elements {n} and {m} touch; check the array's positions and array.element's size.");
                }
            }
        }
    }

    /// <summary>
    /// −∫ f·Ez dz for two modes whose centres are <paramref name="rho"/> apart across the wires and <paramref name="dz"/> along them.
    /// </summary>
    private Complex ModeImpedance(double rho, double dz)
    {
        // Most pairs of modes lie as some others do. The key drops the last digits, in which such distances differ by rounding.
        const int RoundingBits = 8;
        const double StepsPerWavelength = 1e12;
        (long, long) key = (BitConverter.DoubleToInt64Bits(rho) >> RoundingBits, (long)Math.Round(Math.Abs(dz) * StepsPerWavelength));
        if (_known.TryGetValue(key, out Complex known)) return known;
        (double sin, double cos) = Math.SinCos(K * _halfWidth);
        Complex tested = Tested(rho, dz + _halfWidth) + Tested(rho, dz - _halfWidth) - (2 * cos * Tested(rho, dz));
        return _known[key] = Complex.ImaginaryOne * FreeSpaceOhms / (4 * Math.PI * sin * sin) * tested;
    }

    /// <summary>∫ sin k(d − |z|)·exp(−jkR)/R dz over a mode, with R measured from the point (rho, source).</summary>
    private Complex Tested(double rho, double source)
    {
        // With z = source + rho·sinh t, dz/R is dt, and the peak at R = rho is gone.
        Complex sum = 0;
        foreach (double end in (ReadOnlySpan<double>)[-_halfWidth, _halfWidth])
        {
            double from = Math.Asinh(-source / rho);
            double span = Math.Asinh((end - source) / rho) - from;
            for (int i = 0; i < Rule.Order; i++)
            {
                double t = from + (span * Rule.GetAbscissa(i));
                double z = source + (rho * Math.Sinh(t));
                sum += Rule.GetWeight(i) * Math.Abs(span) * Math.Sin(K * (_halfWidth - Math.Abs(z))) * Phasor.OfTurns(-rho * Math.Cosh(t));
            }
        }

        return sum;
    }
}
