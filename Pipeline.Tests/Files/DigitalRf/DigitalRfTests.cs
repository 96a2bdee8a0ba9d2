using Pipeline.Hardware.Files;
using static Pipeline.Tests.Files.Replay;

namespace Pipeline.Tests.Files.DigitalRf;

public sealed class DigitalRfTests : IDisposable
{
    /// <summary>Writes a channel at 100 Hz, with a file for each list of (first index, samples), counted from 2024-05-01 12:00.</summary>
    internal const string Writer = """
        START = 171456480000
        def channel(folder, files, continuous=0, tunings=(), rate=100):
            period = '2024-05-01T12-00-00'
            os.makedirs(f'{folder}/{period}'); os.makedirs(f'{folder}/metadata/{period}')
            with h5py.File(f'{folder}/drf_properties.h5', 'w') as file:
                file.attrs.update(sample_rate_numerator=np.uint64(rate), sample_rate_denominator=np.uint64(1), is_continuous=continuous)
            for runs in files:
                rows = np.cumsum([0] + [len(x) for _, x in runs])
                index = np.array([(START + first, row) for (first, _), row in zip(runs, rows)], 'u8')
                h5(f'{folder}/{period}/rf@{index[0, 0] / 100:.3f}.h5', rf_data=np.vstack([x for _, x in runs]), rf_data_index=index)
            for first, hertz in tunings:
                h5(f'{folder}/metadata/{period}/metadata@{first}.h5', **{f'{START + first}/center_frequencies': [hertz]})

        """;

    private readonly Workspace _files = new();

    public void Dispose() => _files.Dispose();

    [FactWith(Needs.Shared, Needs.SciPy, PeerFiles.H5py)]
    public void The_published_channels_read_with_their_rate_frequency_time_and_gaps()
    {
        ILookup<string, Replay> replays = _files.CheckWhatPythonWrites($$"""
            import glob
            for folder in glob.glob('{{Needs.SharedPath("format-files", "digital-rf")}}/*/*'):
                x = np.vstack([h5py.File(path)['rf_data'][()] for path in sorted(glob.glob(folder + '/2*/rf@*.h5'))])
                if x.dtype.names: x = (x['r'] + 1j * x['i']) / 32768
                x = x[~(np.isnan(x) | (x == -1 - 1j)).all(1)]
                expect(folder, np.where(np.isfinite(x).all(1, keepdims=True), x, 0), elements=None)
            """);
        Replay example = replays["ch0"].Single();
        Assert.Equal((10e3, 440e6), (example.Format.SampleRateHz, Math.Round(example.Format.CenterFrequencyHz)));
        Assert.Equal(DateTime.UnixEpoch.AddSeconds(1567105700).AddMicroseconds(100), example.Stamps[0].Time);
        Assert.All(replays.Where(channel => channel.Key != "ch0").Select(channel => channel.Single()), replay =>
        {
            Assert.Equal(200 / 3.0, replay.Format.SampleRateHz);
            Assert.Equal([(166, 67), (233, 133), (260, 2)], replay.Gaps());
        });
    }

    [FactWith(Needs.SciPy, PeerFiles.H5py)]
    public void Channels_are_played_in_step_where_all_of_them_have_samples()
    {
        Replay replay = _files.CheckWhatPythonWrites(Writer + """
            z = noise(300, 3)
            channel('top/ch2', [[(0, z[:40, :1]), (50, z[50:100, :1])], [(100, z[100:290, :1])]], tunings=[(5, 7e6), (120, 8e6)])
            channel('top/ch10', [[(10, z[10:100, 1:])], [(200, z[200:, 1:])]], tunings=[(0, 7e6)])
            channel('slow', [[(0, z)]], rate=50); channel('later', [[(1000, z)]])
            expect('top', np.vstack([z[10:40], z[50:100], z[200:290]]))
            """)["top"].Single();
        Assert.Equal([(30, 10), (80, 100)], replay.Gaps());
        Assert.Equal((7e6, 8e6), (replay.Stamps[79].FrequencyHz, replay.Stamps[80].FrequencyHz));
        Assert.Equal(new DateTime(2024, 5, 1, 12, 0, 2), replay.Stamps[80].Time);
        Assert.Equal(["unequal-lengths"], replay.Warnings);
        Assert.Equal(Directory.GetFiles(_files["top"], "*", SearchOption.AllDirectories).Order(), replay.InputFiles.Order());

        var named = new FileSourceSettings { Paths = [_files["top/ch2/drf_properties.h5"], _files["top/ch10"]] };
        Assert.Equal(replay.Samples[150..], Of(named, 3, start: 50).Samples);
        Refuses(new() { Paths = [_files["top/ch2"], _files["slow"]] }, null, "100 Hz", "50 Hz");
        Refuses(new() { Paths = [_files["top/ch2"], _files["later"]] }, null, "no time in common");
    }

    [FactWith(Needs.SciPy, PeerFiles.H5py)]
    public void Filled_samples_are_a_gap_but_a_clipped_one_is_not()
    {
        Replay replay = _files.CheckWhatPythonWrites(Writer + """
            x = np.ones((100, 1), [('r', 'i2'), ('i', 'i2')])
            for missing in slice(0, 1), 20, slice(50, 60), slice(98, 100): x[missing] = (-32768, -32768)
            channel('ch0', [[(0, x)]], continuous=1)
            expect('ch0', np.delete(x['r'] * (1 + 1j) / 32768, [0, *range(50, 60), 98, 99]))
            """)["ch0"].Single();
        Assert.Equal([(49, 10)], replay.Gaps());
    }
}
