using System.Globalization;
using System.Text;
using CsCheck;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Files.Text;
using static Pipeline.Tests.Files.Replay;

namespace Pipeline.Tests.Files.Text;

public sealed class TextTests : IDisposable
{
    private static readonly Complex[] Four = [new(1.5, 2), new(3, -4), new(0, 1), new(-5e-3, 0)];

    private readonly Workspace _files = new();

    public void Dispose() => _files.Dispose();

    [Theory]
    [InlineData("1.5+2j,3-4j\n0+1j,-0.005+0j\n")]
    [InlineData("# a note\n (1.5e+00+2.0e+00j)  (3.0e+00-4.0e+00j)\n (0e+00+1e+00j)  (-5.0e-03+0e+00j)")]
    [InlineData("1.5+2i,3+-4i,\r0+1i,-5E-3+0i,\r")]
    [InlineData("1.5 + 2i   3 - 4i\n0 + 1i  -0.005 + 0i\n")]
    [InlineData("1.5 + 2i 3 + -4i\n0 +1j -0.005 +0j\n")]
    [InlineData("x =\n\n   1.0e-03 *\n\n   1500 + 2000i   3000 - 4000i\n   0 + 1000i  -5 + 0i\n")]
    [InlineData("# name: x\n# type: complex matrix\n# rows: 2\n# columns: 2\n (1.5,2) (3,-4)\n (0,1) (-0.005,0)\n\n\n")]
    [InlineData(",,\n,1.5+2i,3-4i\n,i,-0.005\n")]
    [InlineData("\uFEFFRun 5,,\r\n,,\r\n\"ch 0\",\"ch 1\",\r\n\"1.5+2i\",\"3-4i\",\r\n\"i\",\"-0.005\",\r\n,,\r\n")]
    [InlineData("sep=;\n1,5+2i;3-4i\ni;-5,0E-03\n")]
    [InlineData("1,5+2i\t3-4i\nj\t-0,005\n")]
    [InlineData("\"1,5+2i\",3-4i\ni,\"-0,005\"\n")]
    [InlineData("1.5+2i,\t3−4i # first\n+i,\t−.005\n\u001A")]
    [InlineData("1.5+j2 | 3-j*4\n1.0im | -5D-3\n")]
    [InlineData(",0,1\n0,(1.5+2j),(3-4j)\n1,1j,(-0.005+0j)\n")]
    [InlineData("time (s),a,b\n0.0,1.5+2j,3-4j\n0.1,1j,-0.005\n")]
    [InlineData("I0,Q0,I1,Q1\n1.5,2,3,-4\n0,1,-0.005,0\n")]
    [InlineData("I0,I1,Q0,Q1\n1.5,3,2,-4\n0,-0.005,1,0\n")]
    [InlineData("I0,I1\n1.5+2j,3-4j\n1j,-0.005\n")]
    [InlineData("re0 re1 im0 im1\n1.5 3 2 -4\n0 -0.005 1 0\n")]
    public void Every_spelling_gives_the_same_snapshots(string text)
    {
        Replay replay = Of(_files.Write("x.txt", text), elements: 2);
        Assert.Equal(Four, replay.Samples);
        Assert.Empty(replay.Warnings);
    }

    [Theory]
    [InlineData(65001, true), InlineData(65001, false), InlineData(1200, true), InlineData(1200, false), InlineData(1201, true)]
    [InlineData(1201, false), InlineData(12000, true), InlineData(12001, true), InlineData(28591, false)]
    public void Every_encoding_and_line_end_reads_the_same_across_buffers(int codePage, bool hasMark)
    {
        Encoding encoding = Encoding.GetEncoding(codePage);
        string[] lines = [.. Enumerable.Range(0, 30_000).Select(n => $"µV {n}°")], ends = ["\n", "\r\n", "\r"];
        string text = string.Concat(lines.Select((line, n) => line + ends[n % 3]));
        string path = _files.Write("x.txt", [.. hasMark ? encoding.Preamble : [], .. encoding.GetBytes(text)]);

        using TextFile file = TextFile.Open(path);
        Assert.True(lines.Select((line, n) => (n + 1L, line)).SequenceEqual(file.Lines()));
        Assert.Equal(string.Join('\n', lines) + '\n', TextFile.ReadAll(path, 1 << 21));
    }

    [Theory]
    [InlineData("1,2\n3\n5,6\n", "line 2", "1 values")]
    [InlineData("1,2\n3,x\n", "line 2", "\"x\" in column 2")]
    [InlineData("1,2,3\n4,,6\n", "line 2", "column 2 is empty")]
    [InlineData("1,2\n#N/A,4\n", "line 2", "#N/A")]
    [InlineData("a,b\n#DIV/0!,2\n3,4\n", "line 2", "#DIV/0!")]
    [InlineData("1,2\n3,(4.5)\n", "line 2", "(4.5)")]
    [InlineData("1,2x,3\n4,5,6\n", "line 1", "\"2x\"")]
    [InlineData("1,,3\n4,5,6\n", "line 1", "a cell is empty")]
    [InlineData("time,ch0_i,ch0_q\nn/a,1,2\n0.1,3,4\n", "line 2", "\"n/a\" is not a number")]
    [InlineData("1.5x\n2.5\n", "line 1", "\"1.5x\"")]
    [InlineData("1.5\n2,5\n", "line 2", "has a comma")]
    [InlineData("1\n2,5\n3,7\n", "line 2", "decimal marks")]
    [InlineData("1.234;2,5\n", "line 1", "thousands")]
    [InlineData("1;2\n1 000;2\n", "line 2", "\"1 000\"")]
    [InlineData("# name: a\n1 2\n# name: b\n3 4\n", "line 3", "Octave")]
    [InlineData("only words\n", "no row of numbers", "only words")]
    [InlineData("1,2\n\0\0\0\0\0\0", "not a text file", "NUL")]
    public void What_could_be_misread_is_refused_with_its_line(string text, string place, string cause) =>
        Refuses(_files.Write("x.csv", text), "x.csv", place, cause);

