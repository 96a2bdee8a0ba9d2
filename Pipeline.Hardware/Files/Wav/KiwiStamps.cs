using System.Buffers.Binary;

namespace Pipeline.Hardware.Files.Wav;

/// <summary>The GPS stamps on a KiwiSDR's data chunks, which show its true sample rate and its gaps.</summary>
internal static class KiwiStamps
{
    public const int ChunkBytes = 10;

    private const double WeekSeconds = 7 * 24 * 3600;
    private const byte StaleFixSeconds = 252;

    /// <summary>The first chunks were buffered before the recording began, and their stamps are unreliable.</summary>
    private const int UnsettledChunks = 2;

    /// <summary>Losses are whole packets, of 512 snapshots as a rule, so a stamp that is off by this much shows none.</summary>
    private const int JitterSnapshots = 128;

    /// <summary>The share by which the header's rate may be off.</summary>
    private const double RateTolerance = 1e-3;

    /// <summary>The second of the GPS week in a <c>kiwi</c> chunk, or null without a recent fix.</summary>
    public static double? Seconds(ReadOnlySpan<byte> body)
    {
        double seconds = BinaryPrimitives.ReadUInt32LittleEndian(body[2..])
            + (1e-9 * BinaryPrimitives.ReadUInt32LittleEndian(body[6..]));
        return body[0] < StaleFixSeconds && seconds is > 0 and <= WeekSeconds ? seconds : null;
    }

    /// <summary>
    /// The measured rate, or the header's if the stamps give none, and each gap's place and length (0 if unknown).
    /// </summary>
    public static (double SampleRateHz, List<(long Start, long Lost)> Gaps) Analyse(
        IEnumerable<(long Start, double? Seconds)> chunks, double headerRateHz)
    {
        List<(long Start, long Snapshots, double Seconds)> breaks = [];
        (long Start, double Seconds)? before = null;
        double snapshots = 0, seconds = 0;
        foreach ((long start, double? stamp) in chunks.Skip(UnsettledChunks))
        {
            if (stamp is null || start == before?.Start) continue;
            if (before is { } last)
            {
                long count = start - last.Start;
                double elapsed = Math.IEEERemainder(stamp.Value - last.Seconds, WeekSeconds);
                double slack = Math.Min(count / 2.0, JitterSnapshots + (count * RateTolerance));
                if (Math.Abs((elapsed * headerRateHz) - count) > slack)
                {
                    breaks.Add((start, count, elapsed));
                }
                else
                {
                    snapshots += count;
                    seconds += elapsed;
                }
            }

            before = (start, stamp.Value);
        }

        double rateHz = seconds > 0 ? snapshots / seconds : headerRateHz;
        return (rateHz, [.. breaks.Select(gap =>
            (gap.Start, (long)Math.Max(0, Math.Round((gap.Seconds * rateHz) - gap.Snapshots))))]);
    }
}
