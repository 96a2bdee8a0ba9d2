using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Health;

/// <summary>Seeks, over a long stretch, the channels that a window finds unrelated to the rest.</summary>
/// <remarks>
/// A search costs milliseconds, so it needs a reason. If some channels plainly share a wide signal, those that lack it are sought.
/// If none do, there may be only noise: one channel is tried as a scout, and again when the level rises.
/// The stretch is correlated at three lengths as it grows, so that a short lag is reported soon. A live stream must not wait a tenth
/// of a second for that, so it goes from the shortest straight to the longest, which is correlated on a thread of its own.
/// </remarks>
internal sealed class LongLagSearch<T>(ChannelLayout layout, ChannelFindings findings, bool isLive)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostSought = 8;
    private const int MinSnapshots = 512;

    /// <summary>A search is earned back in so many of the longest pauses between windows.</summary>
    private const int PausesPerSearch = 64;

    private const int ReferenceSlot = 0;
    private const int SoughtSlot = 1;

    /// <summary>The lengths of the three transforms. A scout stops after the second.</summary>
    private static readonly int[] Sizes = [1 << 14, 1 << 16, 1 << 18];

    /// <summary>A scout goes out again once the power is this many times what it was for the last.</summary>
    private const double PowerRise = 2;

    /// <summary>Or this share of what it was when the channels were in step: the signal is still there, but they are not.</summary>
    private const double PowerKept = 0.8;

    private readonly TokenBucket _searches = new(capacity: 4);
    private readonly LagFinder?[] _finders = new LagFinder?[Sizes.Length];
    private readonly bool[] _wasSought = new bool[layout.Format.Channels];

    /// <summary>The reference, and then the channels that are sought.</summary>
    private readonly List<int> _channels = new(MostSought + 1);

    /// <summary>By place in <see cref="_channels"/>; null for one that was found before.</summary>
    private readonly LagPeak?[] _peaks = new LagPeak?[MostSought + 1];

    private Task? _correlating;
    private Planes<T> _stretch;
    private int _count;
    private int _level;
    private int _lastLevel;
    private int _scouts;
    private long _start;
    private double _scoutAbovePower;

    public bool IsGathering { get; private set; }

    /// <summary>Starts a search from the next snapshot, if the window gives a reason.</summary>
    public void Consider(Timing timing)
    {
        if (IsGathering || timing.Channels.IsEmpty) return;
        if (_searches.IsFull(findings.Now))
        {
            Array.Clear(_wasSought);
            _scoutAbovePower = 0;
        }

        bool hasWideSignal = false;
        _channels.Clear();
        _channels.Add(timing.Reference);
        foreach (int channel in timing.Channels)
        {
            LagPeak peak = timing.Peaks[channel];
            bool isPlain = DelayDetector.IsPlain(peak);
            bool isDelayed = findings.Has(channel, ChannelState.Delayed);
            hasWideSignal |= isPlain || isDelayed;
            if (isPlain)
            {
                _wasSought[channel] = false;
                _scoutAbovePower = PowerKept * timing.ReferencePower;
            }

            bool isLost = channel != timing.Reference && !isPlain && !isDelayed && !DelayDetector.IsInStep(peak);
            if (isLost && !_wasSought[channel] && _channels.Count <= MostSought) _channels.Add(channel);
        }

        bool hasReason = _channels.Count > 1 && (hasWideSignal || timing.ReferencePower > _scoutAbovePower);
        if (!hasReason || !_searches.TryTake(findings.Now, PausesPerSearch * layout.LongestPause)) return;
        if (!hasWideSignal) KeepOneScout(timing.ReferencePower);
        Begin(isScouting: !hasWideSignal);
    }

    /// <summary>Takes a part that ends at or before the end of a step.</summary>
    public void Add(Planes<T> samples, int start, int count)
    {
        if (_correlating is not null)
        {
            if (_correlating.IsCompleted) Finish();
            return;
        }

        for (int i = 0; i < _channels.Count; i++)
        {
            samples.Re(_channels[i]).Slice(start, count).CopyTo(_stretch.Re(i)[_count..]);
            samples.Im(_channels[i]).Slice(start, count).CopyTo(_stretch.Im(i)[_count..]);
        }

        _count += count;
        if (_count != SnapshotsFor(Sizes[_level])) return;

        if (isLive && _level == _lastLevel)
        {
            MarkSought();
            _correlating = Task.Factory.StartNew(Correlate, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
            return;
        }

        bool hasFoundAll = Search();
        if (hasFoundAll || _level == _lastLevel) IsGathering = false;
        else _level = isLive ? _lastLevel : _level + 1;
    }

    /// <summary>Ends a search that is under way, with what it has.</summary>
    public void Finish()
    {
        if (_correlating is not null)
        {
            _correlating.GetAwaiter().GetResult();
            _correlating = null;
            Judge();
        }
        else if (IsGathering && _count >= MinSnapshots)
        {
            Search();
        }

        IsGathering = false;
    }

    /// <summary>Five eighths of a transform hold samples, and the rest leaves room for the lags.</summary>
    private static int SnapshotsFor(int size) => size / 8 * 5;

    private static int MaxLagIn(int snapshots) => snapshots / 5 * 3;

    private void KeepOneScout(double power)
    {
        // The channels take turns.
        _channels[1] = _channels[1 + (_scouts % (_channels.Count - 1))];
        _scouts++;
        _channels.RemoveRange(2, _channels.Count - 2);
        _scoutAbovePower = PowerRise * power;
    }

    private void Begin(bool isScouting)
    {
        for (int i = 1; i < _channels.Count && !isScouting; i++) _wasSought[_channels[i]] = true;
        _lastLevel = Sizes.Length - (isScouting ? 2 : 1);
        int capacity = SnapshotsFor(Sizes[_lastLevel]);
        if (_stretch.Channels < _channels.Count || _stretch.Stride < capacity) _stretch = Planes<T>.Allocate(_channels.Count, capacity);
        _start = findings.Now;
        _count = 0;
        _level = 0;
        IsGathering = true;
    }

    /// <summary>True if every channel has been found.</summary>
    private bool Search()
    {
        MarkSought();
        Correlate();
        return Judge();
    }

    private void MarkSought()
    {
        for (int i = 1; i < _channels.Count; i++) _peaks[i] = findings.Has(_channels[i], ChannelState.Delayed) ? null : default(LagPeak);
    }

    /// <summary>It leaves the findings alone, so it may run beside the stream.</summary>
    private void Correlate()
    {
        LagFinder finder = _finders[_level] ??= new(Sizes[_level], slots: 2, layout.Format.IsReal);
        finder.Load(ReferenceSlot, _stretch, 0, 0, _count);
        for (int i = 1; i < _channels.Count; i++)
        {
            if (_peaks[i] is null) continue;
            finder.Load(SoughtSlot, _stretch, i, 0, _count);
            _peaks[i] = finder.Find(SoughtSlot, ReferenceSlot, MaxLagIn(_count), layout.AllowedLag);
        }
    }

    private bool Judge()
    {
        bool hasFoundAll = true;
        for (int i = 1; i < _channels.Count; i++)
        {
            if (_peaks[i] is not { } peak) continue;
            if (DelayDetector.IsPlainlyOut(peak)) findings.Confirm(new(_channels[i], ChannelState.Delayed, _start, peak.Lag, _channels[0]));
            hasFoundAll &= DelayDetector.IsPlain(peak);
        }

        return hasFoundAll;
    }
}
