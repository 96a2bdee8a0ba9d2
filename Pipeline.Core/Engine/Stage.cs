using Pipeline.Core.Blocks;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Engine;

/// <summary>One step of a pipeline.</summary>
public abstract record StageSettings
{
    /// <summary>The name that other stages, sinks, logs and the control API know it by. Its type if left out.</summary>
    public string? Name { get; init; }

    /// <summary>The earlier stage that feeds it, or "source". The stage before it if left out.</summary>
    public string? Input { get; init; }

    /// <summary>
    /// Makes the stage for one input format. It is called again for a retune or a change of settings, while the old stage runs on, and
    /// another stage may yet refuse that change: so it should have no effect but on the stage that it returns.
    /// </summary>
    /// <exception cref="SettingsException">The settings do not suit the input or the array.</exception>
    protected internal abstract Stage<T> Create<T>(StreamFormat input, ComponentContext context)
        where T : unmanaged, IFloatingPointIeee754<T>;
}

/// <summary>A running stage. Its results must not depend on where blocks are cut, and it allocates nothing per block.</summary>
/// <remarks>
/// The engine calls it from one thread at a time, numbers the blocks that it returns, and carries gaps across a change of rate.
/// If it is <see cref="IDisposable"/>, it is disposed once its successor has taken over, its change is refused, or the run has ended.
/// </remarks>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public abstract class Stage<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The stream that it gives, whose channels and sample rate may differ from its input's.</summary>
    public abstract StreamFormat Output { get; }

    /// <summary>The most input snapshots that it holds back, until later input or <see cref="Drain"/> lets them go.</summary>
    public virtual long LatencySnapshots => 0;

    /// <summary>How far back its results depend on its input; null if without bound. A cluster cuts recordings by it.</summary>
    public virtual StageMemory? Memory => null;

    /// <summary>Figures for the closing report, by name with unit, such as <c>suppressionDb</c>.</summary>
    public virtual IReadOnlyDictionary<string, double> Summary => new Dictionary<string, double>();

    /// <summary>Takes a block, which it must neither change nor keep.</summary>
    /// <returns>A block of its own, valid until the next call; or the input, to pass it on; or null if there is nothing yet.</returns>
    public abstract Block<T>? Process(Block<T> input);

    /// <summary>
    /// Returns the samples that it holds back, since the stream breaks here: before a gap, before a successor with another input format
    /// or another latency, and at the end. It may be called when nothing is held.
    /// </summary>
    public virtual Block<T>? Drain() => null;

    /// <summary>The stream has ended: publishes last observations, and returns any samples that are left.</summary>
    public virtual Block<T>? Finish() => null;

    /// <summary>For output that one block cannot hold: called after each block that the stage returns, until it returns null.</summary>
    public virtual Block<T>? More() => null;

    /// <summary>Carries state over from the stage that this one replaces, between two blocks.</summary>
    public virtual void TakeOver(Stage<T> previous)
    {
    }
}

/// <summary>Where a stream may be cut, so that a stage gives the uncut stream's samples and observations bit for bit.</summary>
/// <param name="History">The input snapshots that must pass first.</param>
/// <param name="Alignment">It must start at a multiple of this many input snapshots.</param>
public readonly record struct StageMemory(long History = 0, long Alignment = 1);
