using System.Buffers.Binary;
using System.IO.Compression;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files.Variables;
using PureHDF.Filters;

namespace Pipeline.Hardware.Files.Hdf5;

/// <summary>Undoes a dataset's filters, from stream to stream, so that a chunk need not fit in memory nor can outgrow its size.</summary>
internal sealed class ChunkFilters : IDisposable
{
    private const int Deflate = 1, Shuffle = 2, Fletcher32 = 3, ScaleOffset = 6, Lzf = 32000;

    /// <summary>Of a chunk under the two filters that work in memory.</summary>
    private const int MaxWholeChunkBytes = 64 << 20;

    /// <summary>What a checksum and a header may add to a chunk between two filters.</summary>
    private const int SlackBytes = 64;

    private const int BufferBytes = 64 << 10;

    private readonly Hdf5Filter[] _filters;
    private readonly long _chunkBytes;
    private readonly int _elementBytes;
    private readonly byte[] _input = new byte[BufferBytes], _output = new byte[BufferBytes];

    /// <summary>Each filter reads from one of these, and writes to the other.</summary>
    private readonly Stream[] _between;

    /// <exception cref="SettingsException">A filter is unknown, or the chunks are over the limit.</exception>
    public ChunkFilters(string name, Hdf5Filter[] filters, long chunkBytes, int elementBytes)
    {
        const string Fix = "Save it with gzip, as by: h5repack -f GZIP=1 in.h5 out.h5";
        if (filters.FirstOrDefault(filter => filter.Id is not (Deflate or Shuffle or Fletcher32 or ScaleOffset or Lzf)) is { } unknown)
            throw new SettingsException($"{name} needs filter {unknown.Id} ({InputFile.Excerpt(unknown.Name)}), which is not read. {Fix}");
        if (chunkBytes > MaxWholeChunkBytes && filters.Any(filter => filter.Id is ScaleOffset or Lzf))
            throw new SettingsException($"{name} has chunks over the limit of {MaxWholeChunkBytes} bytes for its filter. {Fix}");

        _filters = filters;
        _chunkBytes = chunkBytes;
        _elementBytes = elementBytes;
        _between = [.. filters.Take(2).Select(_ => Scratch.Create($"A chunk of {name}", MaxBytes))];
    }

    private long MaxBytes => _chunkBytes + SlackBytes;

    /// <summary>Writes a chunk's elements to a position in the target.</summary>
    /// <exception cref="InvalidDataException">The chunk is damaged.</exception>
    public void Unpack(Stream file, Hdf5Chunk chunk, Stream target, long targetPosition)
    {
        var data = new Stretch(file, chunk.Position, chunk.Bytes);
        for (int step = _filters.Length - 1; step >= 0; step--)
        {
            if (((chunk.SkippedFilters >> step) & 1) == 0) data = Undo(_filters[step], data);
        }

        if (data.Bytes != _chunkBytes) throw new InvalidDataException($"a chunk does not unpack to the {_chunkBytes} bytes that it claims");
        data.Stream.Position = data.Position;
        target.Position = targetPosition;
        Scratch.Copy(data.Stream, target, _chunkBytes);
    }

    public void Dispose() => Array.ForEach(_between, stream => stream.Dispose());

    /// <summary>Each control byte starts a run of literal bytes, or a copy of earlier output.</summary>
    private static int ExpandLzf(ReadOnlySpan<byte> packed, Span<byte> plain)
    {
        const int LongCopy = 7;
        int written = 0;
        for (int at = 0; at < packed.Length;)
        {
            (int length, int low) = Math.DivRem((int)packed[at++], 32);
            if (length == 0)
            {
                packed.Slice(at, low + 1).CopyTo(plain[written..]);
                at += low + 1;
                written += low + 1;
                continue;
            }

            if (length == LongCopy) length += packed[at++];
            int distance = (low << 8) + packed[at++] + 1;
            for (int end = written + length + 2; written < end; written++) plain[written] = plain[written - distance];
        }

        return written;
    }

