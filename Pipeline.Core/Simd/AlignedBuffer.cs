using System.Runtime.CompilerServices;

namespace Pipeline.Core.Simd;

/// <summary>Zeroed, pinned memory that starts on a cache line. <see cref="Start"/> is valid while the buffer is reachable.</summary>
internal sealed unsafe class AlignedBuffer<T> where T : unmanaged
{
    private readonly T[] _array;
    private readonly int _offset;

    public AlignedBuffer(int length)
    {
        _array = GC.AllocateArray<T>(length + (Lanes.CacheLineBytes / sizeof(T)), pinned: true);
        var first = (T*)Unsafe.AsPointer(ref _array[0]);
        _offset = (int)(-(nint)first & (Lanes.CacheLineBytes - 1)) / sizeof(T);
        Start = first + _offset;
        Length = length;
    }

    public T* Start { get; }

    public int Length { get; }

    public Span<T> Span => _array.AsSpan(_offset, Length);
}
