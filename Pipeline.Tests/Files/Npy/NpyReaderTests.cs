using Pipeline.Core.Engine;
using Pipeline.Hardware.Files;
using static Pipeline.Tests.Files.Replay;

namespace Pipeline.Tests.Files.Npy;

public sealed class NpyReaderTests : IDisposable
{
    private readonly Workspace _files = new();

    public void Dispose() => _files.Dispose();

    [FactWith(Needs.NumPy)]
    public void Every_type_order_and_version_that_NumPy_writes_reads_the_same()
    {
        _files.Python("""
            import numpy as np
            from numpy.lib.format import write_array
            v = (np.arange(222).reshape(37, 6) - 111) / 128
            for code in "c8 c16 f2 f4 f8 i1 i2 i4 i8 u1 u2 u4 u8".split():
                half = 2.0 ** (8 * int(code[1:]) - 1)
                x = {"c": v[:, ::2] + 1j * v[:, 1::2], "f": v, "i": v * half, "u": (v + 1) * half}[code[0]]
                for n, order in enumerate("<>"):
                    y = x.astype(order + code)
                    for k, z in enumerate([y, np.asfortranarray(y), y.T, y.T.copy()]):
                        with open(f"{code}-{n}-{k}.npy", "wb") as file:
                            write_array(file, z, version=(1 + k % 3, 0))
            np.save("f8-pairs.npy", v.reshape(37, 3, 2))
            np.save("f8-padded.npy", v.reshape(1, 37, 6))
            """);
        string[] paths = Directory.GetFiles(_files.Folder);
        Assert.Equal(106, paths.Length);
        Assert.All(paths, path =>
        {
            Replay replay = Of(path, elements: 3);
            Assert.Equal(Enumerable.Range(0, 111).Select(n => new Complex((2 * n) - 111, (2 * n) - 110) / 128), replay.Samples);
            Assert.Equal(Path.GetFileName(path).Split('-')[0] is "c16" or "f8" or "i8" or "u8",
                replay.Report.Precision == Precision.Double);
            Assert.Empty(replay.Warnings);
        });
    }

    [FactWith(Needs.NumPy)]
    public void What_is_no_table_of_numbers_is_refused()
    {
        _files.Python("""
            import numpy as np
            np.save("pickle", np.array([{}], object)); np.save("records", np.zeros(3, [("i", "i2"), ("q", "i2")]))
            np.save("cube", np.zeros((3, 4, 5))); np.save("scalar", 1.0); np.save("none", np.zeros((0, 4)))
            """);
        Refuses(_files["pickle.npy"], "'|O'");
        Refuses(_files["records.npy"], "holds records");
        Refuses(_files["cube.npy"], "(3, 4, 5)");
        Refuses(_files["scalar.npy"], "shape ()");
        Refuses(_files["none.npy"], "no whole snapshot");
    }

    [Theory]
    [InlineData("(1, 86)", 11, 11, 1, ""), InlineData("(86, 1)", 11, 11, 1, ""), InlineData("(86,)", 11, 11, 1, "")]
    [InlineData("(86L,)", null, 0, 86, ""), InlineData("(86,)", 86, 0, 1, ""), InlineData("(2, 2)", 2, 0, 2, "")]
    [InlineData("(2, 43)", 2, 0, 43, ""), InlineData("(2, 43)", 2, 2, 43, "time-axis")]
    [InlineData("(2, 43)", null, 0, 2, "time-axis")]
    public void The_time_axis_is_the_first_unless_only_the_other_fits(string shape, int? elements, int picked, int snapshots,
        string warning)
    {
        string path = _files.Write("x.npy", Fixtures.NpyFile("<c8", shape, new byte[shape == "(2, 2)" ? 32 : 688]));
        Replay replay = Of(new() { Path = path, Channels = picked == 0 ? null : [.. Enumerable.Range(0, picked)] }, elements);
        Assert.Equal((snapshots, warning), (replay.Report.SnapshotsIn, string.Concat(replay.Warnings)));
    }

    [Fact]
    public void The_time_axis_can_be_stated()
    {
        string path = _files.Write("x.npy", Fixtures.NpyFile("<f4", "(2, 2)", Bytes(1f, 2, 3, 4)));
        Assert.Equal([1, 3, 2, 4], Of(new FileSourceSettings { Path = path, TimeAxis = 1 }).Samples);
    }

    [Fact]
    public void Data_past_a_stale_header_is_read_but_a_second_array_is_not()
    {
        byte[] array = Fixtures.NpyFile("<i2", "(3, 2)", Ramp(6));
        Replay stale = Of(_files.Write("stale.npy", Fixtures.NpyFile("<i2", "(0, 2)", Ramp(10))), 1),
            two = Of(_files.Write("two.npy", [.. array, .. array]), 1);
        Assert.Equal(RampPairs(5), stale.Samples);
        Assert.Equal(RampPairs(3), two.Samples);
        Assert.Equal(["unfinished", "extra-data"], [.. stale.Warnings, .. two.Warnings]);
    }

    [Fact]
    public void A_cut_file_in_channel_order_gives_what_every_channel_has()
    {
        byte[] bytes = Fixtures.NpyFile("<f4", "(3, 2)", Bytes(1f, 2, 3, 4, 5, 6), fortran: true);
        Assert.Equal([1, 4, 2, 5], Of(_files.Write("x.npy", bytes[..^4])).Samples);
        Refuses(_files.Write("x.npy", bytes[..^12]), "cut short");
    }

    [FactWith(Needs.Shared)]
    public void The_first_eleven_elements_of_a_measured_snapshot_can_be_picked()
    {
        string path = Needs.SharedPath("recordings", "mmwave-reflectors", "snapshot.npy");
        Assert.Equal(Of(path, 86).Samples[..11], Of(new() { Path = path, Channels = [.. Enumerable.Range(0, 11)] }, 11).Samples);
    }
}
