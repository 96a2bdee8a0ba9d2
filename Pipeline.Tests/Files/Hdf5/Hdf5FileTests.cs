using Pipeline.Core.Engine;
using Pipeline.Hardware.Files;
using static Pipeline.Tests.Files.Replay;

namespace Pipeline.Tests.Files.Hdf5;

public sealed class Hdf5FileTests : IDisposable
{
    private readonly Workspace _files = new();

    public void Dispose() => _files.Dispose();

    [FactWith(Needs.SciPy, PeerFiles.H5py)]
    public void Every_type_that_h5py_writes_reads_as_its_values() => Assert.Equal(34, _files.CheckWhatPythonWrites("""
        z = noise(301, 3)
        for code in 'c8 c16 f2 f4 f8 i1 i2 i4 i8 u1 u2 u4 u8'.split():
            for n, order in enumerate('<>'):
                x = {'c': z, 'f': z.real}.get(code[0], rng.integers(0, 100, z.shape) << 8 * int(code[1]) - 8).astype(order + code)
                h5(name := f'{code}-{n}.h5', x=x.T if n else x); expect(name, x)
        whole = (100 * z).round()
        for real, imaginary in ('r', 'i'), ('real', 'imag'), ('I', 'Q'):
            for step in 1, -1:
                x = np.zeros(z.shape, [(real, '>i2'), (imaginary, '>i2')][::step]); x[real], x[imaginary] = whole.real, whole.imag
                h5(name := f'{real}{step}.h5', x=x); expect(name, whole / 32768)
        with h5py.File('pairs.h5', 'w') as file: file.create_dataset('x', z.shape, '2f8')[...] = np.dstack([z.real, z.imag])
        expect('pairs.h5', z)
        with h5py.File('block.dat', 'w', userblock_size=2048) as file: file['x'] = z
        expect('block.dat', z)
        """).Count);

    [FactWith(Needs.SciPy, PeerFiles.H5py)]
    public void Every_storage_index_and_filter_that_h5py_writes_reads_as_its_values() => Assert.Equal(77, _files.CheckWhatPythonWrites("""
        z = noise(3001, 5).round(1).astype('c8')
        gzip = dict(compression='gzip')
        layouts = [
            dict(chunks=True), dict(chunks=(3001, 5), **gzip), dict(chunks=(3001, 5)), dict(chunks=(1, 5)), dict(chunks=(2, 2), **gzip),
            dict(chunks=(500, 1), shuffle=True, fletcher32=True, **gzip), dict(chunks=(333, 3), fletcher32=True),
            dict(chunks=(700, 2), compression='lzf', shuffle=True), dict(chunks=(700, 2), compression='lzf'),
            dict(chunks=(7, 2), maxshape=(None, 5)), dict(chunks=(7, 2), maxshape=(None, 9), **gzip),
            dict(chunks=(64, 2), maxshape=(None, None)), dict(chunks=(64, 2), maxshape=(None, None), **gzip),
            dict(chunks=(64, 2), maxshape=(4000, 9)), dict(chunks=(5000, 5), maxshape=(None, 5), **gzip)]
        for libver in 'earliest', 'latest':
            def write(name, expected, **options):
                with h5py.File(name := f'{name}-{libver}.h5', 'w', libver=libver) as file:
                    for n in range(30): file[f'clutter/{n}'] = n
                    dataset = file.create_dataset('rx/samples', **options)
                    for n in range(30): dataset.attrs[f'note {n}'] = 'text'
                    if 'data' not in options: dataset[1000:1500], dataset[-1500:] = 3, z.real[:1500, :dataset.shape[1]]
                    expect(name, dataset[()] if expected is None else expected)
            for n, layout in enumerate(layouts):
                write(n, z, data=z, **layout)
                write(f'{n}-turned', z, data=z.T, **{key: value[::-1] if type(value) is tuple else value for key, value in layout.items()})
            write('sparse', None, shape=z.shape, dtype='f4', chunks=(100, 2), fillvalue=7)
            if libver == 'latest': write('appended', None, shape=(135_000, 1), dtype='f4', chunks=(1, 1), maxshape=(None, 1))
            write('scaled', None, data=(100 * z.real).astype('i2'), scaleoffset=0)
            write('large', None, data=np.tile(z, (80, 1)), chunks=(240_000, 5), shuffle=True, **gzip)
            for name, layout in ('compact', h5py.h5d.COMPACT), ('early', h5py.h5d.CHUNKED):
                plan = h5py.h5p.create(h5py.h5p.DATASET_CREATE); plan.set_layout(layout); plan.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
                write(name, z[:99], data=z[:99], dcpl=plan, chunks=(10, 2) if name == 'early' else None)
            for n, chunks in enumerate([None, True, (3, 2, 70)]):
                frames = z[:3000].reshape(10, 300, 5).transpose(0, 2, 1)
                write(f'frames{n}', z[:3000], data=frames, chunks=chunks, **(gzip if chunks else {}))
        """).Count);

