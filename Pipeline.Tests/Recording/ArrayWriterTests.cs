using Pipeline.Core.Engine;
using Pipeline.Hardware.Recording;
using Pipeline.Tests.Files;

namespace Pipeline.Tests.Recording;

/// <summary>The MAT and HDF5 outputs.</summary>
public sealed class ArrayWriterTests : IDisposable
{
    private const string Imports = Script.NumPyRamp + "import h5py, scipy.io\n";

    private static readonly string[] Names = ["a.mat", "a.h5"];
    private static readonly DateTime Start = new(2024, 5, 1, 12, 0, 0, 123, 456, DateTimeKind.Utc);

    private readonly Workspace _work = new();

    public void Dispose() => _work.Dispose();

    [TheoryWith(Needs.SciPy, PeerFiles.H5py)]
    [InlineData(1, 9001, Precision.Single), InlineData(5, 60_001, Precision.Double), InlineData(3, 0, Precision.Single)]
    public void SciPy_h5py_and_the_file_source_read_the_samples_rate_frequency_and_time(int channels, int count, Precision precision)
    {
        Segment[] segments = count == 0 ? [] : [new(count) { Time = Start }];
        (new Script(new(channels, 8000, 7e6), segments).Into(Sinks(new() { Path = "" })) with { Precision = precision }).Run();

        _work.Python(Imports + $$"""
            x = ramp({{count}}, {{channels}}).astype('{{(precision == Precision.Double ? "c16" : "c8")}}')
            mat, dataset = scipy.io.loadmat('a.mat'), h5py.File('a.h5')['iq']
            for iq, facts in (mat['iq'], mat), (dataset[()].reshape(x.shape), dataset.attrs):
                assert iq.dtype == x.dtype and np.array_equal(iq, x)
                assert facts['sample_rate_hz'] == 8000 and facts['center_frequency_hz'] == 7e6
                assert len(x) == 0 or facts['start_time'] == 1714564800.123456
            """);
        Assert.All(count == 0 ? [] : Names, name =>
        {
            Replay replay = Replay.Of(_work[name]);
            Assert.Equal((channels, count), replay.Size);
            Assert.Equal((8000, 7e6, Start), (replay.Format.SampleRateHz, replay.Format.CenterFrequencyHz, replay.Stamps[0].Time));
        });
    }

    [FactWith(Needs.SciPy, PeerFiles.H5py)]
    public void A_file_that_was_never_closed_opens_even_with_samples_past_those_that_its_header_counts()
    {
        void CopyOpenFiles()
        {
            Workspace.Until(() => Names.All(name => Record.Exception(() => Assert.Equal((3, 50), Replay.Of(_work[name], 3).Size)) is null));
            foreach (string name in Names)
                _work.Write("killed-" + name, [.. File.ReadAllBytes(_work[name]), .. Replay.Bytes(1f, 2, 3, 4, 5, 6)]);
        }

        var script = new Script(new(3, 1000), new Segment(50), new Segment(1) { Before = CopyOpenFiles }) { Delivery = Delivery.Dropping };
        script.Into(Sinks(new() { Path = "" })).Run();

        _work.Python(Imports + """
            x, parts = ramp(50, 3).astype('c8'), scipy.io.loadmat('killed-a.mat')['iq']
            assert np.array_equal((parts[0] + 1j * parts[1]).T, x) and np.array_equal(h5py.File('killed-a.h5')['iq'], x)
            """);
        Assert.All(Names, name => Assert.Equal(Replay.Of(_work[name], 3).Samples[..150], Replay.Of(_work["killed-" + name], 3).Samples));
    }

    [Fact]
    public void Rotated_files_keep_within_their_size_and_lose_nothing()
    {
        new Script(new(1, 1000, 7e6), new Segment(5001) { Time = Start }).Into(Sinks(new() { Path = "", RotateMegabytes = 0.01 })).Run();

        Assert.All(Names, name =>
        {
            string[] files = Directory.GetFiles(_work.Folder, "*" + Path.GetExtension(name));
            Assert.All(files, file => Assert.InRange(new FileInfo(file).Length, 1, 10_000));
            Assert.Equal(5001, files.Sum(file => Replay.Of(file).Size.Snapshots));
        });
    }

    private SinkSettings[] Sinks(FileSinkSettings settings) => [.. Names.Select(name => settings with { Path = _work[name] })];
}
