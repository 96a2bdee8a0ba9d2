using System.Runtime.CompilerServices;
using Pipeline.Core.Blocks;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Health;

/// <summary>Finds channels that stop changing while others go on, and the very snapshot at which they stopped.</summary>
/// <remarks>It searches back from the end of each part for a change, which on a live channel is one comparison.</remarks>
internal sealed unsafe class DeadDetector(ChannelLayout layout, ChannelFindings findings)
{
    /// <summary>Channel health decides things only at the ends of steps of this length.</summary>
    public const int StepSnapshots = 256;

    /// <summary>The steps of zeros beside a live channel that make a channel dead, and the snapshots that do at the stream's end.</summary>
    private const int DeadSteps = 3, DeadSnapshotsAtEnd = 32;

    /// <summary>A channel is live if one of its last so many values is not zero. An idle one that flickers by a bit seldom is.</summary>
    private const int LiveSnapshots = 4;

    private readonly Run[] _runs = new Run[layout.Format.Channels];
    private long _first;

    /// <summary>Parts given to <see cref="Add"/> end at or before this snapshot.</summary>
    public long NextCheck { get; private set; }

    public void Start(long index)
    {
        _first = index;
        NextCheck = index + StepSnapshots;
        _runs.AsSpan().Fill(new() { Since = index });
    }

    [MethodImpl(Lanes.Hot)]
    public void Add<T>(Block<T> block, int start, int count) where T : unmanaged, IFloatingPointIeee754<T>
    {
        long index = block.FirstIndex + start;
        long stepStart = NextCheck - StepSnapshots;
        nint stride = block.Stride;
        T* re = block.Plane(0) + start;
        bool needsCheck = false;
        foreach (ref Run run in _runs.AsSpan())
        {
            T* im = re + stride;
            var last = new Complex(double.CreateTruncating(re[count - 1]), double.CreateTruncating(im[count - 1]));
            bool hasJustChanged = count > 1 && re[count - 2] != re[count - 1];
            int from = hasJustChanged ? count - 1 : StartOfRun(im, StartOfRun(re, 0, count), count);
            if (from > 0 || last != run.Value) run.Since = index + from;
            run.Value = last;
            if (run.Steps > 0 || run.Since <= stepStart) needsCheck = true;
            re += 2 * stride;
        }

        if (index + count < NextCheck) return;
        if (needsCheck) Check(stepStart);
        NextCheck += StepSnapshots;
    }

    /// <summary>
    /// A value other than zero is a fault only beside a channel that varies quickly: with no noise, a moving carrier is constant
    /// at the origin and turns slowly elsewhere.
    /// </summary>
    public void Examine(HealthWindow window, int[] group, long start)
    {
        foreach (int channel in group)
        {
            ref Run run = ref _runs[channel];
            if (run.Since > start || run.Value == Complex.Zero || !window.AnyIsRough(group)) continue;
            run.Steps = DeadSteps;
            findings.Confirm(new(channel, ChannelState.Dead, run.Since, Amount: run.Value.Magnitude));
        }
    }

    public void Finish(long end)
    {
        double needed = DeadSnapshotsAtEnd + layout.Corrections.AlignedSnapshots
            + (layout.CrossingSamples ?? (layout.MayBeSound ? StepSnapshots : 0));
        foreach (int[] group in layout.Groups)
        {
            long activeUntil = ActiveUntil(group, end);
            foreach (int channel in group)
            {
                Run run = _runs[channel];
                bool isDead = run.Since == _first
                    ? activeUntil > _first
                    : activeUntil > end - LiveSnapshots && end - run.Since >= needed;
                if (isDead && run.Value == Complex.Zero) findings.Confirm(new(channel, ChannelState.Dead, run.Since));
            }
        }
    }

    /// <summary>The first place, not before <paramref name="least"/>, from which the values all equal the last.</summary>
    [MethodImpl(Lanes.Hot)]
    private static int StartOfRun<T>(T* values, int least, int count) where T : unmanaged, IFloatingPointIeee754<T>
    {
        T last = values[count - 1];
        int from = count;
        while (from - Vector<T>.Count >= least && Vector.Load(values + from - Vector<T>.Count) == new Vector<T>(last))
            from -= Vector<T>.Count;
        while (from > least && values[from - 1] == last) from--;
        return from;
    }

    private void Check(long stepStart)
    {
        // A late channel starts with zeros, if it was padded to the others' length.
        double neededSteps = DeadSteps + Math.Round(((layout.CrossingSamples ?? 0) + layout.Corrections.AlignedSnapshots) / StepSnapshots);
        foreach (int[] group in layout.Groups)
        {
            bool isActive = ActiveUntil(group, NextCheck) > NextCheck - LiveSnapshots;
            foreach (int channel in group)
            {
                ref Run run = ref _runs[channel];
                if (run.Since > stepStart)
                {
                    run.Steps = 0;
                    findings.Clear(channel, ChannelState.Dead);
                }
                else if (run.Value == Complex.Zero && isActive)
                {
                    run.Steps++;
                    if (run.Steps >= neededSteps) findings.Confirm(new(channel, ChannelState.Dead, run.Since));
                }
            }
        }
    }

    /// <summary>The snapshot from which every channel of the group has been zero.</summary>
    private long ActiveUntil(int[] group, long end)
    {
        long until = _first;
        foreach (int channel in group) until = Math.Max(until, _runs[channel].Value == Complex.Zero ? _runs[channel].Since : end);
        return until;
    }

    /// <summary>A channel's latest value, the snapshot since which it has had it, and for how many steps that has looked wrong.</summary>
    private struct Run
    {
        public Complex Value;
        public long Since;
        public long Steps;
    }
}
