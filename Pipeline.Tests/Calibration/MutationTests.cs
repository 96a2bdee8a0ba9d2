using System.Text.RegularExpressions;
using Pipeline.Core.Arrays;
using Pipeline.Core.Calibration;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Calibration;
using Pipeline.Hardware.Touchstone;

namespace Pipeline.Tests.Calibration;

/// <summary>A damaged file gives a finite result or a refusal, and claims little memory on the way.</summary>
public sealed class MutationTests : IDisposable
{
    private static readonly string[] Tokens =
        ["", "0", "-1", "1", "1024", "1e400", "1e308", "1e-320", "1e20", "2147483648", "nan", "-inf", "null", "[]", "{}", "\"", "\n",
            ",", "!", "#", "[", "(", "j", "\\ud800"];

    private readonly Workspace _work = new();

    [Theory]
    [InlineData(
        "a.s2p", "# GHz S DB R 50\n1 -9 10 -20 5 -20 5 -9 10\n! Port Impedance 50 1\n! 50 2\n2 -8 9 -21 4 -21 4 -8 9\n! Port "
        + "Impedance 50 1 50 2\n1 2 3 4 5\n")]
    [InlineData(
        "a.ts", "[Version] 2.0\n# Y RI\n[Number of Ports] 2\n[Number of Frequencies] 1\n[Reference] 50\n75\n[Matrix Format] "
        + "Upper\n[Network Data]\n1.5 1 0 2 0 3 1\n[End]")]
    [InlineData("a.s2p", "# G MA R 50 75\n1.5 1 2 3 4 5 6 7 8\n")]
    public void Touchstone_files_survive_mutation(string name, string text) =>
        Mutate(name, text,
            path => Assert.All(TouchstoneFile.Read(path).At(1.5e9).Enumerate(), ohms => Assert.True(Complex.IsFinite(ohms))));

    [Fact]
    public void Observation_tables_and_the_solver_survive_mutation()
    {
        var scene = new PilotScene(1, elements: 3, size: 0.3);
        string table = Regex.Replace(PilotScene.Table(scene.Pilots(PilotScene.Spread(7, 0, 300), 40)), @"(\.\d\d)\d+", "$1");
        Mutate("t.csv", table, path => Assert.All(
            CalibrationSolver.Solve(scene.Model,
                [.. ObservationTable.Read(path).Rows.Select(row => new Pilot(row.Direction, row.Values))]).Matrix.Enumerate(),
            entry => Assert.True(Complex.IsFinite(entry))));
        Mutate("l.csv", "Title\nrangeMeters;azimuthDeg;path\n1,5;2;\"a b.wav\"\n3;4;c\\d.npy\n",
            path => Assert.NotEmpty(ObservationTable.Read(path).Rows));
    }

    [Fact]
    public void Calibration_records_survive_mutation()
    {
        File.Copy(StaleCalibrationTests.Fixture, _work["G.npy"]);
        Mutate("G.npy.json", File.ReadAllText(StaleCalibrationTests.Fixture + ".json"), _ =>
            Assert.NotNull(CalibrationFile.Read(_work["G.npy"]).Origin!.WhyStale(AntennaArray.Line(5).Settings, 0)));
    }

    public void Dispose() => _work.Dispose();

    private void Mutate(string name, string text, Action<string> use)
    {
        var random = new Random(1);
        int read = 0;
        int refused = 0;
        use(_work.Write(name, text));
        for (int round = 0; round < 500; round++)
        {
            string damaged = text;
            for (int edits = random.Next(1, 4); edits > 0 && Regex.Matches(damaged, @"[\w.+-]+|\S") is { Count: > 0 } words; edits--)
            {
                Match word = words[random.Next(words.Count)];
                string other = random.Next(4) == 0 ? words[random.Next(words.Count)].Value : Tokens[random.Next(Tokens.Length)];
                damaged = damaged[..word.Index] + other + (random.Next(20) == 0 ? "" : damaged[(word.Index + word.Length)..]);
            }

            // Cutting a file short makes some file systems write it out first, which would take most of the time.
            File.Delete(_work[name]);
            long before = GC.GetAllocatedBytesForCurrentThread();
            Exception? fault = Record.Exception(() => use(_work.Write(name, damaged)));
            Assert.True(fault is null or SettingsException, $"{damaged}\n{fault}");
            Assert.True(GC.GetAllocatedBytesForCurrentThread() - before < 64 << 20, damaged);
            if (fault is null) read++;
            else refused++;
        }

        Assert.True(read > 10 && refused > 10, $"{read} read, {refused} refused");
    }
}
