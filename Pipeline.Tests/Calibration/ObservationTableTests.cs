using System.Text;
using Pipeline.Core.Arrays;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Calibration;

namespace Pipeline.Tests.Calibration;

public sealed class ObservationTableTests : IDisposable
{
    private readonly Workspace _work = new();

    [Theory]
    [InlineData("azimuthDeg,ch0,ch1\n12.5,1.2-0.3j,2j\n-40,1,-0.5+1e-2j\n")]
    [InlineData("Pilots, azimuth sweep; Zürich\r\n\r\nAZIMUTHDEG;CH0;CH1;;\r\n12,5;1,2-0,3i;2i;;\r\n;;;;\r\n-40;1;-0,5+1E-2i;;")]
    [InlineData("sep=,\n\"Azimuth (deg)\",\"Ch 0\",\"Ch 1\"\n\"12,5°\",\"1,2 - 0,3j\",2j\n−40,1,\"-0,5+0,01j\"\n")]
    [InlineData("# azimuthDeg ch0 ch1\n (12.5+0j)  (1.2-0.3j)  (0+2j)\n# turned by hand\n (-40+0j)  (1+0j)  (-0.5+0.01j)\n")]
    [InlineData(
        "ch1\tnote\tazimuth_deg\tch0\r2j\tfirst, windy\t12.5\t1.2+-0.3i\rch1\tnote\tazimuth_deg\tch0\r-0.5+0.01j\t\t-40\t1\r")]
    [InlineData(",azimuthDeg,ch1_re,ch1_im,ch2_re,ch2_im\n0,12.5,1.2,-0.3,0,2\n1,-40,1,0,-0.5,0.01\n")]
    [InlineData("azimuthDeg;ch0;ch1\ndeg;V;V\n12,500;1.2-0.3j;2j\n-40;1;-0.5+0.01j\n")]
    public void Every_ordinary_spelling_reads_alike(string text)
    {
        foreach (Encoding encoding in (Encoding[])[new UTF8Encoding(false), Encoding.UTF8, Encoding.Unicode,
            Encoding.BigEndianUnicode, Encoding.Latin1])
        {
            File.WriteAllText(_work["t.csv"], encoding == Encoding.Latin1 ? text.Replace('−', '-') : text, encoding);
            IReadOnlyList<ObservationRow> rows = ObservationTable.Read(_work["t.csv"]).Rows;
            Assert.Equal([new Direction(12.5), new Direction(-40)], rows.Select(row => row.Direction!.Value));
            Assert.Equal([new(1.2, -0.3), new(0, 2), 1, new(-0.5, 0.01)], rows.SelectMany(row => row.Values));
        }
    }

    [Fact]
    public void A_list_gives_ranges_elevations_and_paths_from_its_own_folder()
    {
        var table = ObservationTable.Read(
            _work.Write("t.csv", "rangeKm,azimuthDeg,elevationDeg,path,who\n1.5,10,20,day 1\\take (2).wav,me\n"));
        ObservationRow row = Assert.Single(table.Rows);
        Assert.Equal((new Direction(10, 20), 1500, _work["day 1/take (2).wav"]),
            (row.Direction!.Value, row.RangeMeters!.Value, row.Recording));
        Assert.Equal(["who"], table.IgnoredColumns);
    }

    [Fact]
    public void A_common_source_needs_no_bearing() =>
        Assert.Null(
            Assert.Single(ObservationTable.Read(_work.Write("t.csv", "ch0,ch1\n1,j\n"), isCommonSource: true).Rows).Direction);

    [Theory]
    [InlineData("10,1,j\n", "no heading"), InlineData("azimuthDeg,ch0,ch1\n", "no observations"),
        InlineData("ch0,ch1\n1,j", "no azimuthDeg")]
    [InlineData("azimuthDeg,ch0,ch2\n1,1,1", "ch1"), InlineData("azimuthDeg,ch0,ch1,CH1\n1,1,1,1", "twice")]
    [InlineData("azimuthDeg,ch0,ch1\n1,1,5+2j,1", "semicolons"), InlineData("azimuthDeg,ch0,ch1\n1,1,1\n2,1", "line 3: ch1 is empty")]
    [InlineData("azimuthDeg,ch0,ch1\n1O,1,1\n2,1,1", "line 2: \"1O\""), InlineData("azimuthDeg,ch0,ch1\n1,nan,1", "finite")]
    [InlineData("azimuthDeg,ch0,ch1\n#N/A,1,1", "#N/A"), InlineData("azimuthDeg,ch0,ch1\n1j,1,1", "real number")]
    [InlineData("rangeMeters;azimuthDeg;ch0;ch1\n12.000;1;0,5;1", "thousands")]
    public void A_faulty_table_is_refused_with_the_cause(string text, string words) => Assert.Contains(words, Refusal(text));

    [Fact]
    public void A_table_past_its_limits_is_refused()
    {
        Assert.Contains("limit of 10000",
            Refusal("azimuthDeg,ch0,ch1\n" + string.Concat(Enumerable.Repeat("1,1,1\n", ObservationTable.MaxRows + 1))));
        Assert.Contains("longer than", Refusal(new(',', ObservationTable.MaxLineLength + 1)));
    }

    public void Dispose() => _work.Dispose();

    private string Refusal(string text) =>
        Assert.Throws<SettingsException>(() => ObservationTable.Read(_work.Write("t.csv", text))).Message;
}
