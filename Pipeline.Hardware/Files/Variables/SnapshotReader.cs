using Pipeline.Core.Blocks;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files.Variables;

/// <summary>Reads an array as snapshots, whichever way round it is stored, a tile of snapshots at a time.</summary>
internal sealed class SnapshotReader
{
    /// <summary>Where channels are stored apart, each costs a read, so a tile has at least this many snapshots.</summary>
    private const int LeastTileSnapshots = 256;

    private const int UsualTileBytes = 256 << 10;

    private readonly ArrayAxes _axes;
    private readonly Part[] _parts;
    private readonly bool _isImaginaryFirst;
    private readonly int _tileSnapshots;
    private readonly long[] _corner, _counts;
    private long _tileStart;
    private int _tileCount;

    public SnapshotReader(Variable variable, ArrayAxes axes)
    {
        _axes = axes;
        _isImaginaryFirst = variable.IsImaginaryFirst;
        Format = variable.Format!;
        int snapshotBytes = (int)(axes.LengthOf(axes.Channel) * axes.LengthOf(axes.Pair)) * Format.BytesPerSample;
        _tileSnapshots = (int)Math.Min(axes.LengthOf(axes.Time), Math.Max(LeastTileSnapshots, UsualTileBytes / snapshotBytes));
        _corner = new long[axes.Shape.Length];
        int? wholePair = axes.HasAdjacentPairs ? axes.Pair : null;
        _counts = [.. axes.Shape.Select((length, axis) => axis == axes.Channel || axis == wholePair ? length : 1)];

        ArrayData[] stored = variable.Open!(axes.Frame ?? axes.Time ?? 0);
        if (axes is { Pair: not null, HasAdjacentPairs: false }) stored = [stored[0], stored[0]];
        _parts = [.. stored.Select(data =>
        {
            SampleFormat format = axes.HasAdjacentPairs ? data.Format with { IsComplex = true } : data.Format;
            return new Part(data, format, new byte[_tileSnapshots * axes.LengthOf(axes.Channel) * format.BytesPerSample]);
        })];
    }

    /// <summary>The type of the array's elements.</summary>
    public SampleFormat Format { get; }

    public int Channels => _axes.Channels;

    public bool IsReal => !Format.IsComplex && _axes is { Pair: null, IsIq: false };

    /// <summary>Decodes snapshots into part of a block.</summary>
    /// <param name="index">The first snapshot of the array.</param>
    /// <param name="count">How many.</param>
    /// <param name="end">The snapshot before which the file's data ends.</param>
    /// <param name="block">The target.</param>
    /// <param name="firstChannel">Its first channel to fill.</param>
    /// <param name="start">Its first snapshot to fill.</param>
    public void Read<T>(long index, int count, long end, Block<T> block, int firstChannel, int start)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int done = 0, taken; done < count; done += taken, index += taken)
        {
            if (index < _tileStart || index >= _tileStart + _tileCount) LoadTile(index, end);
            int skipped = (int)(index - _tileStart);
            taken = Math.Min(count - done, _tileCount - skipped);
            for (int part = 0; part < _parts.Length; part++)
                Decode(_parts[part], skipped, taken, block, firstPlane: (2 * firstChannel) + part, start + done);
        }

        for (int channel = firstChannel; channel < firstChannel + Channels && (IsReal || _isImaginaryFirst); channel++)
        {
            Span<T> re = block.Re(channel).Slice(start, count), im = block.Im(channel).Slice(start, count);
            if (IsReal) im.Clear();
            for (int n = 0; n < count && _isImaginaryFirst; n++) (re[n], im[n]) = (im[n], re[n]);
        }
    }

    /// <summary>Reads every snapshot before <paramref name="end"/>, so that damage shows.</summary>
    public void Check(long end)
    {
        for (long index = 0; index < end; index += _tileCount) LoadTile(index, end);
    }

    private void LoadTile(long index, long end)
    {
        long frameSnapshots = _axes.LengthOf(_axes.Time);
        (long frame, long place) = Math.DivRem(index, frameSnapshots);
        int count = (int)Math.Min(_tileSnapshots, Math.Min(frameSnapshots - place, end - index));
        if (_axes.Frame is { } frameAxis) _corner[frameAxis] = frame;
        if (_axes.Time is { } timeAxis)
        {
            _corner[timeAxis] = place;
            _counts[timeAxis] = count;
        }

        _tileCount = 0;
        for (int part = 0; part < _parts.Length; part++)
        {
            if (_axes.Pair is { } pairAxis) _corner[pairAxis] = part;
            _parts[part].Data.Read(_corner, _counts, _parts[part].Tile);
        }

        _tileStart = index;
        _tileCount = count;
    }

    /// <summary>A block's planes are I0, Q0, I1, Q1, …, so each column of a tile has a plane, at even steps.</summary>
    private void Decode<T>(Part part, int skipped, int count, Block<T> block, int firstPlane, int start)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        SampleFormat format = part.Format;
        int columns = (int)_axes.LengthOf(_axes.Channel);
        int sampleBytes = format.BytesPerSample;
        int valuesPerSample = format.IsComplex ? 2 : 1;
        int planesPerColumn = _axes.IsIq ? 1 : 2;
        if (_axes.Channel < _axes.Time)
        {
            for (int column = 0; column < columns; column++)
            {
                Span<byte> run = part.Tile.AsSpan(((column * _tileCount) + skipped) * sampleBytes, count * sampleBytes);
                SampleDecoder.DecodePlanes(format, run, block, firstPlane + (column * planesPerColumn), valuesPerSample, 1, start);
            }

            return;
        }

        Span<byte> rows = part.Tile.AsSpan(skipped * columns * sampleBytes, count * columns * sampleBytes);
        SampleDecoder.DecodePlanes(format, rows, block, firstPlane, columns * valuesPerSample, planesPerColumn / valuesPerSample, start);
    }

    /// <summary>The whole numbers, or else their real or imaginary parts, with those of the present tile.</summary>
    private sealed record Part(ArrayData Data, SampleFormat Format, byte[] Tile);
}
