using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using CsCheck;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Files.Variables;
using static Pipeline.Tests.Files.Replay;

namespace Pipeline.Tests.Files.Variables;

/// <summary>What MAT, HDF5 and npz files have in common.</summary>
public sealed class VariableTests : IDisposable
{
    /// <summary>save(name, **arrays) writes the arrays in each format, and returns the files' names.</summary>
    private const string Savers = """
        def save(name, **arrays):
            scipy.io.savemat(name + '.mat', arrays, do_compression=True)
            h5(name + '.h5', **arrays); np.savez(name + '.npz', **arrays); np.savez_compressed(name + '-packed.npz', **arrays)
            return [name + end for end in ('.mat', '.h5', '.npz', '-packed.npz')]

        """;

    private static readonly string[] Endings = [".mat", ".h5", ".npz", "-packed.npz"];

    private readonly Workspace _files = new();

    public void Dispose() => _files.Dispose();

    [FactWith(Needs.Shared, Needs.SciPy, PeerFiles.H5py)]
    public void Every_numeric_array_of_the_published_samples_equals_what_Python_reads()
    {
        _files.PythonWrites($$"""
            import glob
            def in_mat(name, x):
                if x.dtype.names:
                    for n, entry in enumerate(x.ravel('F')):
                        for field in x.dtype.names: yield from in_mat(f"{name}{f'({n + 1})' * (x.size > 1)}.{field}", entry[field])
                elif x.dtype == object:
                    for n, entry in enumerate(x.ravel('F')): yield from in_mat(name + '{%d}' % (n + 1), entry)
                elif x.dtype.kind in 'iufc' and x.size and name != 'logical': yield name, x
            def in_hdf5(name, item, matlab):
                if isinstance(item, h5py.Group):
                    for key in (key for key in item if key[0] != '#'): yield from in_hdf5(f'{name}.{key}'.lstrip('.'), item[key], matlab)
                elif item.dtype == object:
                    for n, entry in enumerate(item[()].flat): yield from in_hdf5(name.replace('.', f'({n + 1}).'), item.file[entry], matlab)
                elif item.attrs.get('MATLAB_class') not in (b'char', b'logical') and 'MATLAB_empty' not in item.attrs:
                    x = item[()].view(complex) if item.dtype.names else item[()]
                    yield name, x.T if matlab else x
            def arrays(path):
                if h5py.is_hdf5(path): return in_hdf5('', h5py.File(path), path.endswith('mat'))
                loaded = np.load(path) if path.endswith('npz') else scipy.io.loadmat(path)
                return [found for name, x in loaded.items() if name[0] != '_' for found in in_mat(name, x)]
            folder = '{{Needs.SharedPath("format-files")}}'
            paths = [path for end in ('mat', 'h5', 'npz') for path in glob.glob(f'{folder}/[mhn]*/**/*.{end}', recursive=True)]
            def stored(path, x): return x.ravel('F' if path.endswith('mat') else 'C').astype(complex).view(float).tolist()
            json.dump([
                dict(path=path, name=name, shape=x.shape, values=stored(path, x))
                for path in paths for name, x in arrays(path)], open('arrays.json', 'w'))
            """);
        JsonArray arrays = _files.Json("arrays.json").AsArray();
        Assert.InRange(arrays.Count, 100, 1000);
        Assert.All(arrays.GroupBy(array => (string)array!["path"]!), expected =>
        {
            using VariableFile file = VariableFile.Open(expected.Key, File.OpenRead(expected.Key));
            Assert.Equal(
                expected.Select(array => (string)array!["name"]!).Order(),
                file.NumericArrays.Select(variable => variable.Name).Order());
            foreach (JsonNode? array in expected)
            {
                Variable variable = file.Variables.Single(variable => variable.Name == (string)array!["name"]!);
                Assert.Equal(array!["shape"]!.AsArray().GetValues<long>(), variable.Shape);
                double[] values = [.. MemoryMarshal.Cast<Complex, double>(variable.ReadNumbers())];
                Assert.Equal(array["values"]!.AsArray().GetValues<double>(), values);
            }
        });
    }

