using System.Diagnostics;
using Pipeline.Core.Blocks;

namespace Pipeline.Core.Engine.Flow;

/// <summary>Reads a source: keeps index and time, picks channels, swaps I and Q, stops at the set length, and paces.</summary>
internal sealed class SourceReader<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A paced stream comes in pieces of this length.</summary>
    private const double PacingSeconds = 0.005;

    private readonly Source _source;
    private readonly long _end;
    private readonly bool _swapsIq;

    /// <summary>The source's channel for each of the stream's.</summary>
    private readonly int[] _channels;

    /// <summary>What the source reads into, if its channels are not the stream's as they come.</summary>
    private readonly Block<T>? _asRead;

    /// <summary>The source, if it is read in two halves.</summary>
    private readonly IParallelSource? _parallel;

    private StreamFormat _sourceFormat;
    private TimeAnchor? _anchor;
    private long _index;
    private long _startTimestamp;
    private double _streamSeconds;

    public SourceReader(Source source, SourceSettings settings, StreamFormat format, long start)
    {
        _source = source;
        _index = start;
        _end = settings.Snapshots ?? long.MaxValue;
        _swapsIq = settings.SwapIq;
        _channels = [.. settings.Channels ?? Enumerable.Range(0, format.Channels)];
        _sourceFormat = format with { Channels = source.Format.Channels };
        Format = format;
        if (settings.Channels is not null || _swapsIq) _asRead = new(_sourceFormat);
        else if (source is IParallelSource { CanFillInParallel: true } parallel && source.GoesFlatOut) _parallel = parallel;
        if (start > 0) _anchor = source.Seek(start);
    }

    /// <summary>The stream as it is now, after the choice of channels.</summary>
    public StreamFormat Format { get; private set; }

    /// <summary>Whether <see cref="FinishRead"/> does the slow part of a read, and may do so on several threads at once.</summary>
    public bool IsParallel => _parallel is not null;

    /// <summary>Sets the next block's header, whose index counts what the source gave. False at the end.</summary>
    public bool BeginRead(Block<T> block, CancellationToken stopping)
    {
        Block<T> target = _asRead ?? block;
        target.Header = new() { Format = _sourceFormat, FirstIndex = _index, Anchor = _anchor };
        long most = Math.Min(Format.BlockCapacity, _end - _index);
        if (_source.IsPaced) most = Math.Min(most, (long)Math.Max(1, Format.SampleRateHz * PacingSeconds));
        while (target.Count == 0)
        {
            if (most <= 0 || stopping.IsCancellationRequested) return false;
            bool hasRead = _parallel?.Describe(target, (int)most) ?? _source.Read(target, (int)most, stopping);
            if (!hasRead) return false;
        }

        CarryOn(target);
        if (_asRead is not null) Rearrange(_asRead, block);
        block.Format = Format;
        if (_source.IsPaced) Pace(block.Count, stopping);
        return true;
    }

    /// <summary>Sets the samples, unless <see cref="BeginRead"/> has.</summary>
    public void FinishRead(Block<T> block) => _parallel?.Fill(block, block.FirstIndex);

    private void CarryOn(Block<T> read)
    {
        // Unless the source states the time, it runs on through a gap at the old rate, and counts at the new rate from there.
        bool retuned = read.Format != _sourceFormat;
        if (read.Anchor == _anchor && (retuned || read.LostSnapshots > 0))
            read.Time = _anchor?.At(_index + read.LostSnapshots, _sourceFormat.SampleRateHz);
        if (retuned)
        {
            _sourceFormat = read.Format with { BlockCapacity = Format.BlockCapacity };
            Format = _sourceFormat with { Channels = Format.Channels };
        }

        _anchor = read.Anchor;
        _index += read.Count;
    }

    private void Rearrange(Block<T> read, Block<T> block)
    {
        block.Follow(read);
        for (int channel = 0; channel < _channels.Length; channel++)
        {
            read.Re(_channels[channel]).CopyTo(_swapsIq ? block.Im(channel) : block.Re(channel));
            read.Im(_channels[channel]).CopyTo(_swapsIq ? block.Re(channel) : block.Im(channel));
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
