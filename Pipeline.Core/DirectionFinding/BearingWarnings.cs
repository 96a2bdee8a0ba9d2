using Pipeline.Core.Engine;
using static System.FormattableString;

namespace Pipeline.Core.DirectionFinding;

/// <summary>Warns of the doubts that last. One window's, as when two sources cross, shows only in its confidences.</summary>
internal sealed class BearingWarnings
{
    public const string AmbiguousCode = "ambiguous-bearing";

    private const int MostOrdersNamed = 4;

    private readonly DebouncedWarning _mismatch = new("array-mismatch");
    private readonly DebouncedWarning _ambiguity = new(AmbiguousCode);
    private readonly DebouncedWarning _offset = new("dc-offset");

    /// <summary>Takes a window's estimate, while the finder still holds its covariance.</summary>
    public void Note(BearingEstimate estimate, BearingFinder finder, ComponentContext context, long index)
    {
        if (estimate.Bearings.Count == 0 && estimate.Mismatch is null) return;
        if (estimate.Mismatch is { } misfit && _mismatch.WantsMessage) _mismatch.Message = Mismatch(context.Name, misfit, finder);
        if (estimate.Ambiguity is { } pair && _ambiguity.WantsMessage)
            _ambiguity.Message = Ambiguity(context.Name, pair.AzimuthDeg, pair.RivalDeg);
        if (estimate.OffsetAzimuthDeg is { } azimuthDeg && _offset.WantsMessage) _offset.Message = Offset(context.Name, azimuthDeg);
        _mismatch.Count(estimate.Mismatch is not null, context, index);
        _ambiguity.Count(estimate.Ambiguity is not null, context, index);
        _offset.Count(estimate.OffsetAzimuthDeg is not null, context, index);
    }

    public void Finish(ComponentContext context)
    {
        _mismatch.Finish(context);
        _ambiguity.Finish(context);
        _offset.Finish(context);
    }

    private static string Mismatch(string stage, double misfit, BearingFinder finder)
    {
        string[] orders = [.. finder.FittingOrders().Take(MostOrdersNamed).Select(order => $"[{string.Join(", ", order)}]")];
        string finding = Invariant(
            $"{stage} hears a strong signal that fits no direction: the best misses {100 * misfit:0}% of its power. ");
        return finding + (orders.Length > 0
            ? $"It would fit with the channels in the order {string.Join(" or ", orders)}. Check for swapped cables, or reorder "
                + "them with source.channels, and try it on a source whose bearing you know."
            : "Check the array's size and frequency. If the channels' phases differ, add an align stage or calibrate. "
                + "Many strong echoes, or more sources than elements, can do the same.");
    }

    private static string Ambiguity(string stage, double azimuthDeg, double rivalDeg) =>
        Invariant($"{stage} reports {azimuthDeg:0.#}°, but a wave from {rivalDeg:0.#}° would fit about as well. ")
        + "The array has too few elements for so many sources, or they are too far apart. Rule out one of the two with fromDeg and toDeg, "
        + "or separate the sources with tune or subbands.";

    private static string Offset(string stage, double azimuthDeg) =>
        Invariant($"{stage} reports {azimuthDeg:0.#}°, but that signal is one steady value on every channel, as a DC offset is. ")
        + "Put a clean stage first, unless it is a carrier from broadside at exactly the centre frequency.";

    /// <summary>Raised and ended by a score that rises with each window in doubt, and falls with each clear one.</summary>
    private sealed class DebouncedWarning(string code)
    {
        private const int RaisingScore = 3;
        private const int MostScore = 10;

        private int _score;

        /// <summary>The windows in doubt, less the clear ones.</summary>
        private long _balance;

        private bool _isRaised;
        private bool _wasRaised;

        public string? Message { get; set; }

        /// <summary>Wording a message can be slow, so it is done for the first doubt, and for one that will raise the warning.</summary>
        public bool WantsMessage => Message is null || (!_isRaised && _score == RaisingScore - 1);

        public void Count(bool isDoubted, ComponentContext context, long index)
        {
            _balance += isDoubted ? 1 : -1;
            _score = Math.Clamp(_score + (isDoubted ? 1 : -1), 0, MostScore);
            if (!_isRaised && _score == RaisingScore)
            {
                context.WarnAt(index, code, Message!);
                _isRaised = true;
                _wasRaised = true;
            }
            else if (_isRaised && _score == 0)
            {
                context.EndWarning(index, code);
                _isRaised = false;
            }
        }

        /// <summary>A run too short for the score to rise warns if at least half of its windows with a signal were in doubt.</summary>
        public void Finish(ComponentContext context)
        {
            if (!_wasRaised && Message is not null && _balance >= 0) context.Warn(code, Message);
        }
    }
}
