using Pipeline.Hardware.Files;
using static Pipeline.Tests.Files.Replay;

namespace Pipeline.Tests.Files.GnuRadio;

public sealed class MetaFileTests : IDisposable
{
    /// <summary>Runs GNU Radio's own sink at 1000 Hz, with tags as (snapshot, key, value).</summary>
    internal const string Recorder = """
        import pmt
        from gnuradio import blocks, gr
        def record(name, x, detached=False, segment=100, tags=(), complex_pairs=False):
            kind = getattr(blocks, 'GR_FILE_' + dict(F='FLOAT', f='FLOAT', d='DOUBLE', i='INT', h='SHORT', b='BYTE')[x.dtype.char])
            def value(v): return pmt.make_tuple(pmt.from_uint64(v[0]), pmt.from_double(v[1])) if type(v) is tuple else pmt.to_pmt(v)
            marks = [gr.tag_utils.python_to_tag((at, pmt.intern(key), value(v), pmt.PMT_F)) for at, key, v in tags]
            source = blocks.vector_source_b(list(x.tobytes()), False, x[0].nbytes, marks)
            is_complex = complex_pairs or x.dtype.kind == 'c'
            sink = blocks.file_meta_sink(x[0].nbytes, name, 1000, 1, kind, is_complex, segment, pmt.make_dict(), detached)
            graph = gr.top_block(); graph.connect(source, sink); graph.run(); sink.close()

        """;

    private readonly Workspace _files = new();

    public void Dispose() => _files.Dispose();

    [FactWith(Receivers.GnuRadio.Module, Needs.SciPy, PeerFiles.H5py)]
    public void What_GNU_Radio_records_reads_with_its_rate_frequency_times_and_gaps()
    {
        ILookup<string, Replay> replays = _files.CheckWhatPythonWrites(Recorder + """
            z = noise(1000, 3).astype('c8')
            tags = [(0, 'rx_time', (1714564800, 0.25)), (0, 'rx_freq', 7e6), (130, 'burst', True), (350, 'rx_freq', 8e6),
                    (420, 'rx_time', (1714564800, 0.67)), (600, 'rx_time', (1714564801, 0.1)), (800, 'rx_time', (1714564800, 0.5))]
            for detached in False, True:
                record(name := f'tags-{detached}.cfile', z, detached, tags=tags)
                expect(name, z); expect(name, z, format='cf32'); expect(name + '.hdr' * detached, z, elements=None)
                for code in 'f8 f4 i4 i2 i1'.split():
                    x = (20 * z.real).astype(code)
                    record(name := f'{code}-{detached}.dat', x, detached, segment=333); expect(name, x)
                x = (20 * z.view('f4')).astype('i2')
                record(name := f'sc16-{detached}.bin', x, detached, complex_pairs=True); expect(name, (x / 32768).view(complex))
            """);
        Assert.All(replays.SelectMany(file => file.Select(replay => (file.Key, replay))), entry =>
        {
            (string name, Replay replay) = entry;
            bool hasTags = name.StartsWith("tags", StringComparison.Ordinal);
            Assert.Empty(replay.Warnings);
            Assert.Equal(1000, replay.Format.SampleRateHz);
            Assert.Equal(name.Contains("True") ? 2 : 1, replay.InputFiles.Length);
            Assert.Equal(hasTags ? [(600, 250), (800, 0)] : [], replay.Gaps());
            Assert.Equal(hasTags ? (7e6, 8e6) : (0, 0), (replay.Stamps[349].FrequencyHz, replay.Stamps[350].FrequencyHz));
            Assert.Equal(hasTags ? new DateTime(2024, 5, 1, 12, 0, 0, 750) : null, replay.Stamps[500].Time);
            Assert.Equal(hasTags ? new DateTime(2024, 5, 1, 12, 0, 1, 100) : null, replay.Stamps[600].Time);
        });
    }

    [FactWith(Receivers.GnuRadio.Module, Needs.SciPy, PeerFiles.H5py)]
    public void What_cannot_be_read_as_stated_is_read_as_far_as_it_can_with_a_warning()
    {
        ILookup<string, Replay> replays = _files.CheckWhatPythonWrites(Recorder + """
            z = noise(250, 2).astype('c8')
            record('cut.cfile', z); os.truncate('cut.cfile', os.path.getsize('cut.cfile') - 160); expect('cut.cfile', z[:240])
            record('killed.cfile', z[:200]); open('killed.cfile', 'ab').write(z[200:].tobytes()); expect('killed.cfile', z)
            record('rates.cfile', z, tags=[(150, 'rx_rate', 2000.0)]); expect('rates.cfile', z[:150])
            record('interleaved.cfile', z.ravel(), detached=True); expect('interleaved.cfile', z)
            """);
        Assert.Equal(["truncated", "unfinished", "extra-data", "format"], replays.SelectMany(file => file.Single().Warnings));
        Refuses(new FileSourceSettings { Path = _files.Write("x.cf32", Ramp(8)), Format = "gnuradio" }, null, "no header");
    }
}
