namespace Pipeline.Core.Engine.Scheduling;

/// <summary>Finds by trial whether a replay is faster with each block kept to the thread that read it, or spread over workers.</summary>
/// <remarks>
/// Workers overlap the stages with each other and with reading, but every sample must then move to another core's cache. Where cores
/// share no cache, that costs more than a cheap beam does. It depends on the machine and even on the moment, so it is measured. The
/// results are the same either way.
/// </remarks>
internal sealed class SchedulingProbe
{
    /// <summary>The time over which one rate is measured.</summary>
    private const double PeriodSeconds = 0.02;

    /// <summary>Periods between trials: few at first and after a change, and more with each trial that changes nothing.</summary>
    private const int LeastRest = 2, MostRest = 128;

    /// <summary>Blocks that take longer than this dwarf the cost of moving them, so no trial is needed.</summary>
    private const double HeavyBlockSeconds = 250e-6;

    private double _periodStart;
    private double _rateBefore;
    private long _doneBefore;
    private int _blocks;
    private int _rest = LeastRest;
    private int _periodsUntilTrial = LeastRest;

    public bool PrefersOneThread { get; private set; } = true;

    /// <summary>Counts a block, and says whether it is time for <see cref="EndPeriod"/>.</summary>
    /// <param name="seconds">The time since the start.</param>
    public bool CountBlock(double seconds)
    {
        _blocks++;
        return seconds - _periodStart >= PeriodSeconds;
    }

    /// <summary>Takes note of the progress, and perhaps changes <see cref="PrefersOneThread"/>.</summary>
    /// <param name="seconds">The time since the start.</param>
    /// <param name="done">The snapshots that every part has dealt with since the start.</param>
    public void EndPeriod(double seconds, long done)
    {
        double length = seconds - _periodStart;
        double rate = (done - _doneBefore) / length;
        if (length > _blocks * HeavyBlockSeconds) SettleOnWorkers();
        else if (_periodsUntilTrial == 0) JudgeTrial(won: rate > _rateBefore);
        else if (--_periodsUntilTrial == 0) PrefersOneThread = !PrefersOneThread;

        _rateBefore = rate;
        StartPeriod(seconds, done);
    }

    /// <summary>Measures from here, so that the time taken to change over counts for neither way.</summary>
    public void StartPeriod(double seconds, long done)
    {
        _periodStart = seconds;
        _doneBefore = done;
        _blocks = 0;
    }

    private void SettleOnWorkers()
    {
        PrefersOneThread = false;
        _rest = LeastRest;
        _periodsUntilTrial = LeastRest;
    }

    private void JudgeTrial(bool won)
    {
        _rest = won ? LeastRest : Math.Min(2 * _rest, MostRest);
        _periodsUntilTrial = _rest;
        if (!won) PrefersOneThread = !PrefersOneThread;
    }
}
