namespace Pipeline.Hardware.Files;

/// <summary>Times that files state as seconds since 1970.</summary>
internal static class UnixTime
{
    /// <summary>Early 1973 and the year 9892. A count before the first is of seconds since a receiver was switched on.</summary>
    private const double FirstSeconds = 1e8, LastSeconds = 2.5e11;

    /// <summary>The time in UTC, or null if the count is no date. A fraction given apart keeps its digits.</summary>
    public static DateTime? FromSeconds(double seconds, double fraction = 0)
    {
        if (seconds is not (>= FirstSeconds and <= LastSeconds) || fraction is not (>= -1 and <= FirstSeconds)) return null;
        double whole = Math.Floor(seconds);
        long restTicks = (long)Math.Round((seconds - whole + fraction) * TimeSpan.TicksPerSecond);
        return DateTime.UnixEpoch.AddTicks(((long)whole * TimeSpan.TicksPerSecond) + restTicks);
    }
}
