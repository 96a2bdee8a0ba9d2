using Pipeline.Core.Arrays;
using Pipeline.Core.DirectionFinding.Scanning;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.DirectionFinding.Explaining;

/// <summary>Fits a growing set of waves to the signal's eigenvectors, each a mix of any of them: weighted subspace fitting.</summary>
/// <remarks>The misfit is Σ|P⊥·yₖ|², for weighted eigenvectors yₖ with Σ|yₖ|² = 1 and the projector P⊥ away from the waves.</remarks>
internal sealed class CoherentFit(Aperture aperture, Subspace subspace, WaveBasis basis)
{
    public const int MostRank = 4;
    public const int MostWaves = 7;

    private const int MostAngles = 2 * MostWaves;

    /// <summary>An echo is tried from this many peaks of what is left, since the highest need not lead to the best fit.</summary>
    private const int Starts = 3;

    private const int MostIterations = 40;
    private const double SlopeStepRad = 1e-6;

    /// <summary>An iteration that takes less than this share off the misfit is the last.</summary>
    private const double LeastGain = 1e-3;

    /// <summary>An eigenvector whose noise misfit is below any real array's own gains no more weight by that.</summary>
    private const double ArrayMisfit = 0.003;

    private readonly int _size = aperture.Elements;
    private readonly SpatialSpectrum _spectrum = new(aperture, MostRank);
    private readonly Complex[] _signal = new Complex[MostRank * aperture.Elements];
    private readonly Complex[] _rest = new Complex[MostRank * aperture.Elements];
    private readonly Complex[] _slopes = new Complex[MostAngles * aperture.Elements];
    private readonly Complex[] _amplitudes = new Complex[MostWaves * MostRank];
    private readonly Complex[] _curvature = new Complex[MostAngles * MostAngles];
    private readonly Complex[] _factor = new Complex[MostAngles * MostAngles];
    private readonly Complex[] _gradient = new Complex[MostAngles];
    private readonly Complex[] _step = new Complex[MostAngles];
    private readonly Point[] _units = new Point[MostWaves];
    private readonly Point[] _before = new Point[MostWaves];
    private readonly Point[] _best = new Point[MostWaves];
    private readonly Point[] _trial = new Point[MostWaves];
    private PeakSearch _search = null!;
    private int _rank;

    public int Count { get; private set; }

    public ReadOnlySpan<Point> Units => _units.AsSpan(0, Count);

    public double Misfit { get; private set; }

    /// <summary>What noise alone leaves of the misfit, on average.</summary>
    public double NoiseMisfit { get; private set; }

    /// <summary>The real dimensions in which the misfit of so many waves lies.</summary>
    public int Freedom(int waves) => (2 * _rank * (subspace.Live - waves)) - (waves * _search.Axes);

    private int Angles => Count * _search.Axes;

    /// <summary>Starts with no wave.</summary>
    public void Start(int rank, PeakSearch search)
    {
        _rank = rank;
        _search = search;
        Count = 0;
        NoiseMisfit = 0;
        double total = 0;
        for (int k = 0; k < rank; k++) total += Weight(k);
        for (int k = 0; k < rank; k++)
        {
            double share = Weight(k) / total;
            NoiseMisfit += share * subspace.NoiseMisfit(k, rank);
            for (int m = 0; m < _size; m++) _signal[(k * _size) + m] = Math.Sqrt(share) * subspace.Vector(k)[m];
        }

        Misfit = Evaluate(_units);
    }

    /// <summary>Adds a wave, and moves all of them to where they fit best.</summary>
    public void AddWave()
    {
        _spectrum.Clear();
        for (int k = 0; k < _rank; k++) subspace.AddTerm(_spectrum, Row(_rest, k), 1);
        List<Peak> candidates = _search.Candidates(_spectrum);
        _units.CopyTo(_before, 0);
        _units.CopyTo(_best, 0);
        Count++;
        double least = double.MaxValue;
        for (int start = 0; start < Math.Min(Count > _rank ? Starts : 1, candidates.Count); start++)
        {
            _before.CopyTo(_units, 0);
            _units[Count - 1] = candidates[start].Unit;
            double misfit = Descend();
            if (!(misfit < least)) continue;
            least = misfit;
            _units.CopyTo(_best, 0);
        }

        _best.CopyTo(_units, 0);
        Misfit = Evaluate(_units);
    }

