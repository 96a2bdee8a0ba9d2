using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Tuning;

/// <summary>Shifts, filters and decimates all channels alike. Output k is completed by input k·decimation.</summary>
/// <remarks>
/// A band that is not centred on the offset is shifted to 0 Hz for filtering and shifted back at the output rate,
/// so that every filter has real taps.
/// </remarks>
internal sealed class Downconverter<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Mixer<T> _mixer;
    private readonly Mixer<T>? _shiftBack;

    /// <summary>The first filter, if its factor is large. Otherwise the mixer writes into the first of <see cref="_steps"/>.</summary>
    private readonly MixingDecimator<T>? _firstStep;

    private readonly Decimator<T>[] _steps;
    private readonly Block<T> _output, _filtered;
    private readonly int _decimation;
    private long _nextIndex;

    /// <param name="plan">What to do.</param>
    /// <param name="input">The stream that it takes.</param>
    /// <param name="width">The vector width.</param>
    public Downconverter(ChannelPlan plan, StreamFormat input, LaneWidth width)
    {
        _decimation = plan.Decimation;
        _mixer = new(-plan.Middle, 0, plan.Gain, width);
        List<Decimator<T>> steps = [];
        int capacity = input.BlockCapacity, done = 1;
        foreach ((LowPass filter, int factor) in plan.Steps())
        {
            bool mixes = done == 1 && factor >= MixingDecimator<T>.LeastFactor;
            if (mixes) _firstStep = new(filter, factor, input, width);
            else steps.Add(new(filter, factor, input.Channels, capacity, width));
            Delay += filter.Delay * done;
            History += (long)(mixes ? _firstStep!.History : steps[^1].History) * done;
            capacity = (capacity + factor - 1) / factor;
            done *= factor;
        }

        _steps = [.. steps];
        _output = _filtered = new(input with
        {
            SampleRateHz = input.SampleRateHz / _decimation,
            SourceStep = input.SourceStep * _decimation,
            BlockCapacity = capacity,
            IsReal = false,
            Tags = input.Tags.Without<ISceneTruth>(),
        });
        if (plan.Middle == plan.Offset) return;
        double shift = plan.Middle - plan.Offset;
        _shiftBack = new(shift * _decimation, -shift * Delay, 1, width);
        _filtered = new(_output.Format);
    }

    /// <summary>The stream that it gives. The centre frequency is the input's until its owner says otherwise.</summary>
    public StreamFormat Output { get => _output.Format; set => _output.Format = value; }

    /// <summary>The filters' delay, in input snapshots; the same at every frequency.</summary>
    public long Delay { get; }

    /// <summary>How many earlier input snapshots an output reads.</summary>
    public long History { get; }

    /// <summary>Returns a block, perhaps empty, that is valid until the next call.</summary>
    public Block<T> Process(Block<T> input)
    {
        if (input.GapBefore)
        {
            _mixer.Skip(input.LostSnapshots);
            _shiftBack?.Skip((double)input.LostSnapshots / _decimation);
        }

        var range = new SnapshotRange(input.FirstIndex, input.Count);
        _nextIndex = range.End;
        if (_firstStep is not null) range = range.Decimated(_firstStep.Factor);
        (Planes<T> target, int start) = Target(0, range.Count);
        if (_firstStep is not null) _firstStep.Filter(input, _mixer, target, start);
        else _mixer.Apply(input, input.FirstIndex, target, start);

        for (int i = 0; i < _steps.Length; i++)
        {
            SnapshotRange outputs = range.Decimated(_steps[i].Factor);
            (target, start) = Target(i + 1, outputs.Count);
            _steps[i].Filter(range, target, start);
            range = outputs;
        }

        _filtered.Count = range.Count;
        _output.Count = range.Count;
        _output.FirstIndex = range.First;
        _output.FollowGap(input);
        _shiftBack?.Apply(_filtered, range.First, _output.Planes, 0);
        return _output;
    }

    /// <summary>Goes on from another's phase and delay lines, so that a change of offset makes no click.</summary>
    public void Continue(Downconverter<T> previous)
    {
        if (previous._decimation != _decimation || previous._output.Channels != _output.Channels) return;
        _nextIndex = previous._nextIndex;
        _mixer.Continue(previous._mixer, _nextIndex);
        if (previous._shiftBack is { } shiftBack) _shiftBack?.Continue(shiftBack, (_nextIndex + _decimation - 1) / _decimation);
        if (previous._firstStep is { } firstStep) _firstStep?.Continue(firstStep);
        foreach ((Decimator<T> step, Decimator<T> old) in _steps.Zip(previous._steps)) step.Continue(old);
    }

    private (Planes<T> Planes, int Start) Target(int step, int count) =>
        step < _steps.Length ? (_steps[step].Line, _steps[step].Reserve(count)) : (_filtered.Planes, 0);
}
