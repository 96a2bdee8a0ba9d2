using Pipeline.Core.Blocks;

namespace Pipeline.Hardware.Recording;

/// <summary>Writes a file of named values: the samples as the array iq, and beside it what is known of its first snapshot.</summary>
internal abstract class ArrayWriter(RecordStream stream, SampleLayout layout, StreamFormat format) : SampleWriter(stream, layout)
{
    protected const string ArrayName = "iq";

    /// <summary>Rate, frequency and time, as far as they are known, under names that the file source looks for.</summary>
    protected (string Name, double Value)[] Facts { get; private set; } = FactsOf(format, time: null);

    protected int ValueBytes => Layout.IsDouble ? sizeof(double) : sizeof(float);

    public override void Write<T>(Block<T> block, int start, int count, long globalIndex)
    {
        if (Snapshots == 0) Facts = FactsOf(block.Format, block.TimeOf(block.FirstIndex + start));
        base.Write(block, start, count, globalIndex);
    }

    private static (string Name, double Value)[] FactsOf(StreamFormat format, DateTime? time)
    {
        (string Name, double Value)[] all =
        [
            ("sample_rate_hz", format.SampleRateHz),
            ("center_frequency_hz", format.CenterFrequencyHz),
            ("start_time", (time - DateTime.UnixEpoch)?.TotalSeconds ?? 0),
        ];
        return Array.FindAll(all, fact => fact.Value > 0);
    }
}
