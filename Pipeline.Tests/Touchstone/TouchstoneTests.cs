using System.Text;
using CsCheck;
using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Touchstone;

namespace Pipeline.Tests.Touchstone;

public sealed class TouchstoneTests : IDisposable
{
    private const string Version2 = "[Version] 2.0\n# MHz Z RI\n[Number of Ports] 2\n";

    private readonly Workspace _work = new();

    [TheoryWith(Needs.Shared)]
    [InlineData("ex_7.ts", 100e6, 0, 0, 74.0691, -5.17942), InlineData("ex_10.ts", 100e6, 0, 0, 74.0691, -5.17942)]
    [InlineData("ex_9.s1p", 100e6, 0, 0, 74.0691, -5.17942), InlineData("ex_13.s2p", 1e9, 0, 0, 108.341, -31.5679)]
    [InlineData("ex_14.s4p", 5e9, 1, 0, 0.208412, -11.8982), InlineData("ex_5.ts", 5e9, 1, 0, 0.255252, -14.5723)]
    [InlineData("ex_6.ts", 5e9, 1, 0, 0.255252, -14.5723)]
    [InlineData("ex_17.ts", 2e9, 1, 0, 132.273, 842.427), InlineData("ex_17.ts", 2e9, 0, 1, 9.55460, 0.0127741)]
    [InlineData("ex_18.s2p", 2e9, 1, 0, 187.062, 1191.37), InlineData("ex_18.s2p", 2e9, 0, 1, 13.5122, 0.0180654)]
    [InlineData("Agilent_E5071B.s4p", 500e6, 0, 0, 0.988922, 1.42605),
        InlineData("Agilent_E5071B.s4p", 500e6, 1, 0, 0.00313696, -0.131353)]
    [InlineData("ansys_terminal_data.s4p", 1e9, 0, 0, -9.36092e6, -1.68804e6),
        InlineData("helic_example_6ports_V2.ts", 60e3, 0, 0, -50.0000, 0.556276)]
    [InlineData("hfss_19.2.s8p", 45e6, 0, 0, 0.166699, 12.7958), InlineData("test_multiport.s8p", 900e6, 0, 0, 0, 29.2353)]
    public void Files_of_analysers_and_solvers_give_their_known_impedances(
        string name, double hz, int row, int column, double re, double im)
    {
        Complex ours = TouchstoneFile.Read(Needs.SharedPath("format-files", "touchstone", name)).At(hz)[row, column];
        Assert.True(((ours / new Complex(re, im)) - 1).Magnitude < 1e-5, $"{ours}");
    }

    [TheoryWith(Needs.Shared), InlineData("ex_16.ts", 5e6, "mixed-mode"), InlineData("ansys.ts", 0, "I - S is singular")]
    public void Files_that_hold_no_antenna_impedances_are_refused(string name, double hz, string words) => Assert.Contains(
        words, Assert.Throws<SettingsException>(
            () => TouchstoneFile.Read(Needs.SharedPath("format-files", "touchstone", name)).At(hz)).Message);

    [Fact]
    public void Any_network_reads_back_from_every_spelling() => Gen.Select(
        Gen.Int, Gen.Int[1, 6], Gen.Char["SYZ"], OneOf("RI", "MA", "DB"), OneOf("", "Full", "Lower", "Upper"), Gen.Bool)
        .Check((seed, ports, parameter, pairs, shape, byRows) =>
        {
            var random = new Random(seed);
            Matrix<Complex> unit = Matrix<Complex>.Build.DenseIdentity(ports),
                z = (10 * Matrix<Complex>.Build.Random(ports, ports, seed)) + (70 * unit);
            if (shape is "Lower" or "Upper") z += z.Transpose();
            int[] ohms = [.. Enumerable.Range(0, ports).Select(_ => random.Next(10, 100))];
            Matrix<Complex> normal = z.MapIndexed((m, n, value) => value / Math.Sqrt(ohms[m] * ohms[n])), stored = shape == ""
                ? normal
                : z;
            Matrix<Complex> data = parameter switch
            {
                'S' => (normal - unit) * (normal + unit).Inverse(),
                'Y' => stored.Inverse(),
                _ => stored
            };
            if (ports == 2 && !(byRows && shape != "")) data = data.Transpose();
            var text = new StringBuilder(shape == "" ? $"# {pairs} kHz {parameter} R {string.Join(' ', ohms)}\n" : $"""
                [Version] 2.1
                # {parameter} {pairs} kHz
                [Number of Ports] {ports}
                [Two-Port Data Order] {(byRows ? "12_21" : "21_12")}
                [Begin Information]
                [Anything] 1 2 3
                [End Information]
                [Reference]
                {string.Join('\n', ohms)}
                [Matrix Format] {shape}
                [Network Data]

                """).Append("7100");
            foreach ((int m, int n, Complex x) in data.EnumerateIndexed().OrderBy(entry => entry.Item1))
            {
                if ((shape == "Lower" && n > m) || (shape == "Upper" && n < m)) continue;
                (double a, double b) = pairs == "RI"
                    ? (x.Real, x.Imaginary)
                    : (pairs == "MA" ? x.Magnitude : 20 * Math.Log10(x.Magnitude), x.Phase * 180 / Math.PI);
                text.Append(FormattableString.Invariant($" {a:R}\t{b:R}{(random.Next(3) == 0 ? " ! more\r\n" : "")}"));
            }

            Assert.True((Read($"a.s{ports}p", byRows ? text.ToString() : text.ToString().ToLowerInvariant(), 7.1e6) - z)
                .FrobeniusNorm() < 1e-9);
        }, cases: 300);

