using Pipeline.Hardware.Files;

namespace Pipeline.Hardware.Receivers.Raw;

/// <summary>Standard input with no buffer of its own.</summary>
internal static class StandardInput
{
    private static readonly Stream? WindowsInput = OperatingSystem.IsWindows() ? Console.OpenStandardInput() : null;

    /// <summary>Waits for at least one byte, and returns how many there were: none at the end of input.</summary>
    public static int Read(Span<byte> buffer)
    {
        try
        {
            return WindowsInput?.Read(buffer) ?? UnixDescriptor.ReadInput(buffer);
        }
        catch (IOException cause)
        {
            throw new IOException($"Standard input: {cause.Message.TrimEnd('.')}.", cause);
        }
    }
}
