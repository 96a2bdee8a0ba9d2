using Pipeline.Core.FilterBanks;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Blocks;

/// <summary>
/// Runs blocks through analysis, a processor of frames, and synthesis. Output snapshot n belongs to input snapshot n, and comes out
/// <see cref="LatencySnapshots"/> later; gaps stay where they were. A stage hands its members of the same names on to these.
/// </summary>
/// <param name="bank">The bins.</param>
/// <param name="inputChannels">The channels of each input block.</param>
/// <param name="output">The stream that it gives. If that is real, the imaginary parts that rounding leaves are dropped.</param>
/// <param name="processor">Makes each output frame.</param>
/// <param name="watcher">Is shown each output snapshot beside its own input, between frames.</param>
internal sealed class SubbandStream<T>(
    FilterBank bank, int inputChannels, StreamFormat output, IFrameProcessor<T> processor, ISnapshotWatcher<T>? watcher = null)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Block<T> _output = new(output);
    private readonly Block<T>? _delayedInput = watcher is null ? null : new(output with { Channels = inputChannels });
    private readonly Planes<T> _outputFrame = Planes<T>.Allocate((processor.GivesSlopes ? 2 : 1) * output.Channels, bank.Bins);
    private BankAnalysis<T> _analysis = new(bank, inputChannels);
    private BankSynthesis<T> _synthesis = new(bank, output.Channels);

    /// <summary>The gap before the first snapshot that is held, as the number that it lost; null if there is none.</summary>
    private long? _gap;

    private long _nextOutput;
    private long _inputEnd;
    private bool _isDraining;

    public StreamFormat Output => _output.Format;

    public int LatencySnapshots => bank.Length;

    private bool IsEmpty => _nextOutput == _inputEnd;

    /// <summary>Takes a block. If a gap comes before it, the stream must have been drained.</summary>
    public Block<T>? Process(Block<T> input)
    {
        if (IsEmpty) Restart(input);
        _inputEnd += input.Count;
        _output.Follow(input);
        StartOutput();
        for (int start = 0; start < input.Count;)
        {
            int count = Math.Min(input.Count - start, _analysis.UntilFrame);
            Release(count);
            start += _analysis.Take(input.Planes, start, count);
            if (_analysis.IsFrameDue) ProcessFrame();
        }

        return FinishOutput();
    }

    /// <summary>
    /// Gives up the first of the snapshots that are held, as if silence followed them. <see cref="More"/> gives the rest.
    /// </summary>
    public Block<T>? Drain()
    {
        StartOutput();
        while (!IsEmpty && _output.Count < _output.Capacity)
        {
            long owed = _inputEnd + LatencySnapshots - _analysis.Position;
            int count = (int)Math.Min(owed, Math.Min(_output.Capacity - _output.Count, _analysis.UntilFrame));
            Release(count);
            _analysis.TakeSilence(count);
            if (_analysis.IsFrameDue) ProcessFrame();
        }

        _isDraining = !IsEmpty;
        return FinishOutput();
    }

    public Block<T>? More() => _isDraining ? Drain() : null;

    /// <summary>Carries on with the snapshots that a stream of the same bins and channels holds, if it holds any.</summary>
    public void TakeOver(SubbandStream<T> previous)
    {
        if (previous.IsEmpty) return;
        _analysis = previous._analysis;
        _synthesis = previous._synthesis;
        _gap = previous._gap;
        _nextOutput = previous._nextOutput;
        _inputEnd = previous._inputEnd;
    }

    private void Restart(Block<T> input)
    {
        _analysis.Restart(input.FirstIndex);
        _synthesis.Clear();
        _gap = input.GapBefore ? input.LostSnapshots : null;
        _nextOutput = input.FirstIndex;
        _inputEnd = input.FirstIndex;
    }

    private void ProcessFrame()
    {
        processor.Process(_analysis, _outputFrame);
        _synthesis.Add(_outputFrame);
    }

    private void StartOutput()
    {
        _output.Count = 0;
        _output.FirstIndex = _nextOutput;
    }

    /// <summary>Puts out one snapshot for each of the next <paramref name="count"/> to be taken, but none from before the start.</summary>
    private void Release(int count)
    {
        long first = _analysis.Position - LatencySnapshots;
        int early = (int)Math.Min(_nextOutput - first, count);
        int released = count - early;
        int start = _output.Count;
        _synthesis.Finished.CopyTo(bank.Hop - _analysis.UntilFrame + early, _output.Planes, start, released);
        _output.Count += released;
        _nextOutput += released;
        for (int channel = 0; output.IsReal && channel < output.Channels; channel++) _output.Im(channel)[start..].Clear();

        if (_delayedInput is null || released == 0) return;
        _analysis.CopyOldest(_delayedInput.Planes, start, released, skipped: early);
        _delayedInput.Follow(_output);
        watcher!.Watch(_delayedInput, _output, start, released);
    }

    private Block<T>? FinishOutput()
    {
        if (_output.Count == 0) return null;
        _output.GapBefore = _gap is not null;
        _output.LostSnapshots = _gap ?? 0;
        _gap = null;
        return _output;
    }
}
