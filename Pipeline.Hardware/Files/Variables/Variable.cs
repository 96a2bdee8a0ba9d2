using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files.Variables;

/// <summary>One named value of a MAT, HDF5 or npz file: an array of numbers, a text, or something that is only listed.</summary>
/// <param name="Name">Its full name, such as run.rx or rx/samples.</param>
/// <param name="Shape">The length of each axis, as the program that wrote it shows them.</param>
/// <param name="Datatype">What it holds, in a word or a few.</param>
internal sealed record Variable(string Name, long[] Shape, string Datatype)
{
    public const int MaxAxes = 32;

    /// <summary>So that the size in bytes fits a long.</summary>
    private const double MaxElements = 1e17;

    /// <summary>An array of numbers.</summary>
    /// <exception cref="InvalidDataException">No array has such a shape.</exception>
    public Variable(string name, long[] shape, SampleFormat format, Func<int, ArrayData[]> open) : this(name, shape, format.ToString())
    {
        if (!IsPossible(shape)) throw new InvalidDataException($"the shape of {ShownName} is impossible");
        Format = format;
        Open = open;
    }

    /// <summary>The name of the struct, group or array that it belongs to; empty at the top of the file.</summary>
    public string Owner { get; init; } = "";

    /// <summary>Whether it is a note on its owner, and so no candidate for the samples.</summary>
    public bool IsAttribute { get; init; }

    /// <summary>The type of its elements, if they are numbers.</summary>
    public SampleFormat? Format { get; }

    /// <summary>
    /// Gives its numbers: one array, or the real parts and then the imaginary ones. The argument is the stored axis along which
    /// reading will move slowest.
    /// </summary>
    public Func<int, ArrayData[]>? Open { get; }

    /// <summary>Gives its text, if it is a short one.</summary>
    public Func<string>? ReadText { get; init; }

    /// <summary>Whether the first axis varies fastest, as in MATLAB and Fortran.</summary>
    public bool IsColumnMajor { get; init; }

    /// <summary>Whether each element's imaginary part lies before its real part.</summary>
    public bool IsImaginaryFirst { get; init; }

    /// <summary>Whether it has to be unpacked from its start before any part of it can be read.</summary>
    public bool IsPacked { get; init; }

    public long Count => Shape.Aggregate(1L, (product, length) => product * length);

    /// <summary>The shape with the slowest axis first.</summary>
    public long[] StoredShape => IsColumnMajor ? [.. Enumerable.Reverse(Shape)] : Shape;

    /// <summary>The shape as NumPy prints it.</summary>
    public string ShapeText => $"({string.Join(", ", Shape)}{(Shape.Length == 1 ? "," : "")})";

    public string ShownName => InputFile.Excerpt(Name, maxLength: 200);

    public static bool IsPossible(long[] shape) =>
        shape.Length <= MaxAxes && shape.All(length => length >= 0)
        && shape.Aggregate(1.0, (product, length) => product * Math.Max(1, length)) <= MaxElements;

    /// <summary>All of a small array, in the order in which it is stored. Integers are not scaled.</summary>
    public Complex[] ReadNumbers()
    {
        double[][] parts = [.. Open!(0).Select(ValuesOf)];
        var numbers = new Complex[Count];
        for (int n = 0; n < numbers.Length; n++)
        {
            numbers[n] = parts.Length == 2 ? new Complex(parts[0][n], parts[1][n])
                : !Format!.IsComplex ? parts[0][n]
                : IsImaginaryFirst ? new Complex(parts[0][(2 * n) + 1], parts[0][2 * n])
                : new Complex(parts[0][2 * n], parts[0][(2 * n) + 1]);
        }

        return numbers;
    }

    /// <summary>All of a small array of character codes, as MATLAB stores text.</summary>
    public string ReadAsCharacters() => string.Concat(ReadNumbers().Select(code => (char)code.Real));

    private static double[] ValuesOf(ArrayData part)
    {
        byte[] bytes = part.ReadAll();
        double[] values = new double[bytes.Length / part.Format.BytesPerValue];
        ValueConverter.Convert<double>(part.Format.Unscaled, bytes, values);
        return values;
    }
}
