using System.Diagnostics;
using Pipeline.Core.Blocks;

namespace Pipeline.Core.Engine;

/// <summary>Reads a source block by block: keeps index and time, picks channels, stops at the set length, and paces.</summary>
internal sealed class SourceReader<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A paced stream comes in pieces of this length.</summary>
    private const double PacingSeconds = 0.005;

    private readonly Source _source;
    private readonly int[]? _channels;
    private readonly Block<T>? _allChannels;
    private readonly long _end;
    private StreamFormat _sourceFormat;
    private TimeAnchor? _anchor;
    private long _index, _startTimestamp;
    private double _streamSeconds;

    public SourceReader(Source source, SourceSettings settings, StreamFormat format, long start)
    {
        (_source, Format, _index, _end) = (source, format, start, settings.Snapshots ?? long.MaxValue);
        _sourceFormat = format with { Channels = source.Format.Channels };
        _channels = settings.Channels?.ToArray();
        if (_channels is not null) _allChannels = new(_sourceFormat);
        if (start > 0) _anchor = source.Seek(start);
    }

    /// <summary>The stream as it is now, after the choice of channels.</summary>
    public StreamFormat Format { get; private set; }

    /// <summary>Fills a block, whose index counts what the source gave. False at the end.</summary>
    public bool Read(Block<T> block, CancellationToken stopping)
    {
        Block<T> target = _allChannels ?? block;
        (target.Format, target.FirstIndex, target.Anchor, target.GapBefore, target.LostSnapshots) =
            (_sourceFormat, _index, _anchor, false, 0);
        long most = Math.Min(Format.BlockCapacity, _end - _index);
        if (_source.IsPaced) most = Math.Min(most, (long)Math.Max(1, Format.SampleRateHz * PacingSeconds));
        do
        {
            target.Count = 0;
            if (most <= 0 || stopping.IsCancellationRequested || !_source.Read(target, (int)most, stopping)) return false;
        }
        while (target.Count == 0);

        CarryOn(target);
        if (_channels is not null) Pick(target, block);
        block.Format = Format;
        if (_source.IsPaced) Pace(block.Count, stopping);
        return true;
    }

    private void CarryOn(Block<T> read)
    {
        // Unless the source states the time, it runs on through a gap at the old rate, and counts at the new rate from there.
        bool retuned = read.Format != _sourceFormat;
        if (read.Anchor == _anchor && (retuned || read.LostSnapshots > 0))
            read.Time = _anchor?.At(_index + read.LostSnapshots, _sourceFormat.SampleRateHz);
        if (retuned)
        {
            if (read.Format.Channels != _sourceFormat.Channels)
                throw new InvalidDataException($"The stream changed from {_sourceFormat.Channels} channels to {read.Format.Channels}.");
            _sourceFormat = read.Format with { BlockCapacity = Format.BlockCapacity };
            Format = _sourceFormat with { Channels = Format.Channels };
        }

        _anchor = read.Anchor;
        _index += read.Count;
    }

    private void Pick(Block<T> all, Block<T> block)
    {
        block.Follow(all);
        for (int channel = 0; channel < _channels!.Length; channel++)
        {
            all.Re(_channels[channel]).CopyTo(block.Re(channel));
            all.Im(_channels[channel]).CopyTo(block.Im(channel));
        }
    }

    private void Pace(int count, CancellationToken stopping)
    {
        if (_startTimestamp == 0) _startTimestamp = Stopwatch.GetTimestamp();
        _streamSeconds += count / Format.SampleRateHz;
        double earlyMs = (_streamSeconds - Stopwatch.GetElapsedTime(_startTimestamp).TotalSeconds) * 1000;
        if (earlyMs > 0) stopping.WaitHandle.WaitOne((int)Math.Min(int.MaxValue, Math.Ceiling(earlyMs)));
    }
}
