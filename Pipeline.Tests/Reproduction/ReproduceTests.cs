using System.Globalization;
using System.Text.RegularExpressions;
using Pipeline.Host.Reproduction;

namespace Pipeline.Tests.Reproduction;

public sealed class ReproduceTests : IDisposable
{
    private readonly Workspace _work = new();

    [Fact]
    public void Exact_compensation_restores_a_76_dB_pattern()
    {
        string text = Reproduce("paper-001");
        Assert.Equal(-76, Assert.Single(Ours(text, "exact compensation")), 0.05);
        Assert.True(Ours(text, "uncompensated").Single() > -70);
        Assert.Equal(2, Directory.GetFiles(_work.Folder, "paper-001-*.png").Length);
    }

    [Fact]
    public void Decoupling_restores_the_single_snapshot_method()
    {
        string text = Reproduce("Forward");
        Assert.Equal([true, true], Ours(text, "largest error, coupled").Select(db => db > 10));
        Assert.Equal([true, true], Ours(text, "largest error, decoupled").Select(db => db < 1e-5));
        Assert.True(Ours(text, "gain at the interferers, coupled").Single() > -20);
        Assert.True(Ours(text, "gain at the interferers, decoupled").Single() < -150);
    }

    [Fact]
    public void The_command_takes_a_number_and_refuses_an_unknown_name()
    {
        Assert.StartsWith("== Paper 004", _work.ArrayPipe("reproduce", "4", "--out", "new").Succeeded().Output);
        Assert.True(File.Exists(_work["new/paper-004-patterns.png"]));
        _work.ArrayPipe("reproduce", "9").Refused("001 or tolerance", "004 or forward");
    }

    public void Dispose() => _work.Dispose();

    /// <summary>The first number in the "ours" column of each row for a quantity.</summary>
    private static double[] Ours(string text, string quantity) =>
        [.. text.Split('\n').Select(line => Regex.Split(line.Trim(), " {2,}"))
        .Where(cells => cells[0] == quantity)
            .Select(cells => double.Parse(cells[2].Split(' ', ',')[0], CultureInfo.InvariantCulture))];

    private string Reproduce(string name)
    {
        using var output = new StringWriter();
        ReproduceCommand.Run(name, _work.Folder, output);
        return output.ToString();
    }
}
