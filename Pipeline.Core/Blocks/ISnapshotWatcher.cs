namespace Pipeline.Core.Blocks;

/// <summary>Measures what a stage does, from its input and its output side by side.</summary>
internal interface ISnapshotWatcher<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Takes the same range of both blocks. Ranges follow one another with nothing left out.</summary>
    void Watch(Block<T> input, Block<T> output, int start, int count);
}
