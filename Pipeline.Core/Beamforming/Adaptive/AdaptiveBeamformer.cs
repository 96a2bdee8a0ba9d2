using System.Runtime.CompilerServices;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming.Adaptive;

/// <summary>Applies weights that a <see cref="WeightSolver"/> renews from earlier snapshots, so that it adds no delay.</summary>
internal sealed class AdaptiveBeamformer<T> : Beamformer<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A beam turned so little that its old conventional gain there is above this still wants the same signal.</summary>
    private const double SameBeamGain = 0.9;

    /// <summary>New weights fade in over this fraction of the snapshots that they rest on, so that the first ones act at once.</summary>
    private const int FadeDivisor = 8;

    private readonly Complex[][] _nulled;
    private readonly bool _choosesMemory;
    private readonly SnapshotWindow _window;
    private readonly WeightSolver _solver;
    private readonly ChangeDetector<T> _detector;
    private readonly UpdateSchedule _schedule;
    private readonly FadingBeam<T> _beam;
    private readonly Complex[] _next;
    private readonly Complex[] _lastQuiescent;
    private bool _hasLearnt;

    /// <param name="array">The array.</param>
    /// <param name="nulled">From <see cref="ChosenNulls.Waves"/>.</param>
    /// <param name="memorySnapshots">How far back the weights look, or null to follow the scene.</param>
    /// <param name="width">The vector width.</param>
    public AdaptiveBeamformer(AntennaArray array, Complex[][] nulled, double? memorySnapshots, LaneWidth width)
        : base(array, Taper.For(null, array))
    {
        int elements = array.ElementCount;
        int mostKept = SnapshotWindow.LargestCapacity(elements);
        _nulled = nulled;
        _choosesMemory = memorySnapshots is null;
        _window = new(elements, (int)Math.Clamp(memorySnapshots ?? mostKept, 2 * SnapshotWindow.Step, mostKept));
        _solver = new(array, nulled, _window, width);
        _detector = new(_solver.Beams, elements, width);
        _schedule = new(elements, memorySnapshots);
        _beam = new(elements, width);
        _next = new Complex[elements];
        _lastQuiescent = new Complex[elements];
    }

    internal override bool IsMemoryless => false;

    internal override double? Sinr => _hasLearnt && _solver.IsNoiseSeen ? _solver.Sinr : null;

    public override Complex[] Weights() => _beam.Weights.ToArray();

    [MethodImpl(Lanes.Hot)]
    internal override void Process(Block<T> input, int start, int count, Block<T> output)
    {
        for (int end = start + count; start < end;)
        {
            int take = Math.Min(end - start, Math.Min(_schedule.Remaining, _detector.UntilVerdict));
            _beam.Apply(input.Planes, start, take, output.Planes);
            _window.Add(input.Planes, start, take);
            SceneChange change = _detector.Watch(input.Planes, start, take);
            _schedule.Advance(take);
            start += take;
            if (_schedule.Remaining == 0) Update();
            if (change != SceneChange.None) React(change);
        }
    }

    /// <summary>The snapshots do not depend on the settings, so the new weights are ready at once.</summary>
    internal override void TakeOver(Beamformer<T> previous)
    {
        if (previous is not AdaptiveBeamformer<T> old || old.Array.ElementCount != Array.ElementCount) return;
        if (old.Array.FrequencyHz != Array.FrequencyHz) return;
        _window.TakeOver(old._window);
        _beam.FadeTo(old._beam.Weights, 0);
        _hasLearnt = old._hasLearnt && IsSameBeam(old.Quiescent);
        _schedule.StartAfter(_window.Count);
        if (!TrySolve()) FadeToQuiescent(FadingBeam<T>.LongestFade);
    }

    private protected override void OnSteered()
    {
        _solver.Aim(Look);
        if (_hasLearnt && IsSameBeam(_lastQuiescent))
        {
            React(SceneChange.Gradual);
            return;
        }

        _hasLearnt = false;
        if (!TrySolve()) FadeToQuiescent(0);
    }

    private bool IsSameBeam(Complex[] oldQuiescent) => Phasor.Dot(oldQuiescent, Steering).Magnitude > SameBeamGain;

    private void Update()
    {
        bool wasLate = TrySolve() && _solver.WereStale && !_schedule.IsSettling;
        _schedule.Updated(wasLate);
        if (wasLate && _choosesMemory) _window.Shorten(_window.Count / 2);
        _window.Cover(_schedule.Memory);
    }

    private bool TrySolve()
    {
        _beam.Weights.CopyTo(_next);
        if (!_solver.TrySolve(_next, isSameSignal: _hasLearnt)) return false;
        _beam.FadeTo(_next, _window.Count / FadeDivisor);
        _detector.Learn();
        Quiescent.CopyTo(_lastQuiescent, 0);
        _hasLearnt = true;
        return true;
    }

    private void React(SceneChange change)
    {
        if (!_schedule.Hurry(change)) return;

        // With no degree of freedom to spare, a source that has gone must be forgotten before a new one can be nulled.
        if (change == SceneChange.Drastic && _choosesMemory && _solver.Beams.IsFull) _window.Shorten(0);
        _window.Cover(_schedule.Memory);
    }

    /// <summary>The conventional beam, with the chosen nulls.</summary>
    private void FadeToQuiescent(int snapshots)
    {
        Quiescent.CopyTo(_next, 0);
        foreach (Complex[] wave in _nulled) Vectors.RemoveAlong(wave, _next);
        Complex inverseGain = 1 / Phasor.Dot(_next, Steering);
        if (Complex.IsFinite(inverseGain)) Vectors.Scale(inverseGain, _next);
        _beam.FadeTo(_next, snapshots);
    }
}