    [Theory]
    [InlineData("a.s2p", "# MHz Z RI R 1\n1 10 0 30 0 20 0 40 0\n"),
        InlineData("a.S2P", "#MHz Z RI R 2,0\n1,0 5,0 0 15 0 10 0 20 0\n")]
    [InlineData("a.ts", Version2 + "[Two-Port Data Order] 12_21\n[Network Data]\n1 10 0 20 0 30 0 40 0\n[End]\nanything")]
    [InlineData("a.h2p", "# MHz H RI R 1\n# Hz S\n1 -5 0 -0.75 0 0.5 0 0.025 0\n"),
        InlineData("a.s2p", "# MHz G RI R 1\n1 0.1 0 3 0 -2 0 -20 0\n")]
    public void A_two_port_that_is_not_reciprocal_keeps_its_order(string name, string text) =>
        Assert.True((Read(name, text, 1e6) - Matrix<Complex>.Build.DenseOfArray(new Complex[,] { { 10, 20 }, { 30, 40 } }))
            .FrobeniusNorm() < 1e-9);

    [Theory]
    [InlineData("! Port Impedance30 0\n! 60 -8\n! Gamma 0 9 0 9", 60, -8),
        InlineData("! Gamma 1 2\n! 3 4\n!port impedance 30 0 0 0 0 0 60 -8", 60, -8)]
    [InlineData("! Port impedance is 75 ohms\n! 12", 50, 0)]
    public void A_solvers_comment_on_port_impedance_replaces_the_reference(string comment, double re, double im) =>
        Assert.True((Read("a.s2p", $"# MHz S DB R 50\n1 -inf 0 -inf 0 -inf 0 -inf 0\n{comment}\n", 1e6)[1, 1] - new Complex(
            re, im)).Magnitude < 1e-12);

    [Fact]
    public void Frequencies_between_are_interpolated_and_those_outside_are_refused_with_the_range()
    {
        const string Text = "# GHz Z RI R 1\n0.43 10 0\n0.44 20 40\n0.47 50 40\n";
        Assert.True((Read("a.s1p", Text, 432.5e6)[0, 0] - new Complex(12.5, 10)).Magnitude < 1e-9);
        Assert.Equal(new(50, 40), Read("a.s1p", Text, 470e6)[0, 0]);
        Assert.All((double[])[429e6, 868e6, 0], hz =>
            Assert.Contains("from 430 MHz to 470 MHz", Assert.ThrowsAny<SettingsException>(() => Read("a.s1p", Text, hz)).Message));
    }

    [Fact]
    public void A_file_of_one_frequency_serves_at_that_frequency()
    {
        const string Text = "# GHz S RI\n0.43392 0.2 0\n";
        Assert.All((double[])[433.92e6, 0], hz => Assert.Equal(75, Read("a.s1p", Text, hz)[0, 0].Real, 1e-9));
        Assert.Contains("433.92 MHz only", Assert.Throws<SettingsException>(() => Read("a.s1p", Text, 434e6)).Message);
    }

    [Theory]
    [InlineData("a.s1p", "", "no network data"), InlineData("a.s1p", "1 0 0", "option line"),
        InlineData("a.txt", "#\n1 0 0", "array.s4p")]
    [InlineData("a.s2p", "#\n1 0 0 0 0", "cut short"), InlineData("a.s1p", "#\n1 0 0 0 0 0 0 0 0", "number of ports")]
    [InlineData("a.s2p", "#\n1 0 0\n2 0 0\n3 0 0", ".s1p"), InlineData("a.s1p", "#\n2 0 0\n1 0 0", "line 3: frequencies must ascend")]
    [InlineData("a.s2p", "#\n1 0 0 0 0 0 0 0 0\n0.5 0 0 0 0 0 0 0", "ascend"), InlineData("a.s1p", "#\n1 nan 0", "NaN")]
    [InlineData("a.s1p", "#\n1 0.l 0", "\"0.l\" is not a number"), InlineData("a.s1p", "#\n1,000 0.5 0", "points and commas")]
    [InlineData("a.s1p", "# MHz S XY\n1 0 0", "\"XY\""), InlineData("a.s1p", "# R 0\n1 0 0", "positive"),
        InlineData("a.s99999p", "#\n1 0 0", "1 to 1024")]
    [InlineData("a.ts", Version2 + "1 0 0 0 0 0 0 0 0", "Two-Port Data Order"), InlineData("a.ts", "[Version] 3.0", "2.1")]
    [InlineData("a.ts", Version2 + "[Matrix Format] Lower\n[Number of Frequencies] 2\n1 0 0 0 0 0 0", "is 2")]
    [InlineData("a.s1p", "#\n1 0 0\n! Port Impedance 1 2 3", "3 numbers"),
        InlineData("a.s1p", "#\n1 0 0\n! Port Impedance 1 2\n2 0 0", "only some")]
    [InlineData("a.s1p", "#\n1 1 0", "singular"), InlineData("a.s1p", "# Y\n1 0 0", "singular")]
    public void A_faulty_file_is_refused_with_the_cause(string name, string text, string words) =>
        Assert.Contains(words, Assert.Throws<SettingsException>(() => Read(name, text, 1e9)).Message);

    public void Dispose() => _work.Dispose();

    private static Gen<string> OneOf(params string[] choices) => Gen.Int[0, choices.Length - 1].Select(i => choices[i]);

    private Matrix<Complex> Read(string name, string text, double hz) => TouchstoneFile.Read(_work.Write(name, text)).At(hz);
}
