using CsCheck;
using Pipeline.Core.Arrays;
using Pipeline.Core.Coupling;
using Pipeline.Hardware.Touchstone;
using static Pipeline.Tests.Beamforming.Staging;

namespace Pipeline.Tests.Coupling;

public sealed class ImpedanceCheckTests : IDisposable
{
    private const string Array = """
        "array": { "type": "linear", "elements": 3, "spacingWavelengths": 0.5, "touchstone": "one-path.s3p" }
        """;

    private const string Recording = """ "source": { "type": "file", "path": "x.csv" } """;
    private const string Simulated = """ "source": { "type": "simulator", "snapshots": 100, "noisePowerDb": 0 } """;
    private const string Beam = """ "stages": [ { "type": "applebaum", "azimuthDeg": 60, "timeConstantSnapshots": 10 } ] """;
    private const string Decouple = """ "stages": [ { "type": "decouple" } ] """;

    private readonly Workspace _work = new();

    [Theory]
    [InlineData("run", Recording, Decouple), InlineData("run", Simulated), InlineData("check"), InlineData("coupling")]
    [InlineData("tolerance --design-db 20 --error-ohms 0.1 --trials 10"), InlineData("pattern", Beam)]
    [InlineData("transient", Simulated, Beam)]
    public void Every_command_that_uses_one_path_data_says_what_to_do(string command, params string[] sections)
    {
        _work.Write("one-path.s3p", "# MHz S RI\n433 0.2 0.1 0 0 0 0\n0.3 -0.1 0 0 0 0\n0.1 0.1 0 0 0 0\n");
        _work.Write("x.csv", "1+0j,1+0j,1+0j\n1+1j,1+0j,1+2j\n");
        _work.Write("pipeline.json", $"{{ {string.Join(", ", sections.Prepend(Array))} }}");
        string warnings = _work.ArrayPipe(command.Split(' ')).Succeeded().Error;
        Assert.All((string[])["[not-reciprocal]", "one-path.s3p", "ports swapped"], words => Assert.Contains(words, warnings));
    }

    [Theory]
    [InlineData("0.3 20 0.3 -60 0 0 0 0", "nothing comes from port 2"), InlineData("0.3 20 0.003 -60 0 0 0 0", "nothing comes from port 2")]
    [InlineData("0 0 0 0 0.3 -60 0.3 20", "nothing comes from port 1"), InlineData("0.3 20 0.3 -60 0.1 -60 0.3 20", "transpose")]
    [InlineData("0.9 0 0.5 180 0.5 180 0.9 0", "not passive")]
    public void The_fault_is_named(string row, string words) => Assert.Contains(words, Assert.Single(Warnings(row)).Message);

    [Fact]
    public void Passive_pairs_measured_with_an_analysers_noise_pass() =>
        Gen.Select(Gen.Double[0, 0.5], Gen.Double[0.003, 0.4], Gen.Double[-180, 180].Array[3], Gen.Double[-0.002, 0.002])
            .Check((match, coupling, degrees, noise) => Assert.Empty(Warnings(FormattableString.Invariant(
                $"{match} {degrees[0]} {coupling} {degrees[1]} {Math.Abs(coupling + noise)} {degrees[1]} {match} {degrees[2]}"))));

    public void Dispose() => _work.Dispose();

    private IEnumerable<(string Code, string Message)> Warnings(string row)
    {
        ArraySettings pair = Line(2) with { Touchstone = TouchstoneFile.Read(_work.Write("pair.s2p", $"# MHz S MA\n433 {row}\n")) };
        return ImpedanceCheck.Warnings(pair.Build());
    }
}
