using Pipeline.Hardware.Files;
using static Pipeline.Tests.Files.Replay;

namespace Pipeline.Tests.Files;

/// <summary>A file's content is checked against what its name or the settings claim.</summary>
public sealed class FormatChoiceTests : IDisposable
{
    private readonly Workspace _files = new();

    public void Dispose() => _files.Dispose();

    [FactWith(Needs.SciPy, PeerFiles.H5py)]
    public void No_file_of_a_known_kind_is_silently_taken_as_raw_samples()
    {
        ILookup<string, Replay> replays = _files.CheckWhatPythonWrites("""
            import gzip, lzma
            z = noise(64, 2)
            scipy.io.savemat(open('5.cf32', 'wb'), {'x': z}); scipy.io.savemat(open('4.cf32', 'wb'), {'x': z}, format='4')
            h5('h.cf32', x=z); np.savez(open('z.cf32', 'wb'), x=z); np.savetxt('t.cf32', z); h5('h.mat', x=z)
            for name in '5.cf32 4.cf32 h.cf32 z.cf32 t.cf32 h.mat'.split(): expect(name, z)
            open('gzip.cf32', 'wb').write(gzip.compress(z.tobytes())); open('xz.cf32', 'wb').write(lzma.compress(z.tobytes()))
            """);
        Assert.All(replays, file =>
        {
            Assert.Contains("format", Of(new FileSourceSettings { Path = _files[file.Key], Format = "ci8" }).Warnings);
            Refuses(new() { Path = _files[file.Key], Format = "wav" }, null, file.Key);
        });
        Assert.All(["gzip", "xz"], (string kind) => Refuses(_files[kind + ".cf32"], $"is a {kind} file"));
        Assert.All(["x.mat", "x.h5", "x.npz"], (string name) => Refuses(_files.Write(name, Ramp(500)), "not what its name says"));
    }

    [Fact]
    public void Raw_samples_of_another_type_than_is_claimed_are_warned_of_and_those_of_the_right_type_are_not()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 20; trial++)
        {
            double level = Math.Pow(10, -2 * random.NextDouble()), step = random.NextDouble();
            double[] signal = [.. Enumerable.Range(0, 1024).Select(n => 0.6 * level * (Math.Sin(step * n) + random.NextDouble() - 0.5))];
            byte[] floats = Bytes([.. signal.Select(value => (float)value)]);
            byte[] shorts = Bytes([.. signal.Select(value => (short)(32767 * value))]);
            byte[] bytes = [.. signal.Select(value => (byte)(128 + (127 * value)))];
            Assert.All(
                [Warnings(floats, "cf32"), Warnings(shorts, "ci16"), Warnings(bytes, "cu8"), Warnings(Bytes(signal), "cf64")],
                (string[] warnings) => Assert.Empty(warnings));
            Assert.All(
                [Warnings(shorts, "cf32"), Warnings(bytes, "cf32"), Warnings(floats, "ci16"), Warnings(Bytes(signal), "cf32")],
                (string[] warnings) => Assert.Equal(["format"], warnings));
        }
    }

    private string[] Warnings(byte[] bytes, string extension) => Of(_files.Write($"x.{extension}", bytes)).Warnings;
}
