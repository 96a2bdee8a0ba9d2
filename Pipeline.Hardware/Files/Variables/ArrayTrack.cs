using Pipeline.Core.Blocks;

namespace Pipeline.Hardware.Files.Variables;

/// <summary>The snapshots of one array.</summary>
internal sealed class ArrayTrack : Track
{
    /// <summary>An array of up to so many samples is read through on opening, so that damage is refused before the run.</summary>
    private const int MaxCheckedSamples = 1 << 21;

    private readonly SnapshotReader _reader;
    private readonly IDisposable _file;

    public ArrayTrack(TrackLabel label, SnapshotReader reader, long length, IDisposable file) : base(label, reader.Channels, length)
    {
        _reader = reader;
        _file = file;
        if (length * Channels <= MaxCheckedSamples) reader.Check(length);
    }

    public override string Datatype => _reader.Format.ToString();

    public override bool IsReal => _reader.IsReal;

    public override bool NeedsDouble => _reader.Format.NeedsDouble;

    public override void Read<T>(long index, Block<T> block, int firstChannel) =>
        _reader.Read(index, block.Count, Length, block, firstChannel, start: 0);

    public override void Dispose() => _file.Dispose();
}
