using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Receivers.Raw;

/// <summary>Raw samples on standard input. The pipe holds its writer back, so nothing is lost.</summary>
internal sealed class PipeSource(StreamFormat format, SampleFormat encoding, ComponentContext context) : Source
{
    private readonly SnapshotBuffer _buffer = new(encoding, format.Channels);

    public override StreamFormat Format => format;

    public override bool NeedsDouble => encoding.NeedsDouble;

    public override Delivery Delivery => Delivery.Waiting;

    public override IReadOnlyList<string> InputFiles => ["-"];

    public override void Open(CancellationToken cancellation)
    {
        if (!Console.IsInputRedirected)
            throw new SettingsException(
                "source.url is \"-\", but standard input is a terminal; pipe samples in, as in \"receiver | arraypipe run\".");
    }

    public override bool Read<T>(Block<T> block, int maxSnapshots, CancellationToken cancellation)
    {
        while (!_buffer.HasSnapshot)
        {
            int count = StandardInput.Read(_buffer.Space);
            if (count == 0) return End();
            _buffer.Advance(count);
        }

        _buffer.Take(block, maxSnapshots);
        return true;
    }

    private bool End()
    {
        if (_buffer.HeldBytes > 0)
        {
            context.Warn(
                "truncated", $"Standard input ends in the middle of a snapshot: the last {_buffer.HeldBytes} byte(s) are left out. "
                + $"A snapshot of {format.Channels} channel(s) of {encoding} has {_buffer.SnapshotBytes}; "
                + "check source.format and the array.");
        }

        return false;
    }
}
