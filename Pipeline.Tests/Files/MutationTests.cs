using System.Text;
using System.Text.RegularExpressions;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files;
using static Pipeline.Tests.Files.Fixtures;
using static Pipeline.Tests.Files.Replay;

namespace Pipeline.Tests.Files;

/// <summary>A damaged file is either refused on opening, or reads to its end.</summary>
public sealed class MutationTests : IDisposable
{
    private const int Rounds = 400;

    private static readonly string[] Tokens =
        ["0", "-1", "1e400", "2147483648", "4611686018427387903", "99999999999999999999", "null", "\"\"", "[]", "{}", "true", "0.5",
            ",", "(", "\n", "j"];

    private static readonly uint[] Sizes = [0, 1, 7, 0x7FFF, 0xFFFF, int.MaxValue, 0x80000000, uint.MaxValue];

    private readonly Workspace _files = new();

    public void Dispose() => _files.Dispose();

    [Fact]
    public void Wav_files_survive_mutation()
    {
        byte[] packet = [.. Chunk("kiwi", [1, 0, .. Bytes(5, 6)]), .. Chunk("data", Ramp(4))];
        Mutate(_files.Write("kiwi.wav",
            WavFile(2, 8000, Chunk("auxi", [.. Bytes<short>(2020, 1, 1, 1), .. new byte[28]]), packet, packet, packet, packet)));
        Mutate(_files.Write("wide.wav", [.. "RF64\0\0\0\0WAVE"u8, .. Chunk("ds64", Bytes(0L, 16, 0)), .. Fmt(2, 8000),
            .. Chunk("data", Ramp(8), uint.MaxValue)]));
    }

    [Theory, InlineData(false), InlineData(true)]
    public void Npy_files_survive_mutation(bool fortran) =>
        Mutate(_files.Write("x.npy", Fixtures.NpyFile("<f4", "(3, 2)", Ramp(12), fortran)), alsoAsMatrix: true);

    [Theory]
    [InlineData("title\nt;a;b\n0;1,5+2i;\"3-4i\"\n1;i;-5e-3\n"), InlineData("# name: x\n1e3 *\n (1,2) 3 + -4i\n nan (0+infj)\n")]
    public void Text_survives_mutation(string text) => Mutate(_files.Write("x.txt", text), alsoAsMatrix: true);

    [Fact]
    public void SigMF_metadata_and_collections_survive_mutation()
    {
        string meta = _files.SigMF("x", Ramp(40), """
            ,"core:num_channels":2,"core:sample_rate":10,"core:offset":0,"core:trailing_bytes":1,"spatial:channel_index":0,
            "core:extensions":[{"name":"a","optional":false}]
            """, """
            {"core:sample_start":0,"core:datetime":"2024-05-01T12:00:00Z","spatial:element_geometry":[{"point":[0,1,2]},{"unknown":true}]},
            {"core:sample_start":3,"core:global_index":9,"core:header_bytes":2,"core:frequency":5,"spatial:phase_offset":4}
            """);
        Mutate(_files.Write("c.sigmf-collection", """{"collection":{"core:streams":[{"name":"x","hash":"0"},["x","0"]]}}"""));
        Mutate(meta);
    }

    [FactWith(Needs.Python)]
    public void Archives_survive_mutation()
    {
        _files.SigMF("x", Ramp(40));
        _files.Python("""
            import gzip, io, lzma, tarfile, zipfile
            buffer = io.BytesIO()
            with tarfile.open(fileobj=buffer, mode="w") as tar, zipfile.ZipFile("x.sigmf.zip", "w") as archive:
                for name in "x.sigmf-data", "x.sigmf-meta":
                    data, entry = open(name, "rb").read(), tarfile.TarInfo(name)
                    entry.size, entry.mtime = len(data), 0.5
                    tar.addfile(entry, io.BytesIO(data))
                    archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
            plain = buffer.getvalue()[:5120]
            for name, data in ("", plain), (".gz", gzip.compress(plain, mtime=0)), (".xz", lzma.compress(plain, preset=0)):
                open("x.sigmf" + name, "wb").write(data)
            """);
        foreach (string suffix in (string[])["", ".gz", ".xz", ".zip"]) Mutate(_files["x.sigmf" + suffix]);
    }

    [FactWith(Needs.SciPy, PeerFiles.H5py)]
    public void MAT_HDF5_and_npz_files_survive_mutation()
    {
        _files.PythonWrites("""
            z = noise(20, 2).astype('c8')
            arrays = dict(run=dict(rx=z, fs=1e3, start_time='2024-05-01T12:00:00Z'), notes=np.array(['a', 1], object))
            scipy.io.savemat('6.mat', arrays); scipy.io.savemat('7.mat', arrays, do_compression=True)
            scipy.io.savemat('4.mat', dict(rx=z, fs=1e3, note='a'), format='4')
            np.savez('stored.npz', rx=z, fs=1e3); np.savez_compressed('packed.npz', rx=z.T, start_time='2024')
            for libver in 'earliest', 'latest':
                with h5py.File(f'{libver}.h5', 'w', libver=libver) as file:
                    options = dict(compression='gzip', shuffle=True, fletcher32=True) if libver == 'earliest' else dict(compression='lzf')
                    dataset = file.create_dataset('run/rx', data=z.round(), chunks=(8, 1), maxshape=(None, 2), **options)
                    dataset.attrs.update(fs=1e3, start_time='2024-05-01T12:00:00Z', **{f'n{n}': n for n in range(9)})
                    file['link'] = h5py.SoftLink('/run')
            """);
        Assert.All(Directory.GetFiles(_files.Folder), path => Mutate(path, alsoAsMatrix: true));
    }

