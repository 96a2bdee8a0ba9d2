using Pipeline.Core.Beamforming.Adaptive;
using Pipeline.Core.FilterBanks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming.Subbands;

/// <summary>Gives every bin the <see cref="RobustWeights"/> of its own covariance and steering vector, clear of the chosen nulls.</summary>
internal sealed class AdaptiveSubbandBeam<T> : SubbandBeam<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Given to the directions that the weights must avoid. It exceeds all the others, which sum to 1.</summary>
    private const double ConstraintEigenvalue = 2;

    private readonly int _elements;
    private readonly BinLearner<T> _learner;
    private readonly BatchEigen<T> _eigen;
    private readonly RobustWeights _robust;
    private readonly BinConstraints _constraints;
    private readonly Complex[] _matrix;
    private readonly Complex[] _steering;
    private readonly Complex[] _next;
    private readonly double[] _eigenvalues;

    /// <summary>For each matrix of a batch, what it was divided by, and the least eigenvalue that rounding lets one trust.</summary>
    private readonly (double Scale, double Floor)[] _levels;

    public AdaptiveSubbandBeam(BandSteering band, IReadOnlyList<NullSettings> nulls, double? memorySnapshots)
        : base(band, Taper.For(null, band.Array), pendingMixing: null)
    {
        _elements = band.Array.ElementCount;
        _learner = new(band.Bank, _elements, memorySnapshots);
        _eigen = new(_elements, band.Bank.Width);
        _constraints = new(band, nulls);
        _robust = new(_elements, new(band, _constraints));
        _matrix = new Complex[_elements * _elements];
        _steering = new Complex[_elements];
        _next = new Complex[_elements];
        _eigenvalues = new double[_elements];
        _levels = new (double, double)[_eigen.Capacity];
    }

    public override void Process(BankAnalysis<T> analysis, Planes<T> output)
    {
        Planes<T> frame = analysis.Transform();
        Mixer.Apply(frame, output);
        Solve(_learner.Learn(analysis, frame, output));
    }

    /// <summary>The covariances do not depend on the settings, so the new weights are ready at once.</summary>
    public override void TakeOver(SubbandBeam<T> previous)
    {
        if (previous is not AdaptiveSubbandBeam<T> old || old._elements != _elements || old.Band.Bank.Bins != Band.Bank.Bins) return;
        _learner.TakeOver(old._learner);
        if (_learner.IsReady) Solve([.. Enumerable.Range(0, Band.Bank.Bins)]);
    }

    protected override void OnSteered()
    {
        _learner.RequestAll();
        if (_learner.IsReady) return;
        for (int bin = 0; bin < Band.Bank.Bins; bin++)
        {
            double share = Aim(bin);
            _steering.CopyTo(_next, 0);
            Adopt(bin, share);
        }
    }

    private void Solve(ReadOnlySpan<int> bins)
    {
        if (!bins.IsEmpty) _constraints.FindWeakChannels(_learner.Covariance);
        for (int first = 0; first < bins.Length; first += _eigen.Capacity)
        {
            ReadOnlySpan<int> batch = bins[first..Math.Min(bins.Length, first + _eigen.Capacity)];
            for (int slot = 0; slot < batch.Length; slot++) Load(batch[slot], slot);
            _eigen.Solve();
            for (int slot = 0; slot < batch.Length; slot++) Unload(batch[slot], slot);
        }
    }

    /// <summary>The constraints' directions get the largest eigenvalues, as interferers would, and the rest sum to 1 at most.</summary>
    private void Load(int bin, int slot)
    {
        _learner.Covariance.Read(bin, _matrix);
        double trace = HermitianMatrix.Trace(_matrix, _elements);
        bool hasPower = HermitianMatrix.HasPower(_matrix, _elements);
        if (hasPower) Vectors.Scale(1 / trace, _matrix);
        else _matrix.AsSpan().Clear();

        OrthonormalBasis barred = _constraints.Of(bin);
        for (int k = 0; k < barred.Count; k++) HermitianMatrix.SetEigenvalue(_matrix, barred[k], ConstraintEigenvalue, scratch: _next);
        double floor = _learner.RoundingLevel / _elements;
        for (int m = 0; m < _elements; m++) _matrix[m * (_elements + 1)] += floor;
        _levels[slot] = (hasPower ? trace : 0, floor);
        _eigen.Set(slot, _matrix);
    }

    private void Unload(int bin, int slot)
    {
        _eigen.Get(slot, _eigenvalues, _matrix);
        foreach (ref double value in _eigenvalues.AsSpan()) value = Math.Max(value, _levels[slot].Floor);
        double share = Aim(bin);
        double outputPower = _robust.Solve(bin, Look, _eigenvalues, _matrix, _steering, _next);
        double gain = Adopt(bin, share);
        _learner.Promise(bin, _levels[slot].Scale * outputPower * gain * gain);
    }

    /// <summary>
    /// Makes the unit vector along what the constraints leave of the conjugate steering vector, and returns the share left.
    /// </summary>
    private double Aim(int bin)
    {
        Band.Conjugate(Look, bin, _steering);
        _constraints.Of(bin).RemoveFrom(_steering);
        return Vectors.Normalize(_steering) / _elements;
    }

    /// <summary>
    /// Scales weights that have unit gain on that vector to unit gain on the steering vector, and returns the factor. Where the nulls
    /// leave almost nothing of the look direction, as they must at 0 Hz, the bin is faded out instead of amplifying its noise.
    /// </summary>
    private double Adopt(int bin, double share)
    {
        double factor = Math.Sqrt(share / _elements) / Math.Max(share, ChosenNulls.LeastLookShare);
        if (share > 0) Vectors.Scale(factor, _next);
        else _next.AsSpan().Clear();
        _constraints.Of(bin).RemoveFrom(_next);
        SetWeights(bin, _next);
        return factor;
    }
}
