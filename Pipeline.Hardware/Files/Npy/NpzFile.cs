using System.IO.Compression;
using Pipeline.Hardware.Files.Variables;

namespace Pipeline.Hardware.Files.Npy;

/// <summary>A NumPy archive: a zip of .npy files, which are stored or deflated.</summary>
internal sealed class NpzFile(string path, Stream stream) : VariableFile(path, stream, "NumPy archive")
{
    private const string Extension = ".npy";

    protected override void List()
    {
        ZipArchive archive = Own(new ZipArchive(Stream, ZipArchiveMode.Read, leaveOpen: true));
        foreach (ZipArchiveEntry entry in archive.Entries.Where(entry => entry.FullName.EndsWith(Extension, StringComparison.Ordinal)))
        {
            string name = entry.FullName[..^Extension.Length];
            using Stream member = entry.Open();
            NpyHeader header = NpyHeader.Read(member);

            // A stored member is read straight from the file, so the file now stands at the array's first element.
            long? position = entry.CompressedLength == entry.Length && member is not DeflateStream ? Stream.Position : null;
            Variable variable = header.AsVariable(name, () => OpenData(entry, name, header, position));
            Add(variable with
            {
                Owner = name[..Math.Max(0, name.LastIndexOf('/'))],
                IsPacked = position is null,
                ReadText = header.TextEncoding is null ? null : () => ReadText(entry),
            });
        }
    }

    private static string ReadText(ZipArchiveEntry entry)
    {
        const int MaxTextBytes = 1024;
        using Stream member = entry.Open();
        NpyHeader header = NpyHeader.Read(member);
        byte[] bytes = new byte[MaxTextBytes];
        return header.TextEncoding!.GetString(bytes, 0, member.ReadAtLeast(bytes, MaxTextBytes, throwOnEndOfStream: false)).TrimEnd('\0');
    }

    private (Stream, long) OpenData(ZipArchiveEntry entry, string name, NpyHeader header, long? position)
    {
        bool isWhole = header.DataStart + header.DataBytes <= entry.Length && (position is null
            ? entry.Length / Scratch.MaxPackingRatio <= Stream.Length
            : position + header.DataBytes <= Stream.Length);
        if (!isWhole) throw new InvalidDataException($"{InputFile.Excerpt(name)} claims {header.DataBytes} bytes, more than it holds");
        if (position is not null) return (Stream, position.Value);

        using Stream member = entry.Open();
        Stream unpacked = Unpack(name, member, entry.Length);
        unpacked.Position = 0;
        return new SharpCompress.Compressors.Deflate.CRC32().GetCrc32(unpacked) == entry.Crc32
            ? (unpacked, header.DataStart)
            : throw new InvalidDataException($"{InputFile.Excerpt(name)} does not match its checksum");
    }
}
