using System.Runtime.InteropServices;

namespace Pipeline.Hardware.Files;

/// <summary>Reads and writes a standard stream with no buffer, also where a parent process has left its pipe non-blocking.</summary>
/// <remarks>A failure is an <see cref="IOException"/> whose HResult is errno.</remarks>
internal static unsafe partial class UnixDescriptor
{
    private const int Input = 0, Output = 1;
    private const short Readable = 1, Writable = 4;
    private const int Interrupted = 4;

    private static readonly int WouldBlock = OperatingSystem.IsLinux() ? 11 : 35;

    /// <summary>Waits for at least one byte, and returns how many there were: none at the end of input.</summary>
    public static int ReadInput(Span<byte> buffer)
    {
        while (true)
        {
            nint count = SystemRead(Input, buffer, (nuint)buffer.Length);
            if (count >= 0) return (int)count;
            WaitOrFail(Marshal.GetLastPInvokeError(), Input, Readable);
        }
    }

    public static void WriteOutput(ReadOnlySpan<byte> buffer)
    {
        while (!buffer.IsEmpty)
        {
            nint written = SystemWrite(Output, buffer, (nuint)buffer.Length);
            if (written >= 0) buffer = buffer[(int)written..];
            else WaitOrFail(Marshal.GetLastPInvokeError(), Output, Writable);
        }
    }

    private static void WaitOrFail(int error, int descriptor, short awaited)
    {
        if (error != WouldBlock && error != Interrupted) throw new IOException(Marshal.GetPInvokeErrorMessage(error), error);
        var request = new PollRequest(descriptor, awaited, ReturnedEvents: 0);
        _ = SystemPoll(&request, 1, timeoutMs: -1);
    }

    [LibraryImport("libc", EntryPoint = "read", SetLastError = true)]
    private static partial nint SystemRead(int descriptor, Span<byte> bytes, nuint count);

    [LibraryImport("libc", EntryPoint = "write", SetLastError = true)]
    private static partial nint SystemWrite(int descriptor, ReadOnlySpan<byte> bytes, nuint count);

    [LibraryImport("libc", EntryPoint = "poll")]
    private static partial int SystemPoll(PollRequest* requests, nuint count, int timeoutMs);

    private readonly record struct PollRequest(int Descriptor, short Events, short ReturnedEvents);
}
