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

    /// <summary>Whether its stage applies <see cref="StreamFormat.PendingMixing"/> itself, at no cost.</summary>
    internal virtual bool FoldsMixing => false;

    /// <summary>Makes the stage for one input format. It is called again after a retune or a change of settings.</summary>
    /// <exception cref="SettingsException">The settings do not suit the input or the array.</exception>
    protected internal abstract Stage<T> Create<T>(StreamFormat input, ComponentContext context)
        where T : unmanaged, IFloatingPointIeee754<T>;
}

/// <summary>A running stage. Its results must not depend on where blocks are cut, and it allocates nothing per block.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public abstract class Stage<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The stream that it gives.</summary>
    public abstract StreamFormat Output { get; }

    /// <summary>Whether it is costly enough for a thread and a queue of its own. Other stages share their input's thread.</summary>
    internal virtual bool WantsOwnThread => false;

    /// <summary>How far back its results depend on its input; null if without bound.</summary>
    internal virtual StageMemory? Memory => null;

    /// <summary>Figures for the closing report, by name with unit.</summary>
    internal virtual IReadOnlyDictionary<string, double> Summary => new Dictionary<string, double>();

    /// <summary>Takes a block, which it must neither change nor keep.</summary>
    /// <returns>A block of its own, valid until the next call; or the input, to pass it on; or null if there is nothing yet.</returns>
    public abstract Block<T>? Process(Block<T> input);

    /// <summary>The stream has ended: publishes last observations, and returns any samples held back.</summary>
    public virtual Block<T>? Finish() => null;

    /// <summary>Carries state over from the stage that this one replaces, between two blocks.</summary>
    public virtual void TakeOver(Stage<T> previous)
    {
    }
}

/// <summary>
/// Where a stream may be cut, in a stage's input snapshots: started at a multiple of <paramref name="Alignment"/>, the stage gives
/// the uncut stream's samples and observations bit for bit once <paramref name="History"/> snapshots have passed.
/// </summary>
internal readonly record struct StageMemory(long History = 0, long Alignment = 1);
