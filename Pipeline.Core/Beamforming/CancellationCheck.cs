using System.Runtime.CompilerServices;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming;

/// <summary>A wave near the look direction that a beam is suppressing.</summary>
/// <param name="AzimuthDeg">Where it comes from.</param>
/// <param name="OffDeg">How far that is from the look direction.</param>
/// <param name="LossDb">How much of it is lost, at least.</param>
internal readonly record struct Cancellation(double AzimuthDeg, double OffDeg, double LossDb);

/// <summary>Finds out, now and then, whether an adaptive beam is cancelling the wave that it points at.</summary>
/// <remarks>
/// Levels cannot tell: nulling a jammer lowers the output too, and may hide a far weaker signal's loss. So a few snapshots are kept,
/// their signal subspace is searched for a wave beside the look direction, and that wave is separated from the others and correlated
/// with the output. Snapshots are picked by count, so the result does not depend on blocks. Nothing is allocated.
/// </remarks>
internal sealed class CancellationCheck<T>(AntennaArray array) where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The work grows with the cube of the elements, and past this would stall a stream.</summary>
    public const int MostElements = 64;

    /// <summary>A wave this near, and inside the half-power beam, is taken for the signal. One further off is an interferer.</summary>
    private const double NearDeg = 6, StepDeg = 0.25;

    /// <summary>
    /// The share of a steering vector outside the signal subspace, against that of a chance one, that coupling can explain.
    /// </summary>
    private const double MostMisfit = 0.12;
    private const double SignalOverNoise = 10;

    /// <summary>2 dB below what a conventional beam would pass.</summary>
    private const double LeastGain = 0.8;

    private readonly int _size = array.ElementCount;
    private readonly int _length = Math.Max(128, 8 * array.ElementCount);

    /// <summary>A ring of snapshots, each followed by its output.</summary>
    private readonly Complex[] _kept = new Complex[Math.Max(128, 8 * array.ElementCount) * (array.ElementCount + 1)];
    private readonly Complex[] _matrix = new Complex[array.ElementCount * array.ElementCount];
    private readonly HermitianEigen _eigen = new(array.ElementCount);
    private readonly Complex[] _wave = new Complex[array.ElementCount], _work = new Complex[array.ElementCount];
    private long _seen, _next, _roundStart, _taken, _unexamined;
    private double _threshold;
    private Direction _look;

    /// <summary>The first cancellation found. The check then rests.</summary>
    public Cancellation? Found { get; private set; }

    [MethodImpl(Lanes.Hot)]
    public void Watch(Block<T> x, Block<T> y, int start, int count, Direction look)
    {
        while (_next < _seen + count && Found is null) Keep(x, y, start + (int)(_next - _seen), look);
        _seen += count;
    }

    /// <summary>Examines the latest snapshots, if there are enough and that has not been done.</summary>
    public void Examine()
    {
        if (Found is not null || _unexamined == 0 || _taken < _length) return;
        _unexamined = 0;
        if (!Decompose()) return;
        for (int i = 0; i * StepDeg <= 2 * NearDeg; i++)
        {
            // Outwards from the look direction, on each side in turn.
            double offDeg = (i + 1) / 2 * (i % 2 == 0 ? StepDeg : -StepDeg);
            Direction arrival = _look with { AzimuthDeg = _look.AzimuthDeg + offDeg };
            if (!HoldsWave(arrival)) continue;
            double gain = GainFor(arrival);
            if (gain < LeastGain * ConventionalGain(arrival))
                Found = new(Direction.Wrap(arrival.AzimuthDeg), Math.Abs(offDeg), -Phasor.Decibels(gain * gain));
            return;
        }
    }

    private void Keep(Block<T> x, Block<T> y, int n, Direction look)
    {
        if (look != _look && (_taken == 0 || look.DegreesTo(_look) > 1)) (_taken, _look) = (0, look);
        Span<Complex> row = _kept.AsSpan((int)(_taken++ % _length) * (_size + 1), _size + 1);
        for (int m = 0; m < _size; m++) row[m] = x[n, m];
        (row[_size], _unexamined) = (y[n, 0], _unexamined + 1);

        // Uneven steps keep two tones from aliasing into one. The first round takes every snapshot, for the sake of short streams.
        _next += _roundStart == 0 ? 1 : 1 + (long)(((ulong)(_next * _next) * 0x9E3779B97F4A7C15) >> 59);
        if (_taken % _length != 0) return;

        // Rounds come at doubling counts, then evenly, so far apart that they cost about a tenth of a nanosecond a snapshot.
        long cube = (long)_size * _size * _size;
        if (_next >= 8 * cube) Examine();
        _next = _roundStart = _next + Math.Min(_next, Math.Max(1 << 18, 1024 * cube));
    }

    /// <summary>Finds the eigenpairs of Σ x·xᴴ, and the level above which they are signals. False if none is.</summary>
    [MethodImpl(Lanes.Hot)]
    private bool Decompose()
    {
        Array.Clear(_matrix);
        for (int n = 0; n < _length; n++)
        {
            ReadOnlySpan<Complex> x = _kept.AsSpan(n * (_size + 1), _size);
            for (int i = 0; i < _size; i++)
            {
                for (int j = 0; j <= i; j++) _matrix[(i * _size) + j] += x[i] * Complex.Conjugate(x[j]);
            }
        }

        double trace = 0;
        for (int i = 0; i < _size; i++) trace += _matrix[i * (_size + 1)].Real;
        if (!double.IsNormal(trace)) return false;
        for (int i = 0; i < _size; i++)
        {
            for (int j = 0; j <= i; j++) _matrix[(j * _size) + i] = Complex.Conjugate(_matrix[(i * _size) + j] /= trace);
        }

        _eigen.Solve(_matrix);
        _threshold = Math.Max(SignalOverNoise * _eigen.Values[^1], 1e-12);
        return _eigen.Values[0] > _threshold;
    }

    /// <summary>Whether a wave from there fits the signal subspace, better than its neighbours do, inside the half-power beam.</summary>
    private bool HoldsWave(Direction arrival)
    {
        double misfit = Misfit(arrival);
        if (misfit > MostMisfit) return false;
        for (int sign = -1; sign <= 1; sign += 2)
        {
            if (Misfit(arrival with { AzimuthDeg = arrival.AzimuthDeg + (sign * StepDeg) }) < misfit) return false;

            // A flat array sees little difference between the signal and a jammer well above it.
            if (!array.IsOnXAxis && Misfit(arrival with { ElevationDeg = arrival.ElevationDeg + (sign * 2 * NearDeg) }) < 0.9 * misfit)
                return false;
        }

        return ConventionalGain(arrival) >= Math.Sqrt(0.5);
    }

    private double ConventionalGain(Direction arrival)
    {
        array.Steering(arrival, _wave);
        array.Steering(_look, _work);
        return Phasor.ConjugateDot(_wave, _work).Magnitude / _size;
    }

    /// <summary>The mean of |eᴴa|² over the noise eigenvectors: 0 for a wave that is there, and 1 for one by chance.</summary>
    [MethodImpl(Lanes.Hot)]
    private double Misfit(Direction arrival)
    {
        array.Steering(arrival, _wave);
        (double sum, int dimensions) = (0, 0);
        for (int k = 0; k < _size; k++)
        {
            if (_eigen.Values[k] <= _threshold)
                (sum, dimensions) = (sum + Phasor.ConjugateDot(_eigen.Vector(k), _wave).Power(), dimensions + 1);
        }

        return sum / dimensions;
    }

    /// <summary>
    /// The output's gain for a wave, plus three standard errors. Capon's beam within the signal subspace separates the wave.
    /// </summary>
    private double GainFor(Direction arrival)
    {
        array.Steering(arrival, _wave);
        Array.Clear(_work);
        for (int k = 0; k < _size; k++)
        {
            if (_eigen.Values[k] <= _threshold) continue;
            Complex share = Phasor.ConjugateDot(_wave, _eigen.Vector(k)) * (_threshold / _eigen.Values[k]);
            for (int m = 0; m < _size; m++) _work[m] += share * Complex.Conjugate(_eigen.Vector(k)[m]);
        }

        (Complex scale, Complex cross, double wavePower, double outputPower) = (1 / Phasor.Dot(_work, _wave), 0, 0, 0);
        for (int n = 0; n < _length; n++)
        {
            Complex wave = scale * Phasor.Dot(_work, _kept.AsSpan(n * (_size + 1), _size)), output = _kept[(n * (_size + 1)) + _size];
            (cross, wavePower, outputPower) =
                (cross + (output * Complex.Conjugate(wave)), wavePower + wave.Power(), outputPower + output.Power());
        }

        double gain = cross.Magnitude / wavePower;
        return gain + (3 * Math.Sqrt(Math.Max(0, (outputPower / wavePower) - (gain * gain)) / _length));
    }
}
