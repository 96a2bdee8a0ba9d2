using System.Formats.Tar;
using System.IO.Compression;
using Pipeline.Core.Settings;
using SharpCompress.Compressors.Xz;

namespace Pipeline.Hardware.Files.SigMF;

/// <summary>
/// A tar, gzip, xz or zip archive, whose members are read in place. A compressed one is read through once, to check it.
/// </summary>
internal sealed class SigMFArchive : SigMFStore
{
    public const int MaxMembers = 100_000, MaxHeaderBytes = 1 << 16, MaxXzDictionaryBytes = 128 << 20;

    private const int TarSignatureOffset = 257;

    private readonly string _path;
    private readonly Dictionary<string, Func<Stream>> _members = [];

    private SigMFArchive(string path, string kind)
    {
        _path = path;
        Container = $"SigMF archive ({kind})";
        IsCompressed = kind != "tar";
    }

    public override string Container { get; }

    public override bool IsCompressed { get; }

    /// <summary>Its files, without the shadows that macOS adds.</summary>
    public IEnumerable<string> Names =>
        _members.Keys.Where(name => !name.Split('/')[^1].StartsWith("._", StringComparison.Ordinal));

    public static bool IsTar(ReadOnlySpan<byte> head) =>
        head.Length > TarSignatureOffset && head[TarSignatureOffset..] is var rest
            && (rest.StartsWith("ustar\000"u8) || rest.StartsWith("ustar  \0"u8));

    /// <summary>The kind of archive that starts with these bytes, or null.</summary>
    public static string? KindOf(ReadOnlySpan<byte> head) => head switch
    {
        _ when IsTar(head) => "tar",
        [0x1F, 0x8B, ..] => "gzip",
        [0xFD, (byte)'7', (byte)'z', (byte)'X', (byte)'Z', ..] => "xz",
        [(byte)'P', (byte)'K', ..] => "zip",
        _ => null,
    };

    /// <summary>Lists the archive, or gives null if a file that starts with <paramref name="head"/> is none.</summary>
    public static SigMFArchive? TryOpen(string path, byte[] head)
    {
        if (KindOf(head) is not { } kind) return null;

        var archive = new SigMFArchive(path, kind);
        archive.Guard(() =>
        {
            if (kind == "xz") archive.CheckXzDictionary(head);
            if (kind == "zip") archive.ListZip();
            else archive.ListTar(kind);
        });
        return archive;
    }

    public override Stream Open(string name) => _members.TryGetValue(name, out Func<Stream>? open)
        ? open()
        : throw new SettingsException(
            $"{_path} lacks {InputFile.Excerpt(name, 200)}; pack the archive again with every file of the recording.");

    /// <summary>A collection lies at the top, and its recordings may be in folders of their own.</summary>
    public override string Beside(string name, string sibling)
    {
        string beside = name[..(name.LastIndexOf('/') + 1)] + sibling;
        return !_members.ContainsKey(beside) && name.EndsWith(SigMFReader.CollectionExtension, StringComparison.OrdinalIgnoreCase)
            && Names.Where(member => member.EndsWith('/' + sibling, StringComparison.Ordinal)).ToArray() is [string only]
                ? only
                : beside;
    }

    public override string Describe(string name) => $"{InputFile.Excerpt(name, 200)} in {_path}";

    public override string OnDisk(string name) => _path;

    /// <summary>A window on the tar stream, over a handle of its own so that members can be read side by side.</summary>
    private MemberStream TarWindow(string kind, long start, long length)
    {
        FileStream file = InputFile.Open(_path);
        return new(Unpack, start, length, file);

        Stream Unpack()
        {
            file.Position = 0;
            return kind == "gzip" ? new GZipStream(file, CompressionMode.Decompress, leaveOpen: true)
                : kind == "xz" ? new XZStream(new BufferedStream(file, 1 << 16))
                : file;
        }
    }

    private void Guard(Action read)
    {
        try
        {
            read();
        }
        catch (Exception cause) when (cause is not SettingsException)
        {
            // The decoders signal damage with exceptions of many types, plain Exception among them.
            throw new SettingsException(
                $"{_path} is damaged or cut short, or is no SigMF archive ({InputFile.Excerpt(cause.Message, 120)}). "
                + "Copy it again; unpack it first if it holds another kind of recording.", cause);
        }
    }

    private void Add(string name, Func<Stream> open)
    {
        name = name.Replace('\\', '/');
        _members[name.StartsWith("./", StringComparison.Ordinal) ? name[2..] : name] = open;
    }

    private void CheckCount(int members)
    {
        if (members > MaxMembers)
        {
            throw new SettingsException(
                $"{_path} has more than the limit of {MaxMembers} members; unpack it, and name the .sigmf-meta file.");
        }
    }

    private void ListTar(string kind)
    {
        using MemberStream whole = TarWindow(kind, 0, long.MaxValue);
        whole.Allowance = MaxHeaderBytes;
        using var reader = new TarReader(whole, leaveOpen: true);
        for (int count = 1; reader.GetNextEntry() is { } entry; count++, whole.Allowance = MaxHeaderBytes)
        {
            CheckCount(count);
            if (entry.EntryType is not (TarEntryType.RegularFile or TarEntryType.V7RegularFile or TarEntryType.ContiguousFile))
                continue;
            long start = entry.DataOffset;
            long length = entry.Length;
            Add(entry.Name, () => TarWindow(kind, start, length));
        }

        // The checksum of a compressed stream lies at its end.
        whole.Allowance = long.MaxValue;
        whole.CopyTo(Stream.Null);
    }

    private void ListZip()
    {
        using var zip = new ZipArchive(InputFile.Open(_path));
        CheckCount(zip.Entries.Count);
        foreach ((int index, ZipArchiveEntry entry) in zip.Entries.Index())
        {
            long length = entry.Length;
            uint crc = entry.Crc32;
            bool isChecked = false;
            Add(entry.FullName, () =>
            {
                var own = new ZipArchive(InputFile.Open(_path));
                var member = new MemberStream(() => own.Entries[index].Open(), 0, length, own);
                try
                {
                    if (!isChecked) Guard(() => CheckZipMember(member, crc));
                }
                catch
                {
                    member.Dispose();
                    throw;
                }

                isChecked = true;
                member.Position = 0;
                return member;
            });
        }
    }

    /// <summary>The framework's reader checks neither a member's length nor its checksum.</summary>
    private static void CheckZipMember(Stream member, uint crc)
    {
        if (new SharpCompress.Compressors.Deflate.CRC32().GetCrc32(member) != crc || member.Position != member.Length)
            throw new InvalidDataException("A member does not match its checksum.");
    }

    /// <summary>
    /// The decoder allocates whatever dictionary the first block's header asks for: (2 + bit 0) · 2^(11 + the other bits).
    /// </summary>
    private void CheckXzDictionary(ReadOnlySpan<byte> head)
    {
        const int BlockHeader = 12;
        ReadOnlySpan<byte> header = head.Slice(BlockHeader, 4 * head[BlockHeader]);
        ReadOnlySpan<byte> lzma2Filter = [0x21, 0x01];
        int at = header.LastIndexOf(lzma2Filter) + lzma2Filter.Length;
        if (at >= lzma2Filter.Length && Math.ScaleB(2 + (header[at] & 1), 11 + (header[at] >> 1)) > MaxXzDictionaryBytes)
        {
            throw new SettingsException(
                $"{_path} needs an xz dictionary over the limit of {MaxXzDictionaryBytes >> 20} MiB; unpack it with xz -d.");
        }
    }
}
