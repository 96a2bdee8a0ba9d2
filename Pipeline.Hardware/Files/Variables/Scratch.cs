using System.Buffers;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Files.Variables;

/// <summary>Room for unpacked data: memory if it is little, and else a temporary file, so that memory does not grow with it.</summary>
/// <remarks>
/// Compressed data can only be read from its start, but MATLAB stores channel after channel, and all real parts before the
/// imaginary ones. Unpacking once is far quicker than following each channel with an unpacker of its own.
/// </remarks>
internal static class Scratch
{
    /// <summary>The most that is unpacked at once. No variable of MAT 5 to 7 can be larger.</summary>
    public const long MaxBytes = 4L << 30;

    private const int MaxMemoryBytes = 8 << 20, CopyBytes = 64 << 10;

    /// <summary>Deflate packs no tighter than this.</summary>
    public const int MaxPackingRatio = 1032;

    /// <summary>An empty stream that can seek, for up to so many bytes.</summary>
    /// <param name="what">The data, as a refusal names it.</param>
    /// <param name="bytes">Its size.</param>
    /// <exception cref="SettingsException">That is over the limit, or there is no room.</exception>
    public static Stream Create(string what, long bytes)
    {
        if (bytes <= MaxMemoryBytes) return new MemoryStream((int)bytes);
        if (bytes > MaxBytes)
        {
            throw new SettingsException(
                $"{what} unpacks to {bytes} bytes, which is over the limit of {MaxBytes}. Save it without compression.");
        }

        string folder = Path.GetTempPath();
        try
        {
            if (new DriveInfo(folder).AvailableFreeSpace < bytes) throw new IOException("there is too little free space");
            string path = Path.GetTempFileName();
            var file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.Delete, bufferSize: 0);

            // Without a name, it goes when it is closed, however the process ends.
            File.Delete(path);
            return file;
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            throw new SettingsException(
                $"{what} needs {bytes} bytes in {folder} to be unpacked: {cause.Message.TrimEnd('.')}. "
                + "Set TMPDIR to another folder, or save it without compression.", cause);
        }
    }

    /// <summary>Copies until the source ends, but no more than so many bytes, and returns how many.</summary>
    public static long Copy(Stream source, Stream target, long maxBytes)
    {
        byte[] buffer = ArrayPool<byte>.Shared.Rent(CopyBytes);
        long done = 0;
        while (done < maxBytes && source.Read(buffer, 0, (int)Math.Min(CopyBytes, maxBytes - done)) is > 0 and int count)
        {
            target.Write(buffer, 0, count);
            done += count;
        }

        ArrayPool<byte>.Shared.Return(buffer);
        return done;
    }
}
