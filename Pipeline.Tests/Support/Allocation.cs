using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Tests.Support;

/// <summary>Measures the bytes that steady running allocates.</summary>
/// <remarks>
/// The runtime itself adds to a thread's count now and then, so the lesser of two rounds is taken, after a warm-up. Each round doubles
/// the stream, so that work which comes at growing intervals falls in both.
/// </remarks>
public static class Allocation
{
    /// <summary>Gives a stage one block again and again, as the next of its stream.</summary>
    public static long Of<T>(Stage<T> stage, Block<T> block, int warmUpBlocks = 10) where T : unmanaged, IFloatingPointIeee754<T> =>
        Of(next => stage.Process(next), block, warmUpBlocks);

    public static long Of<T>(Action<Block<T>> process, Block<T> block, int warmUpBlocks) where T : unmanaged, IFloatingPointIeee754<T>
    {
        long Round(int blocks)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            for (int i = 0; i < blocks; i++, block.FirstIndex += block.Count) process(block);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Round(warmUpBlocks);
        return Math.Min(Round(warmUpBlocks), Round(2 * warmUpBlocks));
    }
}