    [FactWith(Needs.Shared)]
    public void A_MAT_file_in_HDF5_survives_mutation() => Mutate(
        _files.Write("x.mat", File.ReadAllBytes(Needs.SharedPath("format-files", "mat", "matjl", "v7.3", "struct.mat"))),
        source: new() { Path = _files["x.mat"], Variable = "s2(2).a" });

    [FactWith(Needs.SciPy, PeerFiles.H5py, Receivers.GnuRadio.Module)]
    public void Digital_RF_and_GNU_Radio_files_survive_mutation()
    {
        _files.PythonWrites(DigitalRf.DigitalRfTests.Writer + GnuRadio.MetaFileTests.Recorder + """
            z = noise(12, 2).astype('c8')
            channel('ch0', [[(0, z[:4]), (9, z[4:])]], continuous=1, tunings=[(2, 7e6)])
            for name in 'inline', 'detached':
                record(name, z, name == 'detached', segment=5, tags=[(0, 'rx_freq', 7e6), (7, 'rx_time', (1714564800, 0.5))])
            """);
        foreach (string path in Directory.GetFiles(_files["ch0"], "*", SearchOption.AllDirectories))
            Mutate(path, source: new() { Path = _files["ch0"] });
        Mutate(_files["inline"]);
        Mutate(_files["detached.hdr"], source: new() { Path = _files["detached"] });
    }

    /// <summary>Damages a file again and again, and then puts it back. It is the recording itself unless a source names another.</summary>
    private static void Mutate(string path, bool alsoAsMatrix = false, FileSourceSettings? source = null)
    {
        byte[] original = File.ReadAllBytes(path);
        source ??= new() { Path = path };
        Assert.True(Opens(source, null));
        var random = new Random(1);
        int opened = 0;

        // PureHDF makes room for whatever a field claims before it reads it. The first false claim ends the reading, but counts here.
        bool isHdf5 = original.AsSpan().IndexOf("HDF\r\n"u8) > 0;
        int rounds = isHdf5 ? Rounds / 2 : Rounds;
        for (int round = 0; round < rounds; round++)
        {
            byte[] bytes = original;
            for (int edits = random.Next(1, 3); edits > 0 && bytes.Length > 0; edits--) bytes = Edit(bytes, random);

            // Cutting a file short makes some file systems write it out first, which would take most of the time.
            File.Delete(path);
            File.WriteAllBytes(path, bytes);
            long before = GC.GetAllocatedBytesForCurrentThread();
            Exception? crash = Record.Exception(() => opened += Opens(source, round % 2 == 0 ? null : 2) ? 1 : 0);
            if (alsoAsMatrix && Record.Exception(() => MatrixFile.Read(path)) is { } fault and not SettingsException) crash = fault;
            if (crash is not null) Assert.Fail($"{Convert.ToHexString(bytes)}\n{crash}");
            if (!isHdf5) Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 64 << 20);
        }

        File.WriteAllBytes(path, original);
        Assert.InRange(opened, 0, rounds - 1);
    }

    private static byte[] Edit(byte[] bytes, Random random)
    {
        int at = random.Next(bytes.Length), after = Math.Min(bytes.Length, at + 4);
        MatchCollection values = Regex.Matches(Encoding.Latin1.GetString(bytes), "[0-9]+|\"[^\"]*\"");
        Match? value = values.Count > 0 ? values[random.Next(values.Count)] : null;
        return random.Next(7) switch
        {
            0 => bytes[..at],
            1 => [.. bytes[..at], .. bytes[after..]],
            2 => [.. bytes[..at], .. Bytes(Sizes[random.Next(Sizes.Length)]), .. bytes[after..]],
            3 or 4 when value is not null =>
                [.. bytes[..value.Index], .. Encoding.ASCII.GetBytes(Tokens[random.Next(Tokens.Length)]),
                    .. bytes[(value.Index + value.Length)..]],
            _ => [.. bytes[..at], (byte)random.Next(256), .. bytes[(at + 1)..]],
        };
    }

    private static bool Opens(FileSourceSettings settings, int? elements)
    {
        PipelinePlan plan = Plan(settings with { Repeat = 2 }, elements);
        Source source;
        try
        {
            source = plan.Source!.Create(ComponentContext.Standalone("source", plan));
        }
        catch (SettingsException)
        {
            return false;
        }

        using (source)
        {
            var block = new Block<double>(source.Format with { BlockCapacity = 16 });
            long snapshots = 0;
            for (; source.Read(block, 16, default); snapshots += block.Count) Assert.InRange(block.Count, 1, 16);
            Assert.Equal(source.Length, snapshots);
            return true;
        }
    }
}
