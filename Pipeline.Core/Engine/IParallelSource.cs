using Pipeline.Core.Blocks;

namespace Pipeline.Core.Engine;

/// <summary>A source whose <see cref="Source.Read"/> comes in two halves, of which the slow one may run on several threads.</summary>
public interface IParallelSource
{
    /// <summary>Whether <see cref="Fill"/> is safe on several threads at once.</summary>
    bool CanFillInParallel { get; }

    /// <summary>Sets all that a read would but the samples, and moves on. False at the end of the stream.</summary>
    bool Describe<T>(Block<T> block, int maxSnapshots) where T : unmanaged, IFloatingPointIeee754<T>;

    /// <summary>Sets the samples of the block that was described at snapshot <paramref name="index"/>.</summary>
    void Fill<T>(Block<T> block, long index) where T : unmanaged, IFloatingPointIeee754<T>;
}
