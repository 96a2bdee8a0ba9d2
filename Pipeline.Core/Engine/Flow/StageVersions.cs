using Pipeline.Core.Blocks;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Engine.Flow;

/// <summary>
/// One part's running stage, and those that accepted changes have built to follow it. Whoever changes it holds
/// <see cref="RunState.Changing"/>.
/// </summary>
internal sealed class StageVersions<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Part _part;
    private readonly PartState _state;
    private readonly List<StageInstance<T>> _upcoming = [];
    private readonly HashSet<IDisposable> _undisposed = new(ReferenceEqualityComparer.Instance);
    private volatile bool _isPatched;

    public StageVersions(Part part, PartState state, StageSettings settings, StreamFormat input)
    {
        _part = part;
        _state = state;
        Settings = settings;
        Current = Build(settings, input, feeder: null);
    }

    /// <summary>The latest settings that were accepted.</summary>
    public StageSettings Settings { get; private set; }

    public StageInstance<T> Current { get; private set; }

    /// <summary>Instances that wait for the first block of their input format, oldest first.</summary>
    public IReadOnlyList<StageInstance<T>> Upcoming => _upcoming;

    /// <summary>Those of the stages that it feeds.</summary>
    public List<StageVersions<T>> Consumers { get; } = [];

    public string Place => _part.Place;

    /// <summary>Whether <see cref="Settings"/> have changed since <see cref="Current"/> was built.</summary>
    public bool IsPatched => _isPatched;

    /// <summary>Builds an instance that has no effect until it is added.</summary>
    /// <exception cref="SettingsException">The stage refuses. The message names the part.</exception>
    public StageInstance<T> Build(StageSettings settings, StreamFormat input, StageInstance<T>? feeder)
    {
        StageInstance<T> instance = _part.Explain(() => new StageInstance<T>(_state, settings, input, feeder));
        if (instance.Stage is IDisposable disposable) _undisposed.Add(disposable);
        return instance;
    }

    public void Add(StageInstance<T> instance)
    {
        _upcoming.Add(instance);
        instance.Context.Commit();
    }

    /// <summary>Takes new settings, for which the caller goes on to add instances. Those built for the old ones will never run.</summary>
    public void Patch(StageSettings settings)
    {
        DiscardUpcoming(_ => true);
        Settings = settings;
        _isPatched = true;
    }

    /// <summary>Makes the instance for a block's format the current one. The caller disposes the one before.</summary>
    /// <exception cref="SettingsException">A stage upstream has changed its format by itself, and this one refuses that.</exception>
    public void Advance(StreamFormat input)
    {
        int index = _upcoming.FindLastIndex(instance => instance.Input == input);
        if (index >= 0)
        {
            StageInstance<T>[] passedOver = [.. _upcoming.Take(index)];
            Current = _upcoming[index];
            _upcoming.RemoveAt(index);
            DiscardUpcoming(passedOver.Contains);
        }
        else
        {
            Current = Build(Settings, input, feeder: null);
            Current.Context.Commit();
        }

        _isPatched = false;
    }

    /// <summary>Disposes a stage that will not run again, unless its settings gave that same object for the current one.</summary>
    public void Dispose(StageInstance<T> instance)
    {
        if (instance.Stage == Current.Stage) return;
        if (instance.Stage is IDisposable disposable && _undisposed.Remove(disposable)) Dispose(disposable);
    }

    public void DisposeAll()
    {
        foreach (IDisposable disposable in _undisposed) Dispose(disposable);
        _undisposed.Clear();
    }

    private void Dispose(IDisposable stage)
    {
        try
        {
            stage.Dispose();
        }
        catch (Exception cause)
        {
            _state.Run.Fail(_part.Name, cause);
        }
    }

    private void DiscardUpcoming(Func<StageInstance<T>, bool> isUnneeded)
    {
        foreach (StageInstance<T> instance in _upcoming.Where(isUnneeded).ToArray())
        {
            _upcoming.Remove(instance);
            Dispose(instance);
            foreach (StageVersions<T> consumer in Consumers) consumer.DiscardUpcoming(other => other.Feeder == instance);
        }
    }
}