    [FactWith(Needs.SciPy, PeerFiles.H5py)]
    public void The_only_array_that_fits_is_taken_and_several_are_listed()
    {
        _files.CheckWhatPythonWrites(Savers + """
            z = noise(200, 4)
            clutter = dict(t=np.arange(200.), positions=np.ones((4, 3)), coupling=noise(4, 4), gain=3, note='text')
            for name in save('one', iq=z, **clutter): expect(name, z); expect(name, z, elements=None)
            for name in save('two', iq=z, pilot=2 * z, other=noise(200, 3)): expect(name, 2 * z, variable='pilot')
            """);
        Assert.All(Endings, ending =>
        {
            var source = new FileSourceSettings { Path = _files["two" + ending] };
            Refuses(source, 4, "several", "iq (200, 4)", "pilot (200, 4)", "source.variable");
            Refuses(source, 7, "fits 7", "other (200, 3)");
            Refuses(source with { Variable = "rx" }, 4, "\"rx\"", "pilot (200, 4)");
            Assert.Equal((3, 200), Of(source, 3).Size);
        });
    }

    [FactWith(Needs.SciPy, PeerFiles.H5py)]
    public void Frames_are_read_when_their_axes_are_clear_or_stated()
    {
        _files.CheckWhatPythonWrites(Savers + """
            import itertools
            frames = noise(6, 50, 4)
            z = frames.reshape(-1, 4)
            for order in itertools.permutations(range(3)):
                x, time, channel = np.ascontiguousarray(frames.transpose(order)), order.index(1), order.index(2)
                np.save(plain := '%d%d%d.npy' % order, x)
                for name in save(plain[:3], x=x) + [plain]:
                    expect(name, z, timeAxis=time)
                    if (time > order.index(0)) != name.endswith('mat'): expect(name, z); expect(name, z, elements=None, channelAxis=channel)
            for name in save('pairs', x=np.stack([frames.real, frames.imag], -1)): expect(name, z, timeAxis=1)
            np.save('stacked.npy', np.stack([z.real, z.imag])); expect('stacked.npy', z, iq=True)
            np.save('square.npy', noise(4, 4, 50))
            """);
        Refuses(new() { Path = _files["012.mat"] }, 4, "(6, 50, 4)", "source.timeAxis to 0", "or to 1");
        Refuses(new() { Path = _files["102.h5"] }, 4, "source.timeAxis");
        Refuses(new() { Path = _files["square.npy"] }, 4, "source.channelAxis");
        Refuses(new() { Path = _files["stacked.npy"] }, 4, "source.iq");
        Refuses(new() { Path = _files["012.h5"], TimeAxis = 3 }, 4, "use 0 or 1 or 2");
    }

    [FactWith(Needs.SciPy, PeerFiles.H5py)]
    public void Rate_frequency_and_time_come_from_the_nearest_that_states_them()
    {
        ILookup<string, Replay> replays = _files.CheckWhatPythonWrites(Savers + """
            z = noise(300, 2)
            facts = dict(Fs=np.int64(2_000_000), fc_MHz=433.5, freq=50e3, start_time='2024-05-01T14:00:00.25+02:00')
            for name in save('plain', iq=z, **facts): expect(name, z)
            with h5py.File('notes.h5', 'w') as file:
                file['rx/iq'] = z
                file.attrs.update(sample_rate=1, center_freq='433.5e6'); file['rx/iq'].attrs['sampleRate'] = np.uint32(2e6)
                file['settings/timestamp'] = 1714564800.25
            scipy.io.savemat('runs.mat', dict(a=dict(rx=z, fs=2e6, fc=433.5e6, t0=1714564800.25), b=dict(rx=z, fs=5), c=dict(rx=z)))
            scipy.io.savemat('unclear.mat', dict(iq=z, fc=2.4, fs=1e6, sample_rate=2e6))
            expect('notes.h5', z); expect('runs.mat', z, variable='a.rx'); expect('unclear.mat', z)
            """);
        Assert.All(replays.Where(file => file.Key != "unclear.mat").Select(file => file.Single()), replay =>
        {
            Assert.Equal((2e6, 433.5e6), (replay.Format.SampleRateHz, replay.Format.CenterFrequencyHz));
            Assert.Equal(new DateTime(2024, 5, 1, 12, 0, 0, 250), replay.Stamps[0].Time);
            Assert.Empty(replay.Warnings);
        });
        Replay unclear = replays["unclear.mat"].Single();
        Assert.Equal((0, 0), (unclear.Format.SampleRateHz, unclear.Format.CenterFrequencyHz));
        Assert.Equal(["metadata", "metadata"], unclear.Warnings);
        Assert.Equal(0, Of(new FileSourceSettings { Path = _files["runs.mat"], Variable = "c.rx" }).Format.SampleRateHz);
    }

