using System.Buffers;
using System.Runtime.InteropServices;

namespace Pipeline.Hardware.Recording;

/// <summary>Buffers whole records, snapshots or lines, on their way to a file or a pipe. A failed write leaves no part of one.</summary>
internal sealed class RecordStream : IBufferWriter<byte>, IDisposable
{
    /// <summary>Large enough that system calls cost little, and small enough to be copied out of the cache.</summary>
    public const int BatchBytes = 256 * 1024;

    private const PosixSignal FileSizeLimitSignal = (PosixSignal)25;

    private readonly string _path;
    private readonly Stream _stream;
    private readonly int _recordBytes;
    private readonly PosixSignalRegistration? _sizeLimit;
    private byte[] _buffer;
    private int _buffered;
    private bool _hasFailed;

    /// <param name="path">The file, or "-".</param>
    /// <param name="mode">How to open it. Writing starts at its end.</param>
    /// <param name="recordBytes">The size of a record, or 0 for lines of text.</param>
    public RecordStream(string path, FileMode mode, int recordBytes)
    {
        _path = path;
        _recordBytes = recordBytes;
        try
        {
            _stream = path == OutputFile.StandardOutputPath ? StandardOutput.Open() : OutputFile.Open(path, mode);
        }
        catch (Exception cause) when (OutputFile.IsWriteFailure(cause))
        {
            throw OutputFile.Failure(path, cause);
        }

        IsPipe = !_stream.CanSeek;
        Stored = IsPipe ? 0 : _stream.Seek(0, SeekOrigin.End);
        _buffer = ArrayPool<byte>.Shared.Rent(2 * BatchBytes);

        // SIGXFSZ would end the process before the write could fail and the header be completed.
        if (!OperatingSystem.IsWindows()) _sizeLimit = PosixSignalRegistration.Create(FileSizeLimitSignal, signal => signal.Cancel = true);
    }

    /// <summary>Whether another program waits at the other end, and nothing written can be changed.</summary>
    public bool IsPipe { get; }

    /// <summary>The bytes that the system has taken.</summary>
    public long Stored { get; private set; }

    /// <summary>The bytes stored and buffered.</summary>
    public long Length => Stored + _buffered;

    public Span<byte> GetSpan(int sizeHint = 0) => GetMemory(sizeHint).Span;

    public Memory<byte> GetMemory(int sizeHint = 0)
    {
        int needed = checked(_buffered + Math.Max(1, sizeHint));
        if (needed > _buffer.Length)
        {
            byte[] larger = ArrayPool<byte>.Shared.Rent(needed);
            _buffer.AsSpan(0, _buffered).CopyTo(larger);
            ArrayPool<byte>.Shared.Return(_buffer);
            _buffer = larger;
        }

        return _buffer.AsMemory(_buffered);
    }

    public void Advance(int count) => _buffered += count;

    /// <summary>Call between records: stores the buffer once it holds a batch.</summary>
    public void FlushIfFull()
    {
        if (_buffered >= BatchBytes) Flush();
    }

    /// <summary>Call between records: hands all of them to the system, where they outlive this process.</summary>
    public void Flush()
    {
        ReadOnlySpan<byte> records = _buffer.AsSpan(0, _buffered);
        _buffered = 0;
        if (records.IsEmpty || _hasFailed) return;
        try
        {
            _stream.Write(records);
            Stored += records.Length;
        }
        catch (Exception cause) when (OutputFile.IsWriteFailure(cause))
        {
            _hasFailed = true;
            if (!IsPipe) KeepWholeRecords(records);
            throw OutputFile.Failure(_path, cause);
        }
    }

    /// <summary>Writes the start of the file, in place or as its first bytes.</summary>
    public void WriteHeader(ReadOnlySpan<byte> header)
    {
        try
        {
            RandomAccess.Write(((FileStream)_stream).SafeFileHandle, header, fileOffset: 0);
            if (Stored == 0) _stream.Position = Stored = header.Length;
        }
        catch (Exception cause) when (OutputFile.IsWriteFailure(cause))
        {
            throw OutputFile.Failure(_path, cause);
        }
    }

    /// <summary>Cuts the file, or extends it with zeros, and drops what is buffered.</summary>
    public void SetLength(long length)
    {
        _stream.SetLength(length);
        _stream.Position = length;
        Stored = length;
        _buffered = 0;
    }

    /// <summary>Closes the file without flushing.</summary>
    public void Dispose()
    {
        _stream.Dispose();
        if (_buffer.Length > 0) ArrayPool<byte>.Shared.Return(_buffer);
        _buffer = [];

        // After a failure the signal may still be on its way to the handler.
        if (_hasFailed) GCHandle.Alloc(_sizeLimit);
        else _sizeLimit?.Dispose();
    }

    private void KeepWholeRecords(ReadOnlySpan<byte> records)
    {
        int taken = (int)Math.Clamp(_stream.Length - Stored, 0, records.Length);
        if (taken > 0)
            SetLength(Stored + (_recordBytes > 0 ? taken - (taken % _recordBytes) : records[..taken].LastIndexOf((byte)'\n') + 1));
    }
}
