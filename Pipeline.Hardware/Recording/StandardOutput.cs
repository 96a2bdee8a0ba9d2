using System.Runtime.InteropServices;

namespace Pipeline.Hardware.Recording;

/// <summary>Standard output on Unix, unbuffered. The console's own stream ignores a closed pipe, so a run would never end.</summary>
internal sealed unsafe partial class StandardOutput : Stream
{
    private const int Descriptor = 1, Interrupted = 4;
    private const short Writable = 4;
    private static readonly int WouldBlock = OperatingSystem.IsLinux() ? 11 : 35;

    public override bool CanRead => false;

    public override bool CanSeek => false;

    public override bool CanWrite => true;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    public static Stream Open() => OperatingSystem.IsWindows() ? Console.OpenStandardOutput() : new StandardOutput();

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        while (!buffer.IsEmpty)
        {
            nint written = SystemWrite(Descriptor, buffer, (nuint)buffer.Length);
            if (written >= 0) buffer = buffer[(int)written..];
            else WaitOrFail(Marshal.GetLastPInvokeError());
        }
    }

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void Flush()
    {
    }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    /// <summary>A parent process may have left the pipe non-blocking.</summary>
    private static void WaitOrFail(int error)
    {
        if (error != WouldBlock && error != Interrupted) throw new IOException(Marshal.GetPInvokeErrorMessage(error), error);
        var request = new PollRequest(Descriptor, Writable, 0);
        _ = SystemPoll(&request, 1, timeoutMs: -1);
    }

    [LibraryImport("libc", EntryPoint = "write", SetLastError = true)]
    private static partial nint SystemWrite(int descriptor, ReadOnlySpan<byte> bytes, nuint count);

    [LibraryImport("libc", EntryPoint = "poll")]
    private static partial int SystemPoll(PollRequest* requests, nuint count, int timeoutMs);

    private readonly record struct PollRequest(int Descriptor, short Events, short ReturnedEvents);
}
