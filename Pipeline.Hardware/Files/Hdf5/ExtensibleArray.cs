namespace Pipeline.Hardware.Files.Hdf5;

/// <summary>The index of chunks that HDF5's later format gives a dataset with one unlimited axis, as a recorder appends to.</summary>
/// <remarks>
/// PureHDF 2.2.0 misreads it past 131,060 chunks, and fails unless that axis is the first. The first few entries lie in an index
/// block. The rest lie in data blocks, in groups that double in turn the size and the number of their blocks. The index block
/// points to the blocks of the first groups, and to a secondary block for each later group. Large data blocks are cut into pages.
/// </remarks>
internal sealed class ExtensibleArray
{
    /// <summary>Each block starts with a signature, a version and a type.</summary>
    private const int PrefixBytes = 6, ChecksumBytes = 4, MaskBytes = 4;

    private readonly Stream _file;
    private readonly Func<ulong, long?> _positionOf;
    private readonly int _addressBytes, _entryBytes, _offsetBytes, _firstEntries, _leastEntries, _leastBlocks;
    private readonly long _pageEntries, _entries;
    private readonly long? _indexBlock;

    /// <param name="file">The file.</param>
    /// <param name="position">Where the array's header is.</param>
    /// <param name="addressBytes">The size of the file's addresses.</param>
    /// <param name="lengthBytes">The size of its lengths.</param>
    /// <param name="positionOf">Gives an address's place in the file, or null for the undefined one.</param>
    public ExtensibleArray(Stream file, long position, int addressBytes, int lengthBytes, Func<ulong, long?> positionOf)
    {
        _file = file;
        _addressBytes = addressBytes;
        _positionOf = positionOf;
        if (InputFile.ReadAt(file, position + PrefixBytes, 6) is not
            [var entryBytes, var countBits, var firstEntries, > 0 and var leastEntries, > 0 and var leastBlocks, < 32 and var pageBits])
        {
            throw new InvalidDataException("an index of chunks is impossible");
        }

        _entryBytes = entryBytes;
        _offsetBytes = (countBits + 7) / 8;
        _firstEntries = firstEntries;
        _leastEntries = leastEntries;
        _leastBlocks = leastBlocks;
        _pageEntries = 1L << pageBits;

        // Six counts follow, of which the fifth is that of the entries, and then the index block's address.
        long counts = position + PrefixBytes + 6;
        _entries = (long)NumberAt(counts + (4 * lengthBytes), lengthBytes);
        _indexBlock = AddressAt(counts + (6 * lengthBytes));
    }

    /// <summary>An entry is an address; and if the dataset has filters, the chunk's size and its mask of skipped ones.</summary>
    public Hdf5Chunk? Find(long number)
    {
        if (number >= _entries || EntryPosition(number) is not { } entry || AddressAt(entry) is not { } position) return null;
        int sizeBytes = _entryBytes - _addressBytes - MaskBytes;
        return sizeBytes <= 0
            ? new(position, Bytes: 0, SkippedFilters: 0)
            : new(position, (long)NumberAt(entry + _addressBytes, sizeBytes), (uint)NumberAt(entry + _entryBytes - MaskBytes, MaskBytes));
    }

    private long? EntryPosition(long number)
    {
        if (_indexBlock + PrefixBytes + _addressBytes is not { } firstEntry) return null;
        if (number < _firstEntries) return firstEntry + (number * _entryBytes);

        // Each group holds twice as many entries as the one before.
        long beyond = number - _firstEntries;
        int group = (int)long.Log2((beyond / _leastEntries) + 1);
        int directGroups = 2 * int.Log2(_leastBlocks);
        long blocks = 1L << (group / 2);
        long blockEntries = (long)_leastEntries << ((group + 1) / 2);
        (long block, long place) = Math.DivRem(beyond - (((1L << group) - 1) * _leastEntries), blockEntries);
        long pointers = firstEntry + (_firstEntries * _entryBytes);
        int headerBytes = PrefixBytes + _addressBytes + _offsetBytes;
        if (group < directGroups)
        {
            long blocksBefore = Enumerable.Range(0, group).Sum(earlier => 1L << (earlier / 2));
            return AddressAt(pointers + ((blocksBefore + block) * _addressBytes)) + headerBytes + (place * _entryBytes);
        }

        int directBlocks = 2 * (_leastBlocks - 1);
        if (AddressAt(pointers + ((directBlocks + group - directGroups) * _addressBytes)) + headerBytes is not { } secondary) return null;
        long pages = blockEntries > _pageEntries ? blockEntries / _pageEntries : 0;
        long? entries = AddressAt(secondary + (blocks * ((pages + 7) / 8)) + (block * _addressBytes)) + headerBytes;
        if (pages == 0) return entries + (place * _entryBytes);

        // Before its addresses, the secondary block has a bit for each page that has been written.
        (long page, long placeInPage) = Math.DivRem(place, _pageEntries);
        (long flagsAt, long bit) = Math.DivRem((block * pages) + page, 8);
        if ((NumberAt(secondary + flagsAt, 1) & (0x80u >> (int)bit)) == 0) return null;
        return entries + ChecksumBytes + (page * ((_pageEntries * _entryBytes) + ChecksumBytes)) + (placeInPage * _entryBytes);
    }

    private long? AddressAt(long position) => _positionOf(NumberAt(position, _addressBytes));

    private ulong NumberAt(long position, int bytes)
    {
        Span<byte> number = stackalloc byte[sizeof(ulong)];
        InputFile.Fill(_file, position, number[..bytes]);
        return BitConverter.ToUInt64(number);
    }
}
