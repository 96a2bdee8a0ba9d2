using System.Globalization;
using System.Text.RegularExpressions;

namespace Pipeline.Tests.Manual;

/// <summary>The examples' data are what the script beside them makes.</summary>
public sealed class ExampleDataTests
{
    /// <summary>Another processor may round the last printed digit, or an 8-bit sample, the other way.</summary>
    private const double TextTolerance = 2e-4;
    private const double ByteTolerance = 1;

    [FactWith("bash", Needs.NumPy)]
    public void The_script_makes_every_file_again()
    {
        using Workspace work = ExamplesCopy.Make();
        string[] files = [.. Directory.GetFiles(ExamplesCopy.OriginalData).Where(file => Path.GetExtension(file) != ".py")];
        string CopyOf(string file) => work[Path.GetRelativePath(Needs.Repository, file)];
        foreach (string file in files) File.Delete(CopyOf(file));

        work.Shell($"cd examples/data && {Needs.Python} make.py").Succeeded();

        Assert.All(files, file => Assert.True(File.Exists(CopyOf(file))));

        // A matrix's record has a checksum, which any rounding changes.
        Assert.All(files.Where(file => Path.GetExtension(file) != ".json"), file =>
        {
            double tolerance = IsRaw(file) ? ByteTolerance : TextTolerance;
            Assert.Equal(ValuesIn(file), ValuesIn(CopyOf(file)), (kept, made) => Math.Abs(kept - made) <= tolerance);
        });
    }

    private static bool IsRaw(string file) => Path.GetExtension(file) == ".cu8";

    private static IEnumerable<double> ValuesIn(string file) => IsRaw(file)
        ? File.ReadAllBytes(file).Select(value => (double)value)
        : Regex.Matches(File.ReadAllText(file), @"-?\d+(\.\d+)?([eE][-+]?\d+)?")
            .Select(number => double.Parse(number.Value, CultureInfo.InvariantCulture));
}
