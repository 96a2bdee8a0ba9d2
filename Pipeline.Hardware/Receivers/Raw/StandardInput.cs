using System.Runtime.InteropServices;

namespace Pipeline.Hardware.Receivers.Raw;

/// <summary>Standard input with no buffer of its own, also where a parent process has left the pipe non-blocking.</summary>
internal static unsafe partial class StandardInput
{
    private const int Descriptor = 0, Interrupted = 4;
    private const short Readable = 1;
    private static readonly int WouldBlock = OperatingSystem.IsLinux() ? 11 : 35;
    private static readonly Stream? WindowsInput = OperatingSystem.IsWindows() ? Console.OpenStandardInput() : null;

    /// <summary>Waits for at least one byte, and returns how many there were: none at the end of input.</summary>
    public static int Read(Span<byte> buffer)
    {
        if (WindowsInput is not null) return WindowsInput.Read(buffer);
        while (true)
        {
            nint count = SystemRead(Descriptor, buffer, (nuint)buffer.Length);
            if (count >= 0) return (int)count;
            int error = Marshal.GetLastPInvokeError();
            if (error != WouldBlock && error != Interrupted)
                throw new IOException($"Standard input: {Marshal.GetPInvokeErrorMessage(error)}.");
            var request = new PollRequest(Descriptor, Readable, 0);
            _ = SystemPoll(&request, 1, timeoutMs: -1);
        }
    }

    [LibraryImport("libc", EntryPoint = "read", SetLastError = true)]
    private static partial nint SystemRead(int descriptor, Span<byte> bytes, nuint count);

    [LibraryImport("libc", EntryPoint = "poll")]
    private static partial int SystemPoll(PollRequest* requests, nuint count, int timeoutMs);

    private readonly record struct PollRequest(int Descriptor, short Events, short ReturnedEvents);
}