    [TheoryWith(Needs.SciPy, PeerFiles.H5py), InlineData("earliest"), InlineData("latest")]
    public void Links_within_the_file_are_followed_and_no_other_file_is_opened(string libver)
    {
        // Opening a named pipe would wait for ever.
        _files.CheckWhatPythonWrites($$"""
            z = noise(50, 2)
            os.mkfifo(pipe := os.path.abspath('other.h5'))
            with h5py.File('x.h5', 'w', libver='{{libver}}') as file:
                file['run/iq'] = z
                file['run/up'], file['run/latest'], file['best'] = file['/'], h5py.SoftLink('iq'), h5py.SoftLink('/run')
                file['loop'], file['via'] = h5py.SoftLink('/loop'), h5py.SoftLink('/far/away')
                file['far/away'] = h5py.ExternalLink(pipe, 'x')
                file.create_dataset('outside', (50, 2), 'c16', external=[(pipe, 0, 1600)])
                layout = h5py.VirtualLayout((50, 2), 'c16'); layout[:] = h5py.VirtualSource('missing.h5', 'x', (50, 2))
                file.create_virtual_dataset('virtual', layout)
            for name in None, '/run/iq', 'run.iq', 'best/latest', 'run/up/run/iq': expect('x.h5', z, variable=name)
            """);
        var source = new FileSourceSettings { Path = _files["x.h5"] };
        Assert.All(["far/away", "via"], (string name) => Refuses(source with { Variable = name }, 2, "is: a link to another file"));
        Assert.All(["outside", "virtual"], (string name) => Refuses(source with { Variable = name }, 2, "is: stored in other files"));
        Refuses(source with { Variable = "loop" }, 2, "no such array");
    }

    [FactWith(Needs.SciPy, PeerFiles.H5py)]
    public void What_is_damaged_or_over_a_limit_is_refused_on_opening()
    {
        _files.PythonWrites("""
            import zlib
            def chunked(name, shape, chunks, stored=None, **options):
                with h5py.File(name, 'w') as file:
                    dataset = file.create_dataset('x', shape, 'c8', chunks=chunks, **options)
                    if stored: dataset.id.write_direct_chunk((0, 0), stored)
            chunked('claims.h5', (10 ** 12, 2), (100, 2))
            chunked('bomb.h5', (100, 2), (100, 2), zlib.compress(bytes(1 << 25)), compression='gzip')
            chunked('sum.h5', (100, 2), (100, 2), b'\1' * 1604, fletcher32=True)
            chunked('blosc.h5', (100, 2), (100, 2), b'\1', compression=32001, allow_unknown_filter=True)
            h5('deep.h5', **{'a/' * 40 + 'x': noise(5, 2)})
            h5('cut.h5', x=noise(500, 2)); os.truncate('cut.h5', 9000)
            with h5py.File('field.h5', 'w') as file:
                file['x'] = noise(50, 2)
                for n in range(30): file.create_group(f'g{n}').attrs['a'] = np.zeros(1237, 'u1')
            sound = open('field.h5', 'rb').read()
            open('field.h5', 'wb').write(sound.replace(np.int64(1237).tobytes(), np.int64(100_000_000).tobytes()))
            """);
        Refuses(_files["claims.h5"], "16000000000000 bytes", "limit");
        Refuses(_files["bomb.h5"], "does not unpack to the 1600 bytes");
        Refuses(_files["sum.h5"], "checksum");
        Refuses(_files["blosc.h5"], "32001", "h5repack");
        Refuses(_files["deep.h5"], "32 deep");
        Refuses(_files["cut.h5"], "cut short");
        Refuses(_files["field.h5"], "claims more than the file holds");
    }

    [FactWith(Needs.SciPy, PeerFiles.H5py)]
    public void Damage_deep_in_a_long_file_is_a_fault_that_names_it()
    {
        _files.PythonWrites("""
            with h5py.File('x.h5', 'w') as file:
                dataset = file.create_dataset('x', data=np.ones((3 << 20, 1), 'i1'), chunks=(1 << 20, 1), compression='gzip')
                dataset.id.write_direct_chunk((2 << 20, 0), b'damaged')
            """);
        using var run = new PipelineRun(Plan(new() { Path = _files["x.h5"] }));
        Assert.Contains("x.h5 is damaged", Record.Exception(() => run.Run(CancellationToken.None))!.Message);
    }
}
