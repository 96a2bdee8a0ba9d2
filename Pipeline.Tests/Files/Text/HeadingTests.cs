using CsCheck;
using Pipeline.Hardware.Files;
using static Pipeline.Tests.Files.Replay;

namespace Pipeline.Tests.Files.Text;

/// <summary>Headings decide what each column is. Every table here holds 1+2j, 3+4j and then 5+6j, 7+8j.</summary>
public sealed class HeadingTests : IDisposable
{
    private static readonly Complex[] Four = [new(1, 2), new(3, 4), new(5, 6), new(7, 8)];

    private readonly Workspace _files = new();

    public void Dispose() => _files.Dispose();

    [Theory]
    [InlineData("I0,I1,Q0,Q1\nV,V,V,V\n1,3,2,4\n5,7,6,8\n")]
    [InlineData("Q0,I0,Q1,I1\n2,1,4,3\n6,5,8,7\n")]
    [InlineData("I1,Q1,I0,Q0\n3,4,1,2\n7,8,5,6\n")]
    [InlineData("I0,Q0,I1,Q1,time\n1,2,3,4,0.0\n5,6,7,8,0.1\n")]
    [InlineData("I10,Q10,I2,Q2\n3,4,1,2\n7,8,5,6\n")]
    [InlineData("Q,I,Q,I\n2,1,4,3\n6,5,8,7\n")]
    [InlineData("i,r0,r1,i0,i1\n0,1,3,2,4\n1,5,7,6,8\n")]
    [InlineData("Re(b);Im(b);Re(a);Im(a)\n3,0;4,0;1,0;2,0\n7,0;8,0;5,0;6,0\n")]
    [InlineData("Ch 1 In-phase [mV]\tCh 2 In-phase [mV]\tCh 1 Quadrature [mV]\tCh 2 Quadrature [mV]\n1\t3\t2\t4\n5\t7\t6\t8\n")]
    [InlineData("# Run 5\n# I0,I1,Q0,Q1\n# in volts\n1 3 2 4\n5 7 6 8\n")]
    [InlineData("% t (s) CH0I (V) CH1I (V) CH0Q (V) CH1Q (V)\n0 1 3 2 4\n1 5 7 6 8\n")]
    [InlineData("Site,North,,,\nRate,1000,,,\n,,,,\nSample,rx1_im,rx1_re,rx2_im,rx2_re\n-,(V),(V),(V),(V)\n"
        + "1,2,1,4,3\n2,6,5,8,7\nEnd of data\nRows,2\n")]
    [InlineData(",ch1,,ch0,\ntime,I,Q,I,Q\n0,3,4,1,2\n1,7,8,5,6\n")]
    [InlineData("Timestamp,Q0,I0,Oven °C,Q1,I1,Remark\n2024-05-01T12:00:00Z,2,1,20.5,4,3,\n2024-05-01 12:00:01,6,5,n/a,8,7,\"a, b\"\n")]
    [InlineData("\"I0\" \"I1\" \"Q0\" \"Q1\"\n\"1\" 1 3 2 4\n\"2\" 5 7 6 8\n")]
    [InlineData("Q0,Q1,I0,I1\n2,4,1,3\nQ0,Q1,I0,I1\n6,8,5,7\n")]
    [InlineData("ant2,ant1,temperature,operator,t\n3+4j,1+2j,20,Ann,0\n7+8j,5+6j,21,Bob,1\n")]
    [InlineData("date,north,east\ns,V,V\n01/05/2024,1+2j,3+4j\n02/05/2024,5+6j,7+8j\n")]
    [InlineData("I and Q data\n1+2j 3+4j\n5+6j 7+8j\n")]
    public void Headings_decide_in_any_order_and_among_clutter(string text) => Assert.All([2, null], (int? elements) =>
    {
        Replay replay = Of(_files.Write("x.csv", text), elements);
        Assert.Equal(Four, replay.Samples);
        Assert.Empty(replay.Warnings);
    });

