namespace Pipeline.Hardware.Files;

/// <summary>
/// A window on another stream. Where that one cannot seek, it reads on to go forward, and starts again to go back.
/// </summary>
/// <param name="open">Opens the other stream at its start.</param>
/// <param name="start">Where the window begins in it.</param>
/// <param name="length">The window's length.</param>
/// <param name="owner">Closed along with this stream.</param>
internal class MemberStream(Func<Stream> open, long start, long length, IDisposable? owner = null) : Stream
{
    private Stream? _inner;
    private long _innerPosition;

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length => length;

    public override long Position { get; set; }

    /// <summary>The most bytes that may yet be read, not counting those that are skipped.</summary>
    public long Allowance { get; set; } = long.MaxValue;

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        if (Position >= length || buffer.IsEmpty) return 0;
        if (buffer.Length > Allowance) throw new InvalidDataException("a header is too long");
        if (!MoveTo(start + Position)) return 0;
        int count = _inner!.Read(buffer[..(int)Math.Min(buffer.Length, length - Position)]);
        Position += count;
        _innerPosition += count;
        Allowance -= count;
        return count;
    }

    public override long Seek(long offset, SeekOrigin origin) =>
        Position = offset + origin switch { SeekOrigin.Begin => 0, SeekOrigin.Current => Position, _ => length };

    public override void Flush()
    {
    }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        _inner?.Dispose();
        owner?.Dispose();
        base.Dispose(disposing);
    }

    private bool MoveTo(long position)
    {
        if (_inner is null || (position < _innerPosition && !_inner.CanSeek))
        {
            _inner?.Dispose();
            _inner = open();
            _innerPosition = 0;
        }

        if (position == _innerPosition) return true;
        if (!_inner.CanSeek) return SkipTo(position);
        _inner.Position = _innerPosition = position;
        return true;
    }

    private bool SkipTo(long position)
    {
        Span<byte> skipped = stackalloc byte[16 << 10];
        for (int count = 1; _innerPosition < position && count > 0; _innerPosition += count)
            count = _inner!.Read(skipped[..(int)Math.Min(skipped.Length, position - _innerPosition)]);
        return position == _innerPosition;
    }
}
