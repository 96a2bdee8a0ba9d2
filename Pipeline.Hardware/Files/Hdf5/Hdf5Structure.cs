using System.Collections;
using System.Reflection;
using System.Runtime.CompilerServices;
using Pipeline.Core.Settings;
using PureHDF;
using PureHDF.VOL.Native;
using static PureHDF.H5Constants;

namespace Pipeline.Hardware.Files.Hdf5;

/// <summary>A group's entry: an object's address, or the target of a soft link, or neither for a link to another file.</summary>
internal sealed record Hdf5Link(string Name, ulong? Address, string? Target = null);

/// <summary>A chunk's place in the file, and a bit for each filter that was skipped for it.</summary>
internal readonly record struct Hdf5Chunk(long Position, long Bytes, uint SkippedFilters);

/// <summary>One step of a dataset's compression.</summary>
internal sealed record Hdf5Filter(int Id, string Name, uint[] Parameters);

/// <summary>What PureHDF parses but does not show: links as they are written, byte orders, and where data lies.</summary>
/// <remarks>
/// <para>
/// PureHDF 2.2.0's public calls do not serve for other people's files. Listing a group opens every file that it links to, and
/// a soft link to itself overflows the stack. Big-endian complex numbers are read wrongly, with no error. Each read unpacks its
/// chunks again, whole and with no bound, and some chunks are looked for in the wrong place. So PureHDF parses the structure, and
/// the numbers are read from the places that it finds.
/// </para>
/// <para>This is the one class that knows PureHDF's internal members, and the reason why its version is pinned exactly.</para>
/// </remarks>
internal sealed class Hdf5Structure : IDisposable
{
    private const BindingFlags Members = BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance;

    /// <summary>The most that one step may read. It ends the loops in a damaged file.</summary>
    private const long MaxStepBytes = 64 << 20;

    private readonly string _path;
    private readonly GuardedStream _stream;
    private readonly NativeFile _file;
    private readonly object _context, _superblock;
    private readonly ulong _baseAddress;
    private readonly int _addressBytes;

    /// <exception cref="InvalidDataException">The file is damaged.</exception>
    public Hdf5Structure(string path, long length, long superblockPosition)
    {
        _path = path;
        _stream = new(path, length, superblockPosition);
        try
        {
            _file = Guard(() => H5File.Open(_stream, leaveOpen: true));
        }
        catch
        {
            _stream.Dispose();
            throw;
        }

        _context = Get(_file, "Context");
        _superblock = Get(_context, "Superblock");
        _baseAddress = (ulong)Get(_superblock, "BaseAddress");
        _addressBytes = (byte)Get(_superblock, "OffsetsSize");
    }

    public ulong RootAddress => (ulong)Get(Get(_file, "Reference"), "Value");

    /// <summary>How long the file says that it is.</summary>
    public ulong StatedLength => (ulong)Get(_superblock, "EndOfFileAddress");

    public static bool IsBigEndian(IH5DataType type) => $"{Get(Get(Field(type, "_dataType"), "BitField"), "ByteOrder")}" != "LittleEndian";

    /// <summary>Whether a number fills all its bytes, as all but those made for the N-bit filter do.</summary>
    public static bool IsFullWidth(IH5DataType type) =>
        (ushort)Get(Items(Get(Field(type, "_dataType"), "Properties")).First(), "BitPrecision") == 8 * type.Size;

    public static bool IsStoredOutside(IH5Dataset dataset) =>
        dataset.Layout.Class == H5DataLayoutClass.VirtualStorage || Find(dataset, "InternalExternalFileList") is not null;

    public static byte[] BytesOf(IH5Attribute attribute) => ((Memory<byte>)Get(Get(attribute, "Message"), "InputData")).ToArray();

    /// <summary>The data of a dataset that is kept within its header.</summary>
    public static byte[] CompactBytesOf(IH5Dataset dataset) =>
        (byte[])(Find(StorageOf(dataset), "Data") ?? Get(StorageOf(dataset), "CompactData"));

    /// <summary>In the order in which they were applied.</summary>
    public static Hdf5Filter[] FiltersOf(IH5Dataset dataset) => Find(dataset, "InternalFilterPipeline") is not { } pipeline ? [] :
    [
        .. Items(Get(pipeline, "FilterDescriptions")).Select(filter =>
            new Hdf5Filter((ushort)Get(filter, "Identifier"), (string?)Find(filter, "Name") ?? "", (uint[])Get(filter, "ClientData"))),
    ];

