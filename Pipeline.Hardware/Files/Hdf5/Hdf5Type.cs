using Pipeline.Hardware.Samples;
using PureHDF;

namespace Pipeline.Hardware.Files.Hdf5;

/// <summary>An HDF5 type that is a real or complex number. A complex one is a compound of two like members.</summary>
internal sealed record Hdf5Type(SampleFormat Format, bool IsImaginaryFirst = false)
{
    /// <summary>h5py's, MATLAB's, and those that people choose. Beside r, i is the imaginary part; beside q, the real one.</summary>
    private static readonly (string Real, string Imaginary)[] PartNames =
        [("r", "i"), ("real", "imag"), ("re", "im"), ("i", "q"), ("real", "imaginary")];

    /// <summary>Null for any other type.</summary>
    public static Hdf5Type? Of(IH5DataType type)
    {
        if (type.Class == H5DataTypeClass.Array)
            return RealFormat(type.Array.BaseType) is { } part ? PairOf(part, type.Size) : null;
        if (type.Class != H5DataTypeClass.Compound) return RealFormat(type) is { } real ? new(real) : null;

        if (type.Compound.Members.OrderBy(member => member.Offset).ToArray() is not [{ Offset: 0 } first, var second]) return null;
        if (RealFormat(first.Type) is not { } format || RealFormat(second.Type) != format) return null;
        if (second.Offset != format.BytesPerValue || PairOf(format, type.Size) is not { } pair) return null;
        string firstName = first.Name.ToLowerInvariant();
        string secondName = second.Name.ToLowerInvariant();
        if (PartNames.Contains((firstName, secondName))) return pair;
        return PartNames.Contains((secondName, firstName)) ? pair with { IsImaginaryFirst = true } : null;
    }

    /// <summary>Any other type, in words.</summary>
    public static string Describe(IH5DataType type) => type.Class switch
    {
        _ when IsText(type) => "text",
        H5DataTypeClass.Compound => $"records of {InputFile.Excerpt(string.Join(", ", type.Compound.Members.Select(part => part.Name)))}",
        H5DataTypeClass.FixedPoint or H5DataTypeClass.FloatingPoint => $"unusual numbers of {type.Size} bytes",
        _ => type.Class.ToString().ToLowerInvariant(),
    };

    /// <summary>A string of variable length is a sequence of single bytes.</summary>
    public static bool IsText(IH5DataType type) =>
        type.Class == H5DataTypeClass.String || (type.Class == H5DataTypeClass.VariableLength && type.VariableLength.BaseType.Size == 1);

    private static Hdf5Type? PairOf(SampleFormat part, int bytes) =>
        bytes == 2 * part.BytesPerValue ? new(part with { IsComplex = true }) : null;

    private static SampleFormat? RealFormat(IH5DataType type)
    {
        SampleKind? kind = (type.Class, type.Size) switch
        {
            (H5DataTypeClass.FloatingPoint, 2 or 4 or 8) => SampleKind.Float,
            (H5DataTypeClass.FixedPoint, >= 1 and <= 8) => type.FixedPoint.IsSigned ? SampleKind.Signed : SampleKind.Unsigned,
            _ => null,
        };
        return kind is null || !Hdf5Structure.IsFullWidth(type)
            ? null
            : new(false, kind.Value, type.Size, type.Size > 1 && Hdf5Structure.IsBigEndian(type));
    }
}
