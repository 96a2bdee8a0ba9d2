using Pipeline.Core.Settings;
using Pipeline.Hardware.Files.Hdf5;
using Pipeline.Hardware.Files.Mat;
using Pipeline.Hardware.Files.Npy;

namespace Pipeline.Hardware.Files.Variables;

/// <summary>A file of named arrays. A reader lists them on opening, and reads an array's numbers only when asked.</summary>
/// <remarks>Readers report damage as an <see cref="InvalidDataException"/>, whose message is the cause alone.</remarks>
internal abstract class VariableFile(string path, Stream stream, string container) : IDisposable
{
    public const int MaxVariables = 100_000, MaxDepth = 32;

    private readonly List<Variable> _variables = [];
    private readonly List<(string Code, string Message)> _warnings = [];
    private readonly List<IDisposable> _owned = [stream];

    public string Path => path;

    /// <summary>The kind of file, in words.</summary>
    public string Container => container;

    public IReadOnlyList<Variable> Variables => _variables;

    /// <summary>Those that hold at least one number, and are no attributes.</summary>
    public Variable[] NumericArrays => [.. _variables.Where(variable => variable is { Format: not null, IsAttribute: false, Count: > 0 })];

    public IReadOnlyList<(string Code, string Message)> Warnings => _warnings;

    /// <summary>The second names that links give, each with the name that it stands for.</summary>
    public virtual IReadOnlyList<(string Name, string Target)> Aliases => [];

    protected Stream Stream => stream;

    /// <summary>Takes over a stream that can seek. Which kind of file it is comes from its content.</summary>
    public static VariableFile Open(string path, Stream stream)
    {
        byte[] head = InputFile.ReadAt(stream, 0, FileSignature.HeadBytes);
        VariableFile? file = FileSignature.Of(stream, head) switch
        {
            "hdf5" => new Hdf5File(path, stream, isMatlab: false),
            "mat" when FileSignature.FindHdf5(stream) is not null => new Hdf5File(path, stream, isMatlab: true),
            _ when head is [(byte)'P', (byte)'K', ..] => new NpzFile(path, stream),
            _ when Mat5File.HasByteOrderMark(head) => new Mat5File(path, stream),
            _ when Mat4File.HasHeader(head) => new Mat4File(path, stream),
            _ => null,
        };
        try
        {
            if (file is null) throw new InvalidDataException("it does not start as a MAT, HDF5 or npz file does");
            file.List();
            return file;
        }
        catch
        {
            ((IDisposable?)file ?? stream).Dispose();
            throw;
        }
    }

    /// <summary>The variable or attribute of that full name, if it holds numbers.</summary>
    public Variable? Numeric(string name) => _variables.Find(variable => variable.Name == name && variable.Format is not null);

    public void Dispose() => _owned.ForEach(owned => owned.Dispose());

    /// <summary>Adds every variable.</summary>
    protected abstract void List();

    protected void Add(Variable variable)
    {
        if (_variables.Count == MaxVariables) throw OverLimit($"holds over {MaxVariables} variables and attributes");
        _variables.Add(variable);
    }

    protected void Warn(string code, string message) => _warnings.Add((code, message));

    protected void CheckDepth(int depth)
    {
        if (depth > MaxDepth) throw OverLimit($"nests its variables over {MaxDepth} deep");
    }

    /// <summary>Closes something along with this file.</summary>
    protected T Own<T>(T owned) where T : IDisposable
    {
        _owned.Add(owned);
        return owned;
    }

    /// <summary>The next bytes of a compressed stream, in a stream that can seek and lives as long as this file.</summary>
    protected Stream Unpack(string name, Stream packed, long bytes)
    {
        Stream unpacked = Own(Scratch.Create($"{InputFile.Excerpt(name)} in {path}", bytes));
        if (Scratch.Copy(packed, unpacked, bytes) < bytes) throw new InvalidDataException($"{InputFile.Excerpt(name)} is cut short");
        return unpacked;
    }

    protected SettingsException OverLimit(string excess) =>
        new($"{path} {excess}, which is the limit. Save the samples in a file of their own.");
}