    /// <summary>Runs one step of parsing. PureHDF reports damage with exceptions of every type.</summary>
    /// <remarks>
    /// It makes room for whatever a field claims, up to 2 GB, before reading it. The first such room is never touched and costs
    /// nothing, but a second would reuse it and clear it. So one false claim ends the reading of the whole file.
    /// </remarks>
    /// <exception cref="InvalidDataException">The step failed.</exception>
    /// <exception cref="SettingsException">It failed on such a claim.</exception>
    public T Guard<T>(Func<T> step)
    {
        Allow();
        long allocatedBefore = GC.GetAllocatedBytesForCurrentThread();
        try
        {
            return step();
        }
        catch (Exception cause) when (
            cause.GetBaseException() is OutOfMemoryException || GC.GetAllocatedBytesForCurrentThread() - allocatedBefore > MaxStepBytes)
        {
            throw new SettingsException(InputFile.DamageMessage(_path, new("a field in it claims more than the file holds")), cause);
        }
        catch (Exception cause) when (cause is not InvalidDataException)
        {
            string detail = InputFile.Excerpt(cause.GetBaseException().Message, maxLength: 120);
            throw new InvalidDataException($"its HDF5 structure is faulty ({detail})", cause);
        }
    }

    /// <summary>The group, dataset or named type at an address.</summary>
    public IH5Object ObjectAt(ulong address)
    {
        object reference = Activator.CreateInstance(TypeNamed("NativeNamedReference"), "", address, _file)!;
        return (IH5Object)Call(reference, "Dereference");
    }

    /// <summary>A group's links, none of which is followed.</summary>
    public IEnumerable<Hdf5Link> LinksOf(IH5Group group)
    {
        object[] messages = [.. Items(Get(Get(group, "Header"), "HeaderMessages")).Select(message => Get(message, "Data"))];
        IEnumerable<object> Named(string type) => messages.Where(message => message.GetType().Name == type);

        // The original format has a symbol table. The later one has links in the header, or in a heap if there are many.
        IEnumerable<object> inHeap = Named("LinkInfoMessage")
            .Where(info => PositionOf((ulong)Get(info, "BTree2NameIndexAddress")) is not null)
            .SelectMany(info => Items(Call(group, "EnumerateLinkMessagesFromLinkInfoMessage", info)));
        IEnumerable<Hdf5Link> links = Named("LinkMessage").Concat(inHeap).Select(link =>
        {
            object info = Get(link, "LinkInfo");
            return new Hdf5Link((string)Get(link, "LinkName"), (ulong?)Find(info, "HeaderAddress"), (string?)Find(info, "Value"));
        });
        foreach (Hdf5Link link in links.Concat(Named("SymbolTableMessage").SelectMany(table => SymbolsOf(group, table))))
        {
            yield return link;
            Allow();
        }
    }

    /// <summary>Where the data of a dataset lies that is in one piece; null if none was written.</summary>
    public long? PositionOf(IH5Dataset dataset) => PositionOf((ulong)Get(StorageOf(dataset), "Address"));

    /// <summary>Finds a dataset's chunks by their number, with the last axis fastest. An unwritten one is null.</summary>
    public Func<long, Hdf5Chunk?> ChunkFinder(IH5Dataset dataset)
    {
        if (PositionOf(dataset) is not { } indexPosition) return _ => null;
        string[] parts = ["Dataspace", "DataType", "DataLayout", "FillValue", "FilterPipeline", "ExternalFileList"];
        object info = Activator.CreateInstance(TypeNamed("DatasetInfo"), [.. parts.Select(part => Find(dataset, "Internal" + part))])!;
        object index = TypeNamed("H5D_Chunk").GetMethod("Create")!
            .Invoke(null, [_context, null, info, default(H5DatasetAccess), default(H5DatasetCreation)])!;
        string kind = index.GetType().Name;
        Func<long, long> renumber = kind.Contains("BTree", StringComparison.Ordinal) ? number => number : ArrayNumbering(dataset);
        if (kind.Contains("Extensible", StringComparison.Ordinal))
        {
            var array = new ExtensibleArray(_stream, indexPosition, _addressBytes, (byte)Get(_superblock, "LengthsSize"), PositionOf);
            return number => Guard(() => array.Find(renumber(number)));
        }

        Call(index, "Initialize");
        return number => Guard(() =>
        {
            object chunk = Call(index, "GetReadChunkInfo", (ulong)renumber(number));
            return PositionOf((ulong)Get(chunk, "Address")) is { } position
                ? new Hdf5Chunk(position, checked((long)(ulong)Get(chunk, "Size")), (uint)Get(chunk, "FilterMask"))
                : (Hdf5Chunk?)null;
        });
    }

