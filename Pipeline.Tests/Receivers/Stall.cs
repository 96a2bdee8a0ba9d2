using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Tests.Receivers;

/// <summary>Holds up a stage or sink until it is released, and counts what then reaches it.</summary>
internal sealed class Stall : IDisposable
{
    private readonly ManualResetEventSlim _released = new();

    public long Snapshots { get; private set; }

    public long Gaps { get; private set; }

    public long Lost { get; private set; }

    public bool IsHolding { get; private set; }

    public void Release() => _released.Set();

    public void Pass<T>(Block<T> block) where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
    {
        IsHolding = true;
        _released.Wait(TimeSpan.FromMinutes(1));
        Snapshots += block.Count;
        Gaps += block.GapBefore ? 1 : 0;
        Lost += block.LostSnapshots;
    }

    public void Dispose() => Release();
}

internal sealed record StallingSink : SinkSettings
{
    internal Stall? Stall { get; init; }

    protected internal override Sink Create(StreamFormat input, ComponentContext context) => new Running(Stall);

    private sealed class Running(Stall? stall) : Sink
    {
        public override void Write<T>(Block<T> block) => stall?.Pass(block);
    }
}

internal sealed record StallingStage : StageSettings
{
    internal Stall? Stall { get; init; }

    protected internal override Stage<T> Create<T>(StreamFormat input, ComponentContext context) => new Running<T>(input, Stall);

    private sealed class Running<T>(StreamFormat input, Stall? stall) : Stage<T>
        where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
    {
        public override StreamFormat Output => input;

        public override Block<T> Process(Block<T> block)
        {
            stall?.Pass(block);
            return block;
        }
    }
}
