using System.Runtime.InteropServices;
using System.Text;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files.Variables;
using Pipeline.Hardware.Samples;
using PureHDF;

namespace Pipeline.Hardware.Files.Hdf5;

/// <summary>An HDF5 file, or a MAT 7.3 file, which is one with its axes reversed and its classes in attributes.</summary>
/// <remarks>No other file is ever opened: links to one, and datasets that are stored in one, are only listed.</remarks>
internal sealed class Hdf5File(string path, Stream stream, bool isMatlab) : VariableFile(path, stream, isMatlab ? "MAT 7.3" : "HDF5")
{
    private const int MaxTextLength = 1024;

    /// <summary>What a dataset may hold beyond all that its file could unpack to. Chunks that were never written take no room.</summary>
    private const long MaxUnwrittenBytes = 16 << 20;

    private static readonly string[] MatlabNumbers =
        ["double", "single", "int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64"];

    /// <summary>The name under which each group and dataset was first met.</summary>
    private readonly Dictionary<ulong, string> _names = [];
    private readonly List<(string Name, string Target)> _aliases = [];
    private Hdf5Structure _structure = null!;

    public override IReadOnlyList<(string Name, string Target)> Aliases => _aliases;

    protected override void List()
    {
        _structure = Own(new Hdf5Structure(Path, Stream.Length, FileSignature.FindHdf5(Stream) ?? 0));
        if (_structure.StatedLength > (ulong)Stream.Length)
            throw new InvalidDataException($"it is cut short, to {Stream.Length} of {_structure.StatedLength} bytes");
        AddObject(_structure.RootAddress, name: "", owner: "", depth: 0);
    }

    private static long[] ShapeOf(IH5Dataspace space) =>
        space.Type == H5DataspaceType.Null ? [0] : [.. space.Dimensions.Select(length => (long)length)];

    private void AddObject(ulong address, string name, string owner, int depth)
    {
        CheckDepth(depth);
        if (!_names.TryAdd(address, name))
        {
            // A hard link may lead back to a group that holds it.
            AddAlias(name, _names[address]);
            return;
        }

        try
        {
            IH5Object found = _structure.Guard(() => _structure.ObjectAt(address));
            Variable[] attributes = _structure.Guard(() =>
                found.Attributes().Take(MaxVariables).Select(attribute => Attribute(attribute, name)).ToArray());
            if (!isMatlab) Array.ForEach(attributes, Add);
            if (found is IH5Dataset dataset) AddDataset(dataset, name, owner, attributes, depth);
            else if (found is IH5Group group) AddGroup(group, name, attributes, depth);
        }
        catch (InvalidDataException damage) when (depth > 0)
        {
            Add(new(name, [], $"unreadable: {damage.Message}") { Owner = owner });
            if (Warnings.Count == 0) Warn("extra-data", $"{InputFile.Excerpt(name)} in {Path} is left unread, since {damage.Message}.");
        }
    }

    private void AddAlias(string name, string target)
    {
        if (_aliases.Count == MaxVariables) throw OverLimit($"holds over {MaxVariables} links");
        _aliases.Add((name, target));
    }

    private void AddGroup(IH5Group group, string name, Variable[] attributes, int depth)
    {
        if (isMatlab && attributes.Any(attribute => attribute.Name.EndsWith("@MATLAB_sparse", StringComparison.Ordinal)))
        {
            Add(new(name, [], "sparse"));
            return;
        }

        // MATLAB keeps the contents of cells and objects in groups named #refs# and #subsystem#.
        Hdf5Link[] links = _structure.Guard(() => _structure.LinksOf(group).Take(MaxVariables + 1).ToArray());
        foreach (Hdf5Link link in links.Where(link => !(isMatlab && link.Name.StartsWith('#'))))
        {
            string Within(string child) => name.Length == 0 ? child : $"{name}{(isMatlab ? '.' : '/')}{child}";

            if (link.Address is { } address) AddObject(address, Within(link.Name), name, depth + 1);
            else if (link.Target is { } target) AddAlias(Within(link.Name), target.StartsWith('/') ? target[1..] : Within(target));
            else Add(new(Within(link.Name), [], "a link to another file") { Owner = name });
        }
    }

    private void AddDataset(IH5Dataset dataset, string name, string owner, Variable[] attributes, int depth)
    {
        Variable? Note(string key) => attributes.FirstOrDefault(attribute => isMatlab && attribute.Name == $"{name}@{key}");

        string? matlabClass = Note("MATLAB_class")?.ReadText?.Invoke();
        Variable variable = _structure.Guard(() => Dataset(dataset, name));
        bool holdsAddresses = dataset.Type is { Class: H5DataTypeClass.Reference, Size: sizeof(ulong) }
            && !Hdf5Structure.IsStoredOutside(dataset);
        if (Note("MATLAB_empty") is not null) Add(new(name, [0, 0], "empty") { Owner = owner });
        else if (isMatlab && holdsAddresses)
            AddReferences(dataset, variable, owner, isCell: matlabClass == "cell", depth);
        else if (matlabClass == "char" && variable is { Format: not null, Count: <= MaxTextLength })
            Add(new(name, variable.Shape, "text") { Owner = owner, ReadText = variable.ReadAsCharacters });
        else if (matlabClass is null || MatlabNumbers.Contains(matlabClass)) Add(variable with { Owner = owner });
        else Add(new(name, variable.Shape, InputFile.Excerpt(matlabClass)) { Owner = owner });
    }

