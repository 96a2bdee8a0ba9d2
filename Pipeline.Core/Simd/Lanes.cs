using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Pipeline.Core.Simd;

/// <summary>The vector width that a kernel runs at.</summary>
internal enum LaneWidth
{
    /// <summary>The widest that the processor accelerates.</summary>
    Best = 0,
    Bits128 = 128,
    Bits256 = 256,
    Bits512 = 512,
}

/// <summary>A kernel's arguments, with its one body.</summary>
internal interface ILaneKernel<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, T>;
}

/// <summary>Runs kernels at a chosen width.</summary>
internal static class Lanes
{
    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>
    /// Optimised at the first call, so that a live stream never runs a slow first tier. Never inlined, since within a small
    /// caller the JIT would run out of inlining budget and leave the lane operations as calls.
    /// </summary>
    public const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining;

    /// <summary>The most snapshots that a kernel takes in one step. Blocks are padded by this, so no kernel has a tail.</summary>
    public const int MaxStep = 32;

    public const int CacheLineBytes = 64;

    public static LaneWidth Best =>
        Vector512.IsHardwareAccelerated ? LaneWidth.Bits512 : Vector256.IsHardwareAccelerated ? LaneWidth.Bits256 : LaneWidth.Bits128;

    /// <summary>How many <typeparamref name="T"/> a vector holds.</summary>
    public static int Count<T>(LaneWidth width) => (int)(width == LaneWidth.Best ? Best : width) / (8 * Unsafe.SizeOf<T>());

    /// <summary>The distance from 1 to the next <typeparamref name="T"/>.</summary>
    public static T Epsilon<T>() where T : IFloatingPointIeee754<T> => T.BitIncrement(T.One) - T.One;

    public static int RoundUp(int count, int step) => (count + step - 1) / step * step;

    /// <summary>Starts to fetch up to two cache lines, where the processor can. Any address is safe.</summary>
    [MethodImpl(Inline)]
    public static unsafe void Prefetch(void* address, int bytes)
    {
        if (!Sse.IsSupported) return;
        Sse.Prefetch1(address);
        if (bytes > CacheLineBytes) Sse.Prefetch1((byte*)address + CacheLineBytes);
    }

    public static void Run<TKernel, T>(TKernel kernel, LaneWidth width)
        where TKernel : ILaneKernel<T>, allows ref struct
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        switch (width == LaneWidth.Best ? Best : width)
        {
            case LaneWidth.Bits512: kernel.Run<Lanes512<T>>(); break;
            case LaneWidth.Bits256: kernel.Run<Lanes256<T>>(); break;
            default: kernel.Run<Lanes128<T>>(); break;
        }
    }
}
