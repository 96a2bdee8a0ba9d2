using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Cleaning;

/// <summary>Runs a <see cref="Cleaner{T}"/> in a pipeline, and reports what it finds at each observation interval.</summary>
internal sealed class CleanStage<T>(bool removesDc, bool removesImage, StreamFormat format, ComponentContext context, LaneWidth width)
    : Stage<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private const string HeldCode = "iq-unmeasurable";

    private readonly Block<T> _output = new(format);
    private Cleaner<T> _cleaner = new(format.Channels, width) { RemovesDc = removesDc, RemovesImage = removesImage };
    private long _end;
    private bool _hasWarned;

    public override StreamFormat Output => format;

    public override IReadOnlyDictionary<string, double> Summary
    {
        get
        {
            var figures = new Dictionary<string, double>();
            if (removesDc) figures["largestDcDb"] = _cleaner.Estimates.Max(estimate => estimate.Levels.DcDb);
            if (removesImage && !_hasWarned) figures["largestImageDb"] = _cleaner.Estimates.Max(estimate => estimate.Levels.ImageDb);
            return figures;
        }
    }

    public override Block<T> Process(Block<T> input)
    {
        _output.Follow(input);
        long interval = format.ObservationInterval;
        for (int start = 0, count; start < input.Count; start += count)
        {
            long index = input.FirstIndex + start;
            count = (int)Math.Min(input.Count - start, interval - (index % interval));
            _cleaner.Apply(input.Planes, start, count, _output.Planes);
            _end = index + count;
            if (_end % interval != 0) continue;
            CheckImages();
            if (context.IsObserved) context.Publish(new CleaningObservation([.. _cleaner.Estimates.Select(each => each.Levels)]), _end - 1);
        }

        return _output;
    }

    public override Block<T>? Finish()
    {
        CheckImages();
        return null;
    }

    public override void TakeOver(Stage<T> previous)
    {
        if (previous is not CleanStage<T> old) return;
        _hasWarned = old._hasWarned;
        _end = old._end;

        // A receiver has another offset and imbalance at another frequency.
        if (format.IsRetunedFrom(old.Output) || old.Output.Channels != format.Channels) return;
        _cleaner = old._cleaner;
        _cleaner.RemovesDc = removesDc;
        _cleaner.RemovesImage = removesImage;
    }

    private void CheckImages()
    {
        int held = removesImage ? Array.FindIndex(_cleaner.Estimates, static estimate => estimate.IsHeld) : -1;
        bool isAnyHeld = held >= 0;
        if (isAnyHeld == _hasWarned) return;
        _hasWarned = isAnyHeld;
        if (isAnyHeld) WarnOfHeld(held);
        else context.EndWarning(_end - 1, HeldCode);
    }

    private void WarnOfHeld(int channel) => context.WarnAt(_end - 1, HeldCode,
        $"Channel {channel}'s I and Q differ more than a working receiver makes them, so {context.Name} keeps its last I/Q correction. "
        + "AM or BPSK at exactly the centre frequency does that: tune the receiver a little off it, or set iqBalance to false.");
}