    [Fact]
    public void Limits_are_refused_at_once()
    {
        Refuses(_files.Write("long.txt", new string('1', TextFile.MaxLineLength + 1)), "line 1", "limit");
        Refuses(_files.Write("words.txt", string.Concat(Enumerable.Repeat("word\n", 2000)) + "1\n"), "first 1000 lines");
        Assert.Contains("limit of 3 bytes",
            Assert.Throws<SettingsException>(() => TextFile.ReadAll(_files.Write("x.json", "[10]"), 3)).Message);
    }

    [Fact]
    public void A_matrix_that_claims_too_many_entries_is_refused_from_its_header()
    {
        string path = _files.Write("x.npy", Fixtures.NpyFile("<c16", "(3000, 3000)", []));
        Assert.Contains("limit", Assert.Throws<SettingsException>(() => MatrixFile.Read(path)).Message);
    }

    [Theory, InlineData("5+6j"), InlineData("5+6j,7+8")]
    public void A_last_line_cut_short_is_left_out_with_a_warning(string end)
    {
        Replay replay = Of(new FileSourceSettings { Path = _files.Write("x.csv", "1+2j,3+4j\n" + end), Repeat = 2 });
        Assert.Equal((2, 2), replay.Size);
        Assert.Equal(["truncated"], replay.Warnings);
    }

    [Fact]
    public void Real_columns_are_laid_out_as_the_settings_say()
    {
        var source = new FileSourceSettings { Path = _files.Write("x.txt", "9 1 2 3 4\n"), SkipColumns = 1 };
        Assert.True(Of(source).Format.IsReal);
        Assert.Equal([new(1, 2), new(3, 4)], Of(source with { Iq = true }).Samples);
        Assert.Equal([new(1, 3), new(2, 4)], Of(source with { IqLayout = IqLayout.Blocks }).Samples);
        Refuses(source with { SkipColumns = 0, Iq = true }, null, "5 real", "source.iq");
    }

    [Fact]
    public void Columns_numbered_by_pandas_are_a_heading_above_complex_numbers()
    {
        Replay replay = Of(_files.Write("x.csv", "0,1,2\n1j,2j,3j\n"));
        Assert.Equal([new(0, 1), new(0, 2), new(0, 3)], replay.Samples);
        Assert.Equal(["heading"], replay.Warnings);
    }

    [Fact]
    public void Any_double_survives_being_written_out() => Gen.Select(Gen.Double, Gen.Double,
        Gen.OneOf(Gen.Const("{0}+{1}j"), Gen.Const("({0},{1})"), Gen.Const("{0} + {1}i"))).Check(
        (re, im, pattern) => Assert.True(
            ComplexText.TryParse(string.Format(CultureInfo.InvariantCulture, pattern, re, im), out Complex value, out _)
            && value.Equals(new Complex(re, im))),
        cases: 3000);

    [FactWith(Needs.NumPy)]
    public void What_NumPy_saves_reads_as_the_same_snapshots_and_the_same_matrix()
    {
        _files.Python("""
            import numpy as np
            x = np.random.default_rng(1).normal(size=(5, 6)).view(complex)
            np.save("x.npy", x); np.save("fortran.npy", np.asfortranarray(x))
            np.savetxt("plain.txt", x, header="two\nlines"); np.savetxt("comma.csv", x, delimiter=",")
            np.savetxt("spaced.txt", x, fmt=" %.17e %+.17ej" * 3); np.savetxt("signs.txt", x, fmt=["%.17g + %.17gi"] * 3)
            np.savetxt("pairs.out", x.view(float)); np.savetxt("transposed.out", x.T); np.savetxt("nan.bad",
                [[complex("nan+infj"), 1j]])
            np.save("whole.npy", np.array([[1, -2]]))
            """);
        Complex[] expected = Of(_files["x.npy"], 3).Samples;
        Assert.All(["plain.txt", "comma.csv", "spaced.txt", "signs.txt", "x.npy", "fortran.npy"], (string name) =>
        {
            Assert.Equal(expected, Of(_files[name], 3).Samples);
            Assert.Equal(expected, MatrixFile.Read(_files[name]).Cast<Complex>());
        });
        Assert.All(["pairs.out", "transposed.out"], (string name) => Assert.Equal(expected, Of(_files[name], 3).Samples));
        Assert.Equal([1, -2], MatrixFile.Read(_files["whole.npy"]).Cast<Complex>());
        Assert.Equal(1, Of(_files["nan.bad"]).Report.NonFiniteSnapshots);
        Assert.Contains("row 1, column 1", Assert.Throws<SettingsException>(() => MatrixFile.Read(_files["nan.bad"])).Message);
    }

    [FactWith(Needs.Shared)]
    public void A_published_simulation_and_its_matrix_read_in_full()
    {
        Replay replay = Of(Needs.SharedPath("recordings", "nec-dipoles", "snapshots.txt"), 9);
        Complex[,] matrix = MatrixFile.Read(Needs.SharedPath("recordings", "nec-dipoles", "decoupling.txt"));
        Assert.Equal(new(-2.2597E-08, -3.1176E-08), replay.Samples[0]);
        Assert.InRange(replay.Report.SnapshotsIn, 8000, 8001);
        Assert.Equal((81, new Complex(-0.0515828, -0.139747)), (matrix.Length, matrix[0, 1]));
    }
}