    [FactWith(Needs.SciPy, PeerFiles.H5py)]
    public void A_matrix_is_the_only_square_one()
    {
        _files.PythonWrites(Savers + "c = np.array([[1, 2j], [3, 4]]); save('one', c=c, fs=1, z=noise(9, 2)); save('two', c=c, d=c)");
        Assert.All(Endings, ending =>
        {
            Assert.Equal([1, new(0, 2), 3, 4], MatrixFile.Read(_files["one" + ending]).Cast<Complex>());
            Assert.Contains("d (2, 2)", Assert.Throws<SettingsException>(() => MatrixFile.Read(_files["two" + ending])).Message);
        });
    }

    [FactWith(Needs.SciPy, PeerFiles.H5py)]
    public void An_archive_that_claims_too_much_or_fails_its_checksum_is_refused()
    {
        _files.PythonWrites("""
            import io, zipfile
            np.lib.format.write_array_header_1_0(header := io.BytesIO(), dict(descr='<c8', fortran_order=False, shape=(10 ** 12, 2)))
            with zipfile.ZipFile('claims.npz', 'w', zipfile.ZIP_DEFLATED) as archive: archive.writestr('x.npy', header.getvalue())
            np.savez_compressed('sum.npz', x=noise(50, 2))
            data = bytearray(open('sum.npz', 'rb').read()); data[data.rindex(b'PK\1\2') + 16] ^= 1; open('sum.npz', 'wb').write(data)
            """);
        Refuses(_files["claims.npz"], "claims 16000000000000 bytes");
        Refuses(_files["sum.npz"], "checksum");
        Assert.Contains("limit", Assert.Throws<SettingsException>(() => Scratch.Create("x", Scratch.MaxBytes + 1)).Message);
    }

    /// <summary>All that is ever allocated bounds what is held at once.</summary>
    [FactWith(Needs.SciPy, PeerFiles.H5py)]
    public void Memory_does_not_grow_with_a_compressed_file()
    {
        _files.PythonWrites("""
            for name, snapshots in ('short', 80_000), ('long', 800_000):
                x = np.zeros((snapshots, 8), 'c8')
                scipy.io.savemat(name + '.mat', {'x': x}, do_compression=True); np.savez_compressed(name + '.npz', x=x.T)
                for end, chunks in ('.h5', (8000, 1)), ('-whole.h5', x.shape):
                    with h5py.File(name + end, 'w') as file: file.create_dataset('x', data=x, chunks=chunks, compression=1, shuffle=True)
            """);
        Assert.All([".mat", ".npz", ".h5", "-whole.h5"], (string ending) =>
            Assert.InRange(BytesToRead(_files["long" + ending]), 0, BytesToRead(_files["short" + ending]) + (12 << 20)));
    }

    [Fact]
    public void Any_box_of_any_array_is_copied_as_indexing_gives_it() =>
        Gen.Select(Gen.Int[1, 40], Gen.Int[1, 40], Gen.Int[1, 700], Gen.Int).Check((planes, rows, columns, seed) =>
        {
            var random = new Random(seed);
            long[] shape = [planes, rows, columns];
            long[] counts = [.. shape.Select(length => random.Next(2) == 0 ? length : random.NextInt64(length) + 1)];
            long[] corner = [.. shape.Zip(counts, (length, count) => random.NextInt64(length - count + 1))];
            var stream = new MemoryStream(Bytes([.. Enumerable.Range(0, planes * rows * columns)]));
            int[] box = new int[counts[0] * counts[1] * counts[2]];

            new BoxCopier(shape, sizeof(int)).Copy(stream, 0, corner, counts, MemoryMarshal.AsBytes(box.AsSpan()), counts, [0, 0, 0]);

            IEnumerable<int> Along(int axis) => Enumerable.Range((int)corner[axis], (int)counts[axis]);
            Assert.Equal(from i in Along(0) from j in Along(1) from k in Along(2) select (((i * rows) + j) * columns) + k, box);
        }, cases: 60);

    private static long BytesToRead(string path)
    {
        PipelinePlan plan = Plan(new() { Path = path }, 8);
        long before = GC.GetAllocatedBytesForCurrentThread();
        using Source source = plan.Source!.Create(ComponentContext.Standalone("source", plan));
        var block = new Block<float>(source.Format with { BlockCapacity = 2048 });
        while (source.Read(block, 2048, default))
        {
        }

        return GC.GetAllocatedBytesForCurrentThread() - before;
    }
}
