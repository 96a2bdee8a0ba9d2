using System.Collections.Immutable;
using Pipeline.Core.Blocks;

namespace Pipeline.Core.Engine;

/// <summary>Where excerpts of a part's output are taken. While none is wanted, it costs a block one comparison.</summary>
internal sealed class Tap
{
    private ImmutableArray<Excerpt> _waiting = [];

    /// <summary>Fills an excerpt from the next blocks, as far as they come before <paramref name="enough"/> is set.</summary>
    public async Task FillAsync(Excerpt excerpt, CancellationToken enough)
    {
        using CancellationTokenRegistration closing = enough.Register(excerpt.Close);
        ImmutableInterlocked.Update(ref _waiting, waiting => waiting.Add(excerpt));
        await excerpt.Closed.ConfigureAwait(false);
        ImmutableInterlocked.Update(ref _waiting, waiting => waiting.Remove(excerpt));
    }

    /// <summary>Called with each block that leaves the part, on the thread that sends it.</summary>
    public void Offer<T>(Block<T> block, in BlockHeader header) where T : unmanaged, IFloatingPointIeee754<T>
    {
        foreach (Excerpt excerpt in _waiting) excerpt.Add(block, header);
    }
}
