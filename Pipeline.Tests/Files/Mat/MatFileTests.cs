using System.IO.Compression;
using static Pipeline.Tests.Files.Replay;

namespace Pipeline.Tests.Files.Mat;

public sealed class MatFileTests : IDisposable
{
    private const int Int8 = 1, UInt8 = 2, Int16 = 3, Int32 = 5, UInt32 = 6, Double = 9, Matrix = 14, Compressed = 15;
    private const int DoubleClass = 6, Int16Class = 10, IsComplex = 0x800;

    private readonly Workspace _files = new();

    public void Dispose() => _files.Dispose();

    [FactWith(Needs.SciPy, PeerFiles.H5py)]
    public void Every_type_layout_and_level_that_SciPy_writes_reads_as_its_values() => Assert.Equal(71, _files.CheckWhatPythonWrites("""
        z = noise(301, 3)
        for code in 'c8 c16 f4 f8 i1 i2 i4 i8 u1 u2 u4 u8'.split():
            x = {'c': z, 'f': z.real}.get(code[0], rng.integers(0, 100, z.shape) << 8 * int(code[1]) - 8).astype(code)
            for turn, y in enumerate([x, x.T]):
                for packed in False, True:
                    scipy.io.savemat(name := f'{code}-{turn}-{packed}.mat', {'note': 'text', 'x': y}, do_compression=packed)
                    expect(name, x)
                if code in 'c8 c16 f4 f8 i2 i4 u1 u2'.split():
                    scipy.io.savemat(name := f'{code}-{turn}-4.mat', {'note': 'text', 'x': y}, format='4')
                    expect(name, x.astype(complex))
        scipy.io.savemat('pairs.mat', {'x': z.view(float)}); expect('pairs.mat', z)
        scipy.io.savemat('last.mat', {'x': np.dstack([z.real, z.imag])}); expect('last.mat', z)
        scipy.io.savemat('first.mat', {'x': np.stack([z.real.T, z.imag.T])}); expect('first.mat', z)
        scipy.io.savemat('nested.mat', {'run': {'cal': {'on': True}, 'rx': z}}, do_compression=True); expect('nested.mat', z)
        cell = np.empty(2, object); cell[:] = [z, 2 * z]
        scipy.io.savemat('cell.mat', {'c': cell}); expect('cell.mat', 2 * z, variable='c{2}')
        scipy.io.savemat('runs.mat', {'s': np.array([(z,), (3 * z,)], [('rx', object)])}); expect('runs.mat', 3 * z, variable='s(2).rx')
        long = noise(200_000, 3)
        scipy.io.savemat('long.mat', {'x': long.round()}, do_compression=True); expect('long.mat', long.round())
        """).Count);

    [Fact]
    public void The_class_decides_the_scale_whichever_type_each_part_is_stored_as()
    {
        byte[] parts = [.. Element(UInt8, [1, 200]), .. Element(Int16, Bytes<short>(-300, 4))];
        Assert.Equal([new(1, -300), new(200, 4)], Of(Write(Variable(DoubleClass | IsComplex, 2, parts))).Samples);
        Assert.Equal([new(1, -300), new(200, 4)], Of(Write(Variable(Int16Class | IsComplex, 2, parts))).Samples.Select(x => x * 32768));
    }

    [Fact]
    public void What_claims_or_unpacks_to_too_much_is_refused()
    {
        byte[] sound = Variable(DoubleClass, 100, Element(Double, new byte[800]));
        Assert.Equal((1, 100), Of(Write(Packed(sound))).Size);
        Refuses(Write(Variable(DoubleClass, int.MaxValue, Element(Double, new byte[800]))), "damaged", "2147483647 numbers");
        Refuses(Write(Packed([.. sound, .. new byte[1 << 20]])), "unpacks to more than");
        Refuses(Write(Packed([.. Bytes(Matrix, int.MaxValue), .. sound[8..]])), "claims more than it holds");
        Refuses(Write(sound[..^100]), "claims more than it holds");
    }

    [FactWith(Needs.SciPy, PeerFiles.H5py)]
    public void Deep_nesting_is_refused_and_Octaves_text_is_read_under_the_same_extension()
    {
        _files.PythonWrites("""
            x = noise(5, 2)
            for _ in range(40): x = {'a': x}
            scipy.io.savemat('deep.mat', x)
            """);
        Refuses(_files["deep.mat"], "32 deep");
        Assert.Equal([new(1, 2)], Of(_files.Write("x.mat", "# name: x\n# type: complex matrix\n# rows: 1\n (1,2)\n")).Samples);
    }

    [FactWith(Needs.Shared)]
    public void A_published_measurement_reads_as_its_NumPy_copy() => Assert.Equal(
        Of(Needs.SharedPath("recordings", "mmwave-reflectors", "snapshot.npy"), 86).Samples,
        Of(Needs.SharedPath("recordings", "mmwave-reflectors", "realData_demo.mat"), 86).Samples);

    private static byte[] Element(int type, byte[] data) => [.. Bytes(type, data.Length), .. data, .. new byte[-data.Length & 7]];

    private static byte[] Variable(int flags, int rows, byte[] parts) =>
        Element(Matrix, [.. Element(UInt32, Bytes(flags, 0)), .. Element(Int32, Bytes(rows, 1)), .. Element(Int8, [(byte)'x']), .. parts]);

    private static byte[] Packed(byte[] variable)
    {
        var packed = new MemoryStream();
        using (var deflater = new ZLibStream(packed, CompressionLevel.Optimal, leaveOpen: true)) deflater.Write(variable);
        return [.. Bytes(Compressed, (int)packed.Length), .. packed.ToArray()];
    }

    private string Write(byte[] variable) => _files.Write("x.mat", [.. "MATLAB 5.0"u8, .. new byte[114], 0, 1, .. "IM"u8, .. variable]);
}
