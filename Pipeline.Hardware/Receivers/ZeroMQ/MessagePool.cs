using NetMQ;

namespace Pipeline.Hardware.Receivers.ZeroMQ;

/// <summary>Follows one message until NetMQ has done with its buffer.</summary>
internal sealed class MessageReceipt
{
    private volatile byte[]? _buffer;
    private volatile int _returnedBy;

    /// <summary>Whether the message has left NetMQ's queues, sent or not.</summary>
    public bool IsReturned => _buffer is null;

    /// <summary>Whether the sending call itself gave the buffer back, so that the message reached no reader's queue.</summary>
    public bool WasDiscarded => IsReturned && _returnedBy == Environment.CurrentManagedThreadId;

    public void Follow(byte[] buffer) => _buffer = buffer;

    public void NoteReturn(byte[] buffer)
    {
        if (buffer != _buffer) return;
        _returnedBy = Environment.CurrentManagedThreadId;
        _buffer = null;
    }
}

/// <summary>NetMQ's message buffers, in sizes that are powers of two. Left to itself, NetMQ allocates one for every message.</summary>
internal sealed class MessagePool : IBufferPool
{
    private const long MostIdleBytes = 128 << 20;

    private readonly Stack<byte[]>[] _idle = [.. Enumerable.Range(0, 32).Select(_ => new Stack<byte[]>())];
    private readonly List<MessageReceipt> _receipts = [];
    private readonly Lock _gate = new();
    private long _idleBytes;

    private MessagePool()
    {
    }

    private static MessagePool Shared { get; } = new();

    /// <summary>Makes NetMQ use the pool, which it has only one of in a process.</summary>
    public static void Install()
    {
        // NetMQ disposes of the pool that it replaces, which does nothing to this one.
        BufferPool.SetCustomBufferPool(Shared);
    }

    public static void Add(MessageReceipt receipt)
    {
        lock (Shared._gate) Shared._receipts.Add(receipt);
    }

    public static void Remove(MessageReceipt receipt)
    {
        lock (Shared._gate) Shared._receipts.Remove(receipt);
    }

    public byte[] Take(int size)
    {
        if (size > 1 << 30) return new byte[size];
        int rounded = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(size, 256));
        lock (_gate)
        {
            if (_idle[BitOperations.Log2((uint)rounded)].TryPop(out byte[]? buffer))
            {
                _idleBytes -= rounded;
                return buffer;
            }
        }

        return GC.AllocateUninitializedArray<byte>(rounded);
    }

    public void Return(byte[] buffer)
    {
        lock (_gate)
        {
            foreach (MessageReceipt receipt in _receipts) receipt.NoteReturn(buffer);
            if (!BitOperations.IsPow2(buffer.Length) || _idleBytes + buffer.Length > MostIdleBytes) return;
            _idle[BitOperations.Log2((uint)buffer.Length)].Push(buffer);
            _idleBytes += buffer.Length;
        }
    }

    public void Dispose()
    {
    }
}