    /// <summary>A cell array, or one field of a struct array, holds the address of each entry.</summary>
    private void AddReferences(IH5Dataset dataset, Variable references, string owner, bool isCell, int depth)
    {
        if (!Variable.IsPossible(references.Shape) || references.Count > MaxVariables) throw OverLimit($"holds over {MaxVariables} cells");
        byte[] bytes = Open(dataset, references.Name, new(false, SampleKind.Unsigned, sizeof(ulong)), sweptAxis: 0).ReadAll();
        int entry = 0;
        foreach (ulong address in MemoryMarshal.Cast<byte, ulong>(bytes))
        {
            entry++;
            if (isCell) AddObject(address, $"{references.Name}{{{entry}}}", references.Name, depth + 1);
            else AddObject(address, $"{owner}({entry}){references.Name[owner.Length..]}", $"{owner}({entry})", depth + 1);
        }
    }

    private Variable Dataset(IH5Dataset dataset, string name)
    {
        long[] stored = ShapeOf(dataset.Space);
        long[] shape = isMatlab ? [.. Enumerable.Reverse(stored)] : stored;
        if (Hdf5Structure.IsStoredOutside(dataset)) return new(name, shape, "stored in other files");
        if (Hdf5Type.Of(dataset.Type) is { } type)
        {
            return new(name, shape, type.Format, sweptAxis => [Open(dataset, name, type.Format, sweptAxis)])
            {
                IsColumnMajor = isMatlab,
                IsImaginaryFirst = type.IsImaginaryFirst,
            };
        }

        bool isOneText = Hdf5Type.IsText(dataset.Type) && dataset.Type.Size <= MaxTextLength && shape.All(length => length == 1)
            && dataset.Layout.Class != H5DataLayoutClass.Chunked;
        return new(name, shape, Hdf5Type.Describe(dataset.Type))
        {
            ReadText = isOneText ? () => _structure.Guard(() => dataset.Read<string[]>()[0] ?? "") : null,
        };
    }

    private Variable Attribute(IH5Attribute attribute, string owner)
    {
        string name = $"{owner}@{attribute.Name}";
        long[] shape = ShapeOf(attribute.Space);
        Variable variable = new(name, shape, "other");
        if (Hdf5Type.Of(attribute.Type) is { } type)
        {
            ArrayData Data() => new FlatData(new MemoryStream(Hdf5Structure.BytesOf(attribute)), 0, type.Format, shape);
            variable = new(name, shape, type.Format, _ => [Data()]);
        }
        else if (attribute.Type.Class == H5DataTypeClass.String)
            variable = variable with { ReadText = () => Encoding.UTF8.GetString(Hdf5Structure.BytesOf(attribute)).Split('\0')[0] };
        else if (Hdf5Type.IsText(attribute.Type) && shape.All(length => length == 1))
            variable = variable with { ReadText = () => _structure.Guard(() => attribute.Read<string[]>()[0] ?? "") };
        return variable with { Owner = owner, IsAttribute = true };
    }

    private ArrayData Open(IH5Dataset dataset, string name, SampleFormat format, int sweptAxis)
    {
        string whole = $"{InputFile.Excerpt(name)} in {Path}";
        long[] shape = ShapeOf(dataset.Space);
        long bytes = shape.Aggregate((long)format.BytesPerSample, (product, length) => product * length);
        long maxBytes = MaxUnwrittenBytes + (Scratch.MaxPackingRatio * Stream.Length);
        if (bytes > maxBytes)
        {
            throw new SettingsException(
                $"{whole} claims {bytes} bytes, which is over the limit of {maxBytes} for a file of its size. "
                + "Save only the part of it that was written.");
        }

        switch (dataset.Layout.Class)
        {
            case H5DataLayoutClass.Compact:
                return new FlatData(new MemoryStream(_structure.Guard(() => Hdf5Structure.CompactBytesOf(dataset))), 0, format, shape);
            case H5DataLayoutClass.Chunked:
                ChunkLayout layout = _structure.Guard(() => new ChunkLayout(
                    [.. dataset.Layout.Chunks.Take(shape.Length).Select(length => (long)length)],
                    Hdf5Structure.FiltersOf(dataset),
                    dataset.FillValue.Value,
                    _structure.ChunkFinder(dataset)));
                return Own(new ChunkedData(whole, Stream, format, shape, layout, sweptAxis));
            default:
                long? position = bytes == 0 ? 0 : _structure.Guard(() => _structure.PositionOf(dataset));
                if (position is null) throw new SettingsException($"{whole} was created, but nothing was written to it. Save it again.");
                if (bytes > Stream.Length - position)
                    throw new InvalidDataException($"{InputFile.Excerpt(name)} claims more than the file holds");
                return new FlatData(Stream, position.Value, format, shape);
        }
    }
}