    [Fact]
    public void Any_order_of_the_columns_gives_the_same_snapshots()
    {
        (string Name, string Values)[] columns = [("I0", "15"), ("Q0", "26"), ("I1", "37"), ("Q1", "48"), ("time", "01"), ("gain", "99")];
        Gen.Shuffle(columns).Check(shuffled =>
        {
            IEnumerable<string> rows = Enumerable.Range(0, 2).Select(n => string.Join(',', shuffled.Select(column => column.Values[n])));
            string text = string.Join('\n', [string.Join(',', shuffled.Select(column => column.Name)), .. rows]);
            Assert.Equal(Four, Of(_files.Write("x.csv", text), 2).Samples);
        }, cases: 40);
    }

    [Theory]
    [InlineData("a,b,c,d"), InlineData("x0,x1,y0,y1"), InlineData("I0,Q0,I1,Q2"), InlineData("I0,I1,Q0,other"), InlineData("I and Q data")]
    public void Headings_that_leave_the_order_open_get_a_warning_until_it_is_stated(string heading)
    {
        var source = new FileSourceSettings { Path = _files.Write("x.csv", heading + "\n1,2,3,4\n5,6,7,8\n") };
        Replay replay = Of(source, 2);
        Assert.Equal(Four, replay.Samples);
        Assert.Equal(["heading"], replay.Warnings);
        Assert.Empty(Of(source with { IqLayout = IqLayout.Pairs }, 2).Warnings);
    }

    [Fact]
    public void A_missing_part_is_never_passed_over()
    {
        var source = new FileSourceSettings { Path = _files.Write("x.csv", "Q0,I0,I1\n1,2,3\n") };
        Refuses(source, 2, "channel(s)");
        Assert.Equal(["heading"], Of(source, 3).Warnings);
        Refuses(_files.Write("y.csv", "time,I0,Q0,I1,Q1\n0,1,2,3,\n"), "line 2", "4 values");
    }

    [Fact]
    public void Settings_outrank_headings()
    {
        var source = new FileSourceSettings { Path = _files.Write("x.csv", "I0,I1,Q0,Q1\n1,2,3,4\n5,6,7,8\n") };
        Replay asPairs = Of(source with { IqLayout = IqLayout.Pairs });
        Assert.Equal(Four, asPairs.Samples);
        Assert.Equal(["heading"], asPairs.Warnings);
        Assert.Equal([1, 2, 3, 4, 5, 6, 7, 8], Of(source with { Iq = false }).Samples);
        Assert.Equal(Four, Of(new() { Path = _files.Write("y.csv", "12:00:00,1,2,3,4\n12:00:01,5,6,7,8\n"), SkipColumns = 1 }, 2).Samples);
    }

    [Fact]
    public void Magnitudes_and_phases_are_converted_if_their_units_are_stated()
    {
        Complex[] samples = Of(_files.Write("x.csv", "phase1,mag1,phase2,mag2\ndeg,dB,rad,V\n90,20,3.14159265358979,2\n")).Samples;
        Assert.All(samples.Zip([new Complex(0, 10), -2]), pair => Assert.InRange((pair.First - pair.Second).Magnitude, 0, 1e-12));
        Refuses(_files.Write("y.csv", "amplitude,phase\n1,2\n"), "\"phase\" has no unit");
    }

    [Theory]
    [InlineData("time,I,Q\n0,1,2\nMean,1,2\n", "line 3"), InlineData("I,Q\n1,2\nbreak\n3,4\n", "line 3")]
    [InlineData("time,I,Q\n12:00,1x,2\n12:01,3,4\n", "line 2"), InlineData("I,Q\n1,2\nNA,NA\n", "line 3")]
    public void Words_among_the_samples_are_still_refused(string text, string place) => Refuses(_files.Write("x.csv", text), place);
}