    private Stretch Undo(Hdf5Filter filter, Stretch input)
    {
        if (filter.Id == Fletcher32) return WithoutChecksum(input);
        if (filter.Id != Deflate && input.Bytes > 2 * MaxBytes) throw new InvalidDataException("a chunk is larger than it claims");
        Stream output = _between[input.Stream == _between[0] ? 1 : 0];
        output.Position = 0;
        if (filter.Id == Shuffle) Unshuffle(input, output);
        else if (filter.Id == Deflate)
        {
            input.Stream.Position = input.Position;
            using var inflater = new ZLibStream(input.Stream, CompressionMode.Decompress, leaveOpen: true);
            Scratch.Copy(inflater, output, MaxBytes);
        }
        else output.Write(UndoInMemory(filter, InputFile.ReadAt(input.Stream, input.Position, (int)input.Bytes)));

        return new(output, 0, output.Position);
    }

    private ReadOnlySpan<byte> UndoInMemory(Hdf5Filter filter, byte[] packed)
    {
        try
        {
            if (filter.Id == Lzf)
            {
                byte[] plain = new byte[MaxBytes];
                return plain.AsSpan(0, ExpandLzf(packed, plain));
            }

            // The filter sizes its output by its own parameters: the number of elements, and the bytes in each.
            if ((long)filter.Parameters[2] * filter.Parameters[4] != _chunkBytes) throw new InvalidDataException();
            return new ScaleOffsetFilter().Filter(new(H5FilterFlags.Decompress, filter.Parameters, (int)_chunkBytes, packed)).Span;
        }
        catch (Exception cause) when (cause is not OutOfMemoryException)
        {
            throw new InvalidDataException($"a chunk cannot be unpacked by its filter, {InputFile.Excerpt(filter.Name)}", cause);
        }
    }

    /// <summary>Shuffling stores the first byte of every element, then the second, and so on. Bytes left over stay at the end.</summary>
    private void Unshuffle(Stretch input, Stream output)
    {
        int width = _elementBytes;
        (long elements, long rest) = Math.DivRem(input.Bytes, width);
        for (long done = 0; done < elements; done += BufferBytes / width)
        {
            Span<byte> plane = _input.AsSpan(0, (int)Math.Min(BufferBytes / width, elements - done));
            Span<byte> joined = _output.AsSpan(0, plane.Length * width);
            for (int place = 0; place < width; place++)
            {
                InputFile.Fill(input.Stream, input.Position + (place * elements) + done, plane);
                for (int n = 0; n < plane.Length; n++) joined[(n * width) + place] = plane[n];
            }

            output.Write(joined);
        }

        output.Write(InputFile.ReadAt(input.Stream, input.Position + (elements * width), (int)rest));
    }

    /// <summary>The last four bytes are Fletcher's two sums, modulo 65535, of the rest as big-endian 16-bit words.</summary>
    private Stretch WithoutChecksum(Stretch input)
    {
        const uint Modulus = ushort.MaxValue;
        long bytes = input.Bytes - sizeof(uint);
        if (bytes < 0) throw new InvalidDataException("a chunk lacks its checksum");
        ulong sum = 0, sumOfSums = 0;
        for (long done = 0; done < bytes; done += BufferBytes)
        {
            Span<byte> part = _input.AsSpan(0, (int)Math.Min(BufferBytes, bytes - done));
            InputFile.Fill(input.Stream, input.Position + done, part);
            for (int at = 0; at < part.Length; at += 2)
            {
                sum += (uint)(part[at] << 8) | (at + 1 < part.Length ? part[at + 1] : 0u);
                sumOfSums += sum;
            }

            sum %= Modulus;
            sumOfSums %= Modulus;
        }

        Span<byte> stated = stackalloc byte[sizeof(uint)];
        InputFile.Fill(input.Stream, input.Position + bytes, stated);
        bool matches = BinaryPrimitives.ReadUInt16LittleEndian(stated) % Modulus == sum
            && BinaryPrimitives.ReadUInt16LittleEndian(stated[2..]) % Modulus == sumOfSums;
        return matches ? input with { Bytes = bytes } : throw new InvalidDataException("a chunk does not match its checksum");
    }

    private readonly record struct Stretch(Stream Stream, long Position, long Bytes);
}
