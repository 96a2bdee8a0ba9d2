namespace Pipeline.Core.Blocks;

/// <summary>
/// What parts upstream have to say about a stream's channels, for those downstream that know how to ask. A tag is found by its type,
/// which only its writer and its readers need know. The default has none, and two sets are equal if their tags are, in order.
/// </summary>
internal readonly record struct StreamTags
{
    private readonly Entry? _newest;

    private StreamTags(Entry? newest) => _newest = newest;

    public TTag? Find<TTag>() where TTag : class
    {
        for (Entry? entry = _newest; entry is not null; entry = entry.Older)
        {
            if (entry.Tag is TTag tag) return tag;
        }

        return null;
    }

    /// <summary>These tags, with <paramref name="tag"/> in place of any of its type.</summary>
    public StreamTags With<TTag>(TTag tag) where TTag : class => new(new Entry(tag, Remove<TTag>(_newest)));

    public StreamTags Without<TTag>() where TTag : class => new(Remove<TTag>(_newest));

    private static Entry? Remove<TTag>(Entry? entry) => entry switch
    {
        null => null,
        { Tag: TTag } => Remove<TTag>(entry.Older),
        _ => entry with { Older = Remove<TTag>(entry.Older) },
    };

    private sealed record Entry(object Tag, Entry? Older);
}
