using Pipeline.Core.Settings;
using Pipeline.Hardware.Files.Variables;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files.Hdf5;

/// <summary>How a dataset is cut into chunks.</summary>
/// <param name="Shape">Of each chunk. Those at the edges are stored whole too.</param>
/// <param name="Filters">In the order in which they were applied.</param>
/// <param name="FillValue">The element that stands wherever nothing was written; zero if null.</param>
/// <param name="Find">Gives a chunk by its number.</param>
internal sealed record ChunkLayout(long[] Shape, Hdf5Filter[] Filters, byte[]? FillValue, Func<long, Hdf5Chunk?> Find);

/// <summary>An HDF5 dataset that is stored in chunks. It keeps one row of them unpacked, so that a sweep unpacks each once.</summary>
internal sealed class ChunkedData : ArrayData, IDisposable
{
    private const int MaxRowChunks = 1 << 20;

    private readonly Stream _file;
    private readonly ChunkLayout _layout;
    private readonly int _sweptAxis;
    private readonly long _chunkBytes;
    private readonly long[] _chunksAlong;
    private readonly BoxCopier _copier;
    private readonly byte[] _fillValue;
    private readonly ChunkFilters? _filters;
    private readonly Stream? _unpacked;

    /// <summary>For each place in the row: which chunk is there, and where its elements lie. An unwritten one has no stream.</summary>
    private readonly (long Number, Stream? Stream, long Position)[] _row;

    /// <summary>The part of a read that lies in one chunk: its corner in the chunk and in the target, and its size.</summary>
    private readonly long[] _chunkCorner, _targetCorner, _partCounts;

    /// <param name="name">The dataset, as messages name it.</param>
    /// <param name="file">The file.</param>
    /// <param name="format">The encoding of an element.</param>
    /// <param name="shape">The dataset's shape.</param>
    /// <param name="layout">Its chunks.</param>
    /// <param name="sweptAxis">The axis along which reading moves slowest. A row is all the chunks at one place along it.</param>
    public ChunkedData(string name, Stream file, SampleFormat format, long[] shape, ChunkLayout layout, int sweptAxis) : base(format, shape)
    {
        if (layout.Shape.Length != shape.Length || shape.Length == 0 || layout.Shape.Contains(0) || !Variable.IsPossible(layout.Shape))
            throw new InvalidDataException("the shape of a dataset's chunks is impossible");
        _file = file;
        _layout = layout;
        _sweptAxis = sweptAxis;
        _chunkBytes = layout.Shape.Aggregate((long)format.BytesPerSample, (product, length) => product * length);
        _chunksAlong = [.. shape.Zip(layout.Shape, (length, chunk) => (length + chunk - 1) / chunk)];
        long rowChunks = _chunksAlong.Where((_, axis) => axis != sweptAxis).Aggregate(1L, (product, count) => product * count);
        if (rowChunks > MaxRowChunks)
            throw new SettingsException($"{name} has over {MaxRowChunks} chunks to a frame, which is the limit. Save it in larger chunks.");

        _row = [.. Enumerable.Repeat<(long, Stream?, long)>((-1, null, 0), (int)rowChunks)];
        _copier = new(layout.Shape, format.BytesPerSample);
        _fillValue = layout.FillValue?.Length == format.BytesPerSample ? layout.FillValue : new byte[format.BytesPerSample];
        _chunkCorner = new long[shape.Length];
        _targetCorner = new long[shape.Length];
        _partCounts = new long[shape.Length];
        if (layout.Filters.Length == 0) return;
        _filters = new(name, layout.Filters, _chunkBytes, format.BytesPerSample);
        _unpacked = Scratch.Create($"A row of the chunks of {name}", long.CreateSaturating((Int128)rowChunks * _chunkBytes));
    }

    public override void Read(long[] corner, long[] counts, Span<byte> bytes) =>
        ReadFrom(axis: 0, number: 0, place: 0, corner, counts, bytes);

    public void Dispose()
    {
        _filters?.Dispose();
        _unpacked?.Dispose();
    }

    /// <summary>Visits the chunks that the box meets along one axis. Their number and place in the row gather an axis at a time.</summary>
    private void ReadFrom(int axis, long number, long place, long[] corner, long[] counts, Span<byte> bytes)
    {
        if (axis == Shape.Length)
        {
            if (_row[place].Number != number) Load(number, place);
            if (_row[place].Stream is { } stream)
                _copier.Copy(stream, _row[place].Position, _chunkCorner, _partCounts, bytes, counts, _targetCorner);
            else Fill(axis: 0, offset: 0, counts, bytes);
            return;
        }

        for (long done = 0; done < counts[axis]; done += _partCounts[axis])
        {
            (long chunk, _chunkCorner[axis]) = Math.DivRem(corner[axis] + done, _layout.Shape[axis]);
            _targetCorner[axis] = done;
            _partCounts[axis] = Math.Min(counts[axis] - done, _layout.Shape[axis] - _chunkCorner[axis]);
            long nextPlace = axis == _sweptAxis ? place : (place * _chunksAlong[axis]) + chunk;
            ReadFrom(axis + 1, (number * _chunksAlong[axis]) + chunk, nextPlace, corner, counts, bytes);
        }
    }

    private void Fill(int axis, long offset, long[] counts, Span<byte> bytes)
    {
        if (axis == Shape.Length) _fillValue.CopyTo(bytes[((int)offset * _fillValue.Length)..]);
        for (long n = 0; axis < Shape.Length && n < _partCounts[axis]; n++)
            Fill(axis + 1, (offset * counts[axis]) + _targetCorner[axis] + n, counts, bytes);
    }

    private void Load(long number, long place)
    {
        _row[place] = (-1, null, 0);
        if (_layout.Find(number) is not { } chunk) _row[place] = (number, null, 0);
        else if (chunk.Bytes < 0 || (_filters is null ? _chunkBytes : chunk.Bytes) > _file.Length - chunk.Position)
            throw new InvalidDataException("a chunk lies past its end");
        else if (_filters is null) _row[place] = (number, _file, chunk.Position);
        else
        {
            _filters.Unpack(_file, chunk, _unpacked!, place * _chunkBytes);
            _row[place] = (number, _unpacked, place * _chunkBytes);
        }
    }
}
