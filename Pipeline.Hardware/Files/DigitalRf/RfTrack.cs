using Pipeline.Core.Blocks;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files.DigitalRf;

/// <summary>Spans of a Digital RF channel's files, end to end. One file is open at a time.</summary>
internal sealed class RfTrack : Track
{
    private readonly SampleFormat _format;
    private readonly List<(long Start, RfSpan Span)> _spans = [];
    private RfFile? _file;

    public RfTrack(TrackLabel label, SampleFormat format, int subchannels, List<RfSpan> spans)
        : base(label, subchannels, spans.Sum(span => span.Count))
    {
        _format = format;
        long start = 0;
        foreach (RfSpan span in spans)
        {
            _spans.Add((start, span));
            start += span.Count;
        }
    }

    public override string Datatype => _format.ToString();

    public override bool IsReal => !_format.IsComplex;

    public override bool NeedsDouble => _format.NeedsDouble;

    public override void Read<T>(long index, Block<T> block, int firstChannel)
    {
        for (int done = 0, count; done < block.Count; done += count, index += count)
        {
            (long start, RfSpan span) = _spans[Find(_spans, index, static entry => entry.Start)];
            count = (int)Math.Min(block.Count - done, start + span.Count - index);
            RfFile file = FileOf(span);
            file.Reader.Read(span.Row + (index - start), count, file.Rows, block, firstChannel, done);
        }
    }

    public override void Dispose() => _file?.Dispose();

    private RfFile FileOf(RfSpan span)
    {
        if (_file?.Path == span.File) return _file;
        _file?.Dispose();
        _file = new(span.File);
        return _file.Format == _format && _file.Subchannels == Channels && _file.Rows >= span.Row + span.Count
            ? _file
            : throw new IOException($"{span.File} has changed since it was opened.");
    }
}
