using System.Text;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Recording;

/// <summary>Checks, creates and replaces the files that results go to.</summary>
internal static class OutputFile
{
    /// <summary>The path that stands for standard output.</summary>
    public const string StandardOutputPath = "-";

    private const int MaxNameBytes = 255;

    /// <summary>On Unix, an <see cref="IOException"/> has errno as its HResult.</summary>
    private const int NoSpaceErrno = 28, BrokenPipeErrno = 32;

    /// <summary>Refuses a path that is a folder or cannot be written. It leaves nothing behind, and changes no file.</summary>
    /// <exception cref="SettingsException">The path cannot be written.</exception>
    public static void Check(string path)
    {
        if (path == StandardOutputPath) return;
        if (string.IsNullOrWhiteSpace(path) || path.Contains('\0'))
            throw new SettingsException("The output path is blank or holds a null character; name a file.");
        if (Directory.Exists(path) || Path.EndsInDirectorySeparator(path))
            throw new SettingsException($"{path} is a folder; name a file in it.");
        if (path.Split('/', '\\').Any(name => Encoding.UTF8.GetByteCount(name) > MaxNameBytes))
            throw new SettingsException($"{path} cannot be created, since a name in it is over {MaxNameBytes} bytes long; shorten it.");

        string folder = NearestFolder(path);
        try
        {
            // Pipes and devices look empty, and are left alone: opening one is an event for whatever is at its other end.
            if (HoldsData(path)) File.OpenHandle(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite).Dispose();
            else if (!File.Exists(path))
                File.OpenHandle(TemporaryIn(folder), FileMode.CreateNew, FileAccess.Write, options: FileOptions.DeleteOnClose).Dispose();
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            throw Refusal(path, cause);
        }
    }

    /// <summary>Whether the path leads to a file with something in it.</summary>
    public static bool HoldsData(string path) => new FileInfo(FileIdentity.RealPath(path)) is { Exists: true, Length: > 0 };

    /// <summary>The innermost folder on the way to <paramref name="path"/> that exists already.</summary>
    public static string NearestFolder(string path)
    {
        string folder = Path.GetFullPath(path);
        while (!Directory.Exists(folder))
        {
            folder = Path.GetDirectoryName(folder)
                ?? throw new SettingsException($"{path} is on a drive that does not exist; choose another path.");
            if (File.Exists(folder))
                throw new SettingsException($"{path} cannot be created, since {folder} is a file; choose another folder.");
        }

        return folder;
    }

    /// <summary>Opens a file, unbuffered and readable by others, and makes the folders above it.</summary>
    public static FileStream Open(string path, FileMode mode)
    {
        CreateFolderOf(path);
        return new(path, mode, FileAccess.Write, FileShare.Read | FileShare.Delete, bufferSize: 0);
    }

    /// <summary>Writes a file under another name and then renames it, so that a reader finds the old one or the new one, whole.</summary>
    public static void Replace(string path, Action<Stream> write)
    {
        // A link is written through. If it leads to a device or a pipe, renaming would put a plain file in that one's place.
        bool isInPlace = new FileInfo(path).LinkTarget is not null && !HoldsData(path);
        string target = isInPlace ? path : FileIdentity.RealPath(path);
        string written = isInPlace ? path : TemporaryIn(Path.GetDirectoryName(target)!);
        try
        {
            using (FileStream stream = Open(written, FileMode.Create)) write(stream);
            if (!isInPlace) File.Move(written, target, overwrite: true);
        }
        catch (Exception cause) when (IsWriteFailure(cause))
        {
            if (!isInPlace && File.Exists(written)) File.Delete(written);
            throw Failure(path, cause);
        }
    }

    /// <summary>Whether the system refused a write. .NET reports a file-size limit as an argument out of range.</summary>
    public static bool IsWriteFailure(Exception cause) =>
        cause is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException;

    /// <summary>A failed write, with the file and the cause in the user's terms.</summary>
    public static IOException Failure(string path, Exception cause) =>
        new($"{(path == StandardOutputPath ? "Standard output" : path)} cannot be written: {Reason(cause)}.", cause);

    private static void CreateFolderOf(string path) => Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);

    private static SettingsException Refusal(string path, Exception cause) =>
        new($"{path} cannot be written: {Reason(cause)}. Choose another path.", cause);

    private static string TemporaryIn(string folder) => Path.Join(folder, $".arraypipe-{Path.GetRandomFileName()}.tmp");

    private static string Reason(Exception cause) => cause switch
    {
        ArgumentOutOfRangeException => "the file is too large for the file system or for this process's file-size limit",
        UnauthorizedAccessException => "permission is denied",
        FileNotFoundException or DirectoryNotFoundException => "no file can be created in that folder",

        { HResult: NoSpaceErrno } => "the disk is full (no space left on device)",
        { HResult: BrokenPipeErrno } => "the program that read it has closed the pipe",
        _ => cause.Message.Split(" : '")[0].TrimEnd('.'),
    };
}
