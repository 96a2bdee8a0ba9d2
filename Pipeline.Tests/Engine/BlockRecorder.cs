using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Tests.Engine;

/// <summary>A sink that keeps the header of every block.</summary>
internal sealed record BlockRecorder : SinkSettings
{
    public List<BlockHeader> Blocks { get; } = [];

    public IEnumerable<(long Index, long Lost)> Gaps =>
        Blocks.Where(block => block.GapBefore).Select(block => (block.FirstIndex, block.LostSnapshots));

    protected internal override Sink Create(StreamFormat input, ComponentContext context) => new Running(Blocks);

    private sealed class Running(List<BlockHeader> blocks) : Sink
    {
        public override void Write<T>(Block<T> block) => blocks.Add(block.Header);
    }
}