    public void Dispose()
    {
        _file.Dispose();
        _stream.Dispose();
    }

    /// <summary>
    /// An index that is an array counts the chunks of the dataset's greatest shape, with its unlimited axis first. PureHDF 2.2.0
    /// counts those of its present shape, and so finds the wrong ones.
    /// </summary>
    private static Func<long, long> ArrayNumbering(IH5Dataset dataset)
    {
        ulong[] ChunksAlong(ulong[] shape) =>
            [.. shape.Zip(dataset.Layout.Chunks, (length, chunk) => length == Unlimited ? length : (length + chunk - 1) / chunk)];

        ulong[] present = ChunksAlong(dataset.Space.Dimensions);
        ulong[] greatest = ChunksAlong(dataset.Space.MaxDimensions);
        int[] order = [.. Enumerable.Range(0, present.Length).OrderBy(axis => greatest[axis] != Unlimited)];
        long[] place = new long[present.Length];
        return number =>
        {
            for (int axis = place.Length - 1; axis >= 0; axis--) (number, place[axis]) = Math.DivRem(number, (long)present[axis]);
            return order.Skip(1).Aggregate(place[order[0]], (before, axis) => checked((before * (long)greatest[axis]) + place[axis]));
        };
    }

    private static IEnumerable<Hdf5Link> SymbolsOf(IH5Group group, object table)
    {
        object heap = Get(table, "LocalHeap");
        Type keyDecoder = table.GetType().GetMethod("GetBTree1", Members)!.GetParameters()[0].ParameterType;
        object tree = Call(table, "GetBTree1", typeof(NativeGroup).GetMethod("DecodeGroupKey", Members)!.CreateDelegate(keyDecoder, group));
        foreach (object entry in Items(Call(group, "EnumerateSymbolTableNodes", tree)).SelectMany(node => Items(Get(node, "GroupEntries"))))
        {
            string name = (string)Call(heap, "GetObjectName", Get(entry, "LinkNameOffset"));
            yield return Find(entry, "ScratchPad") is { } pad && Find(pad, "LinkValueOffset") is uint offset
                ? new(name, Address: null, (string)Call(heap, "GetObjectName", (ulong)offset))
                : new(name, (ulong)Get(entry, "HeaderAddress"));
        }
    }

    /// <summary>The first two versions of the layout message hold in themselves what later ones hold in their properties.</summary>
    private static object StorageOf(IH5Dataset dataset)
    {
        object layout = Get(dataset, "InternalDataLayout");
        return Find(layout, "Properties") ?? layout;
    }

    private static Type TypeNamed(string name) =>
        typeof(NativeFile).Assembly.GetType($"{typeof(NativeFile).Namespace}.{name}", throwOnError: true)!;

    private static object? Find(object owner, string property) => owner.GetType().GetProperty(property, Members)?.GetValue(owner);

    private static object Get(object owner, string property) =>
        Find(owner, property) ?? throw new MissingMemberException(owner.GetType().Name, property);

    private static object Field(object owner, string field) => owner.GetType().GetField(field, Members)!.GetValue(owner)!;

    private static object Call(object owner, string method, params object[] arguments) =>
        owner.GetType().GetMethod(method, Members)!.Invoke(owner, arguments)!;

    private static IEnumerable<object> Items(object list) => ((IEnumerable)list).Cast<object>();

    /// <summary>The undefined address is all ones.</summary>
    private long? PositionOf(ulong address) =>
        address == ulong.MaxValue || ulong.PopCount(address) == 8UL * (ulong)_addressBytes ? null : checked((long)(address + _baseAddress));

    /// <summary>A step may read the same index nodes several times over.</summary>
    private void Allow() => _stream.Allowance = Math.Min(MaxStepBytes, (1 << 20) + (8 * _stream.Length));

    /// <summary>PureHDF follows a tree's branches by recursion, which a damaged file can make endless.</summary>
    /// <remarks>It also misses a superblock behind a long user's block, so that block is made to show the superblock.</remarks>
    private sealed class GuardedStream(string path, long length, long superblockPosition)
        : MemberStream(() => new BufferedStream(InputFile.Open(path)), 0, length)
    {
        public override int Read(Span<byte> buffer)
        {
            RuntimeHelpers.EnsureSufficientExecutionStack();
            if (Position < 0 || buffer.Length > Length - Position) throw new InvalidDataException("it refers to a place past its end");
            long shift = Position < superblockPosition ? superblockPosition : 0;
            Position += shift;
            int count = base.Read(buffer);
            Position -= shift;
            return count;
        }
    }
}
