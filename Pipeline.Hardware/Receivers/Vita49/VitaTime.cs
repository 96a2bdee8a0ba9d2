namespace Pipeline.Hardware.Receivers.Vita49;

/// <summary>What the fractional part of a timestamp counts: the header's TSF field.</summary>
internal enum FractionKind
{
    None,
    SamplesInSecond,
    Picoseconds,
    FreeRunningSamples,
}

/// <summary>The time of a packet's first sample.</summary>
internal readonly record struct VitaTime(uint Seconds, ulong Fraction, FractionKind Kind, bool IsUnixTime)
{
    /// <summary>How many samples later than another time this is. The parts are subtracted as integers, which keeps every digit.</summary>
    public double SamplesAfter(VitaTime other, double sampleRateHz)
    {
        long seconds = (long)Seconds - other.Seconds;
        long fraction = (long)(Fraction - other.Fraction);
        return Kind switch
        {
            FractionKind.Picoseconds => (seconds + (fraction / 1e12)) * sampleRateHz,
            FractionKind.SamplesInSecond => (seconds * sampleRateHz) + fraction,
            _ => fraction,
        };
    }

    /// <summary>The time of the sample so many after the first, if the stamp is in UTC.</summary>
    public DateTime? Utc(int offset, double sampleRateHz)
    {
        if (!IsUnixTime || Kind is FractionKind.None or FractionKind.FreeRunningSamples) return null;
        double afterSecond = (Fraction / (Kind == FractionKind.Picoseconds ? 1e12 : sampleRateHz)) + (offset / sampleRateHz);
        return afterSecond < 1e6
            ? DateTime.UnixEpoch.AddSeconds(Seconds).AddTicks((long)Math.Round(afterSecond * TimeSpan.TicksPerSecond))
            : null;
    }
}
