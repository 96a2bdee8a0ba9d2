using Pipeline.Core.Blocks;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Engine.Flow;

/// <summary>
/// A patch or a retune: builds every stage that it affects, on the caller's thread, and then accepts them all or none. Each stage is
/// swapped in later, between two blocks, when the change reaches it. The caller holds <see cref="RunState.Changing"/>.
/// </summary>
internal sealed class Transaction<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly List<(StageVersions<T> Part, StageInstance<T> Instance)> _built = [];

    private Transaction()
    {
    }

    /// <exception cref="SettingsException">The stage or one downstream refuses, and nothing has changed.</exception>
    public static void Patch(StageVersions<T> part, StageSettings settings)
    {
        var transaction = new Transaction<T>();
        transaction.BuildOrUndo(() =>
        {
            StreamFormat present = part.Current.Output;
            StageInstance<T> next = transaction.BuildOne(part, settings, part.Current.Input, feeder: null);
            if (next.Output.Channels != present.Channels || next.Output.SampleRateHz != present.SampleRateHz)
            {
                throw new SettingsException(
                    $"{part.Place}: this would change its output's channels or sample rate, which needs a restart.");
            }

            transaction.BuildConsumers(part.Consumers, next.Output, next);

            // Earlier changes upstream may still be on their way to it.
            foreach (StageInstance<T> coming in part.Upcoming.Where(instance => instance.Input != part.Current.Input))
                transaction.BuildBranch(part, settings, coming.Input, coming.Feeder);
        });
        part.Patch(settings);
        transaction.Commit();
    }

    /// <param name="firstStages">The stages that the source feeds.</param>
    /// <param name="format">What it gives from its next block on.</param>
    /// <exception cref="SettingsException">A stage refuses, and nothing has changed.</exception>
    public static void Retune(IEnumerable<StageVersions<T>> firstStages, StreamFormat format)
    {
        var transaction = new Transaction<T>();
        transaction.BuildOrUndo(() => transaction.BuildConsumers(firstStages, format, feeder: null));
        transaction.Commit();
    }

    private void BuildOrUndo(Action build)
    {
        try
        {
            build();
        }
        catch
        {
            foreach ((StageVersions<T> part, StageInstance<T> instance) in _built) part.Dispose(instance);
            throw;
        }
    }

    private void Commit()
    {
        foreach ((StageVersions<T> part, StageInstance<T> instance) in _built) part.Add(instance);
    }

    private StageInstance<T> BuildOne(StageVersions<T> part, StageSettings settings, StreamFormat input, StageInstance<T>? feeder)
    {
        StageInstance<T> instance = part.Build(settings, input, feeder);
        _built.Add((part, instance));
        return instance;
    }

    private void BuildBranch(StageVersions<T> part, StageSettings settings, StreamFormat input, StageInstance<T>? feeder)
    {
        StageInstance<T> instance = BuildOne(part, settings, input, feeder);
        BuildConsumers(part.Consumers, instance.Output, instance);
    }

    private void BuildConsumers(IEnumerable<StageVersions<T>> consumers, StreamFormat input, StageInstance<T>? feeder)
    {
        foreach (StageVersions<T> consumer in consumers)
        {
            bool isUnaffected = consumer.Current.Input == input && consumer.Upcoming.All(instance => instance.Input == input);
            if (!isUnaffected) BuildBranch(consumer, consumer.Settings, input, feeder);
        }
    }
}
