using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Health;

[assembly: Monitor(typeof(HealthMonitor))]

namespace Pipeline.Core.Health;

/// <summary>Runs <see cref="ChannelHealth{T}"/> beside every source.</summary>
internal sealed record HealthMonitor : StageSettings
{
    protected internal override Stage<T> Create<T>(StreamFormat input, ComponentContext context) => new Watcher<T>(input, context);

    private sealed class Watcher<T>(StreamFormat format, ComponentContext context) : Stage<T> where T : unmanaged, IFloatingPointIeee754<T>
    {
        private ChannelHealth<T> _health = new(format, context);

        public override StreamFormat Output => format;

        public override Block<T>? Process(Block<T> input)
        {
            _health.Watch(input);
            return null;
        }

        public override Block<T>? Finish()
        {
            _health.Finish();
            return null;
        }

        public override void TakeOver(Stage<T> previous) => _health = ((Watcher<T>)previous)._health;
    }
}
