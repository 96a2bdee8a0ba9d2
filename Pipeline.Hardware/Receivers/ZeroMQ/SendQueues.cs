namespace Pipeline.Hardware.Receivers.ZeroMQ;

/// <summary>NetMQ resets its connections when it closes them, which discards what the system has not yet delivered.</summary>
internal static class SendQueues
{
    private static readonly string[] Tables = ["/proc/net/tcp", "/proc/net/tcp6"];

    /// <summary>
    /// Waits until the readers of a local port have acknowledged every byte, and those on this machine have also read it.
    /// Only Linux tells; elsewhere it waits a second.
    /// </summary>
    public static bool Drain(int port, TimeSpan patience)
    {
        long deadlineMs = Environment.TickCount64 + (long)patience.TotalMilliseconds;
        do
        {
            bool isEmpty = !Tables.Where(File.Exists).SelectMany(File.ReadLines).Any(row => HoldsBytes(row, port));

            // Also when all is taken, so that a reader can pass on the message in its hands.
            Thread.Sleep(File.Exists(Tables[0]) ? 200 : 1000);
            if (isEmpty) return true;
        }
        while (Environment.TickCount64 < deadlineMs);
        return false;
    }

    /// <summary>
    /// A row is its number, the local and remote address:port, the state (01 is connected), and unsent:unread bytes, in hex.
    /// </summary>
    private static bool HoldsBytes(string row, int port) =>
        row.Split(' ', StringSplitOptions.RemoveEmptyEntries) is [_, string local, string remote, "01", string queues, ..]
        && ((local.EndsWith($":{port:X4}", StringComparison.Ordinal) && !queues.StartsWith("00000000", StringComparison.Ordinal))
            || (remote.EndsWith($":{port:X4}", StringComparison.Ordinal) && !queues.EndsWith("00000000", StringComparison.Ordinal)));
}