    /// <summary>How much the misfit rises, per squared radian of a wave's azimuth, when all other angles follow as best they can.</summary>
    public double Stiffness(int wave)
    {
        Linearise();
        Array.Clear(_gradient);
        _gradient[wave * _search.Axes] = 1;
        Solve(damping: 1e-9);
        return 1 / _step[wave * _search.Axes].Real;
    }

    private double Weight(int k) => 1 / (subspace.NoiseMisfit(k, _rank) + ArrayMisfit);

    private Span<Complex> Row(Complex[] rows, int row) => rows.AsSpan(row * _size, _size);

    /// <summary>Levenberg-Marquardt on the angles alone; the amplitudes follow by least squares.</summary>
    private double Descend()
    {
        const double FirstDamping = 1e-3;
        const double MostDamping = 1e4;
        const double DampingFactor = 10;
        double misfit = Evaluate(_units);
        double damping = FirstDamping;
        Linearise();
        for (int iteration = 0; iteration < MostIterations && damping < MostDamping; iteration++)
        {
            Solve(damping);
            _units.CopyTo(_trial, 0);
            for (int angle = 0; angle < Angles; angle++)
            {
                (int wave, int axis) = Math.DivRem(angle, _search.Axes);
                _trial[wave] = _trial[wave].Moved(axis, _step[angle].Real);
            }

            double next = Evaluate(_trial);
            if (!(next < misfit))
            {
                damping *= DampingFactor;
                continue;
            }

            _trial.CopyTo(_units, 0);
            if (misfit - next < LeastGain * misfit) return next;
            misfit = next;
            damping /= DampingFactor;
            Linearise();
        }

        return misfit;
    }

    /// <summary>The misfit of waves from these directions. It leaves their basis, their amplitudes, and what they do not explain.</summary>
    private double Evaluate(Point[] units)
    {
        basis.Clear();
        for (int wave = 0; wave < Count; wave++) basis.Add(units[wave]);
        basis.FormBeams();
        _signal.CopyTo(_rest, 0);
        double misfit = 0;
        for (int k = 0; k < _rank; k++)
        {
            Span<Complex> rest = Row(_rest, k);
            for (int wave = 0; wave < Count; wave++) _amplitudes[(wave * MostRank) + k] = basis.Amplitude(wave, rest);
            basis.Remove(rest);
            misfit += Vectors.Power(rest);
        }

        return misfit;
    }

    /// <summary>Gauss-Newton's system at the waves that were last evaluated, from the slopes P⊥·∂a/∂θ of their responses.</summary>
    private void Linearise()
    {
        for (int angle = 0; angle < Angles; angle++)
        {
            (int wave, int axis) = Math.DivRem(angle, _search.Axes);
            Span<Complex> slope = Row(_slopes, angle);
            subspace.Response(aperture, _units[wave].Moved(axis, SlopeStepRad), slope);
            for (int m = 0; m < _size; m++) slope[m] = (slope[m] - basis.Response(wave)[m]) / SlopeStepRad;
            basis.Remove(slope);

            double gradient = 0;
            for (int k = 0; k < _rank; k++) gradient += (Amplitudes(wave)[k] * Phasor.ConjugateDot(Row(_rest, k), slope)).Real;
            _gradient[angle] = gradient;
            for (int other = 0; other <= angle; other++)
            {
                Complex shared = Phasor.ConjugateDot(Amplitudes(wave), Amplitudes(other / _search.Axes));
                _curvature[(angle * Angles) + other] = (shared * Phasor.ConjugateDot(slope, Row(_slopes, other))).Real;
            }
        }
    }

    private ReadOnlySpan<Complex> Amplitudes(int wave) => _amplitudes.AsSpan(wave * MostRank, _rank);

    private void Solve(double damping)
    {
        double mean = 0;
        for (int angle = 0; angle < Angles; angle++) mean += _curvature[angle * (Angles + 1)].Real / Angles;
        _curvature.CopyTo(_factor, 0);
        for (int angle = 0; angle < Angles; angle++) _factor[angle * (Angles + 1)] += damping * mean;
        _gradient.CopyTo(_step, 0);
        Cholesky.Solve(_factor, _step.AsSpan(0, Angles));
    }
}
