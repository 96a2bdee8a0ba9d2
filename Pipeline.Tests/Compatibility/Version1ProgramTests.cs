using System.Globalization;

namespace Pipeline.Tests.Compatibility;

/// <summary>
/// Programs that were written against version 1's libraries, each beside the results that it wrote there. Neither is ever edited.
/// </summary>
public sealed class Version1ProgramTests
{
    /// <summary>Other vector widths sum in another order. The values are of the order of 1.</summary>
    private const double DoubleRounding = 1e-9, SingleRounding = 1e-4;

    [Theory, InlineData("Samples"), InlineData("Beamformers"), InlineData("OwnParts")]
    public async Task A_program_compiles_and_gives_the_same_results(string name)
    {
        using var work = new Workspace();
        string program = UserCode.Compile(work[name + ".dll"], File.ReadAllText(Version1Tests.Fixture($"programs/{name}.cs.txt")));

        await UserCode.RunAsync(program, work["results.txt"]);

        string[] expected = File.ReadAllLines(Version1Tests.Fixture($"programs/{name}.results.txt"));
        string[] actual = File.ReadAllLines(work["results.txt"]);
        foreach ((string was, string now) in expected.Zip(actual)) Assert.True(Agree(was, now), $"Was: {was}\nIs:  {now}");
        Assert.Equal(expected.Length, actual.Length);
    }

    private static bool Agree(string expected, string actual)
    {
        double rounding = expected.Contains(" Single ") ? SingleRounding : DoubleRounding;
        bool IsNear(string a, string b) => double.TryParse(a, CultureInfo.InvariantCulture, out double x)
            && double.TryParse(b, CultureInfo.InvariantCulture, out double y) && Math.Abs(x - y) <= rounding;
        string[] were = expected.Split(' '), are = actual.Split(' ');
        return were.Length == are.Length && were.Zip(are).All(words => words.First == words.Second || IsNear(words.First, words.Second));
    }
}
