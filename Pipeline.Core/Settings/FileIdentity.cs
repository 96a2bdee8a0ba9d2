using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Pipeline.Core.Settings;

/// <summary>What all the names of one regular file share, hard links and redirected standard streams included.</summary>
/// <param name="Volume">The device, or on Windows the volume's serial number.</param>
/// <param name="Number">The inode, or on Windows the file's index.</param>
internal readonly partial record struct FileIdentity(long Volume, long Number)
{
    private const int MaxLinks = 40;

    /// <summary>The file that standard input is redirected from, if any.</summary>
    public static FileIdentity? StandardInput => OfStandardStream(descriptor: 0);

    /// <summary>The file that standard output is redirected to, if any.</summary>
    public static FileIdentity? StandardOutput => OfStandardStream(descriptor: 1);

    /// <summary>Null unless the path leads to a regular file, on a file system that numbers its files.</summary>
    public static FileIdentity? Of(string path)
    {
        if (OperatingSystem.IsWindows()) return Windows.Of(path);
        return Unix.Stat(path, out Unix.Status status) == 0 ? status.Identity : null;
    }

    /// <summary>The absolute path with every symbolic link along it followed. The file need not exist.</summary>
    public static string RealPath(string path) => path == "-" ? path : Resolve(Path.GetFullPath(path), MaxLinks);

    private static FileIdentity? OfStandardStream(int descriptor)
    {
        if (OperatingSystem.IsWindows()) return Windows.OfStandardStream(descriptor);
        return Unix.FStat(descriptor, out Unix.Status status) == 0 ? status.Identity : null;
    }

    private static string Resolve(string path, int linksLeft)
    {
        // A link's target is taken a part at a time, since "link/.." is not where the text alone says.
        string resolved = Path.GetPathRoot(path)!;
        foreach (string name in path[resolved.Length..].Split(
            [Path.DirectorySeparatorChar, Path.AltDirectorySeparatorChar], StringSplitOptions.RemoveEmptyEntries))
        {
            string next = Path.GetFullPath(Path.Join(resolved, name));
            string? target = new FileInfo(next).LinkTarget;
            if (target is not null && linksLeft == 0) throw new SettingsException($"{path} is a loop of symbolic links; name a real file.");
            resolved = target is null ? next : Resolve(Path.Combine(resolved, target), linksLeft - 1);
        }

        return resolved;
    }

    /// <summary>.NET's own wrapper of <c>stat</c>, whose result, unlike the C library's, has one layout everywhere.</summary>
    private static partial class Unix
    {
        [LibraryImport("libSystem.Native", EntryPoint = "SystemNative_Stat", StringMarshalling = StringMarshalling.Utf8)]
        public static partial int Stat(string path, out Status status);

        [LibraryImport("libSystem.Native", EntryPoint = "SystemNative_FStat")]
        public static partial int FStat(nint descriptor, out Status status);

        [StructLayout(LayoutKind.Explicit, Size = 256)]
        public readonly struct Status
        {
            private const int TypeMask = 0xF000;
            private const int RegularFile = 0x8000;

            [FieldOffset(4)] private readonly int _mode;
            [FieldOffset(88)] private readonly long _device;
            [FieldOffset(104)] private readonly long _inode;

            public FileIdentity? Identity => (_mode & TypeMask) == RegularFile && _inode != 0 ? new(_device, _inode) : null;
        }
    }

    private static partial class Windows
    {
        private const int StandardInputHandle = -10;
        private const int DiskFile = 1;

        public static FileIdentity? Of(string path)
        {
            // Opening a pipe or a device is an event for whatever is at its other end.
            if (path.StartsWith(@"\\.\", StringComparison.Ordinal) || !File.Exists(path)) return null;
            try
            {
                using SafeFileHandle file = File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete);
                return OfHandle(file.DangerousGetHandle());
            }
            catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
            {
                return null;
            }
        }

        public static FileIdentity? OfStandardStream(int descriptor) => OfHandle(GetStdHandle(StandardInputHandle - descriptor));

        private static FileIdentity? OfHandle(nint file) =>
            GetFileType(file) == DiskFile && GetFileInformationByHandle(file, out Information found) != 0 ? found.Identity : null;

        [LibraryImport("kernel32")]
        private static partial nint GetStdHandle(int which);

        [LibraryImport("kernel32")]
        private static partial int GetFileType(nint file);

        [LibraryImport("kernel32")]
        private static partial int GetFileInformationByHandle(nint file, out Information information);

        /// <summary>BY_HANDLE_FILE_INFORMATION.</summary>
        [StructLayout(LayoutKind.Explicit, Size = 52)]
        private readonly struct Information
        {
            [FieldOffset(28)] private readonly uint _volume;
            [FieldOffset(44)] private readonly uint _indexHigh;
            [FieldOffset(48)] private readonly uint _indexLow;

            public FileIdentity? Identity => (((long)_indexHigh << 32) | _indexLow) is not 0 and long index ? new(_volume, index) : null;
        }
    }
}
