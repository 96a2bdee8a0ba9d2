namespace Pipeline.Core.Engine;

/// <summary>Finds by trial whether a replay is faster with its stages on the reading thread, or on a thread of their own.</summary>
/// <remarks>
/// A second thread overlaps reading with computing, but every sample must then move to another core's cache. Where cores share no
/// cache, that costs more than a cheap beam does. It depends on the machine and even on the moment, so it is measured. The results
/// are the same either way.
/// </remarks>
internal sealed class ThreadChoice
{
    private const double SpellSeconds = 0.02;

    /// <summary>Spells between trials: few at first and after a change, and more with each trial that changes nothing.</summary>
    private const int LeastRest = 2, MostRest = 128;

    private double _spellStart, _rateBefore;
    private long _doneBefore;
    private int _rest = LeastRest, _untilTrial = LeastRest;

    public bool UsesOneThread { get; private set; } = true;

    /// <summary>Takes note of the progress, and perhaps changes <see cref="UsesOneThread"/>.</summary>
    /// <param name="seconds">The time since the start.</param>
    /// <param name="done">The snapshots that have reached the stages since the start.</param>
    public void Note(double seconds, long done)
    {
        if (seconds - _spellStart < SpellSeconds) return;
        double rate = (done - _doneBefore) / (seconds - _spellStart);
        if (_untilTrial == 0)
        {
            bool won = rate > _rateBefore;
            _untilTrial = _rest = won ? LeastRest : Math.Min(2 * _rest, MostRest);
            if (!won) UsesOneThread = !UsesOneThread;
        }
        else if (--_untilTrial == 0)
        {
            UsesOneThread = !UsesOneThread;
        }

        (_spellStart, _doneBefore, _rateBefore) = (seconds, done, rate);
    }
}
