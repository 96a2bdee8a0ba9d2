using System.Runtime.InteropServices;
using System.Text.Json;
using Pipeline.Hardware.Files;

namespace Pipeline.Tests.Files;

/// <summary>Has Python write files and say what each holds, and compares the file source with that.</summary>
internal static class PeerFiles
{
    public const string H5py = "/usr/lib/python3/dist-packages/h5py";

    /// <summary>expect(path, x, **settings) notes that the file holds x, snapshots by channels. Integers span ±1.</summary>
    private const string Prelude = """
        import json, os, h5py, numpy as np, scipy.io
        rng, cases = np.random.default_rng(1), []
        def noise(*shape): return (rng.normal(size=shape) + 1j * rng.normal(size=shape)).astype(np.complex64).astype(complex)
        def h5(path, libver=None, **arrays):
            with h5py.File(path, 'w', libver=libver) as file:
                for name, x in arrays.items(): file[name] = x
        def expect(path, x, elements='fit', **settings):
            x = np.asarray(x).reshape(len(x), -1)
            if x.dtype.kind in 'iu': x = x / 2.0 ** (8 * x.itemsize - 1) - (x.dtype.kind == 'u')
            x.astype(complex).tofile(f'{len(cases)}.expected')
            source = dict(settings, path=os.path.abspath(path))
            cases.append(dict(source=source, channels=x.shape[1], elements=x.shape[1] if elements == 'fit' else elements))

        """;

    /// <summary>Runs the script, and returns the replay of each file that it expects something of, by the file's name.</summary>
    public static ILookup<string, Replay> CheckWhatPythonWrites(this Workspace files, string script)
    {
        files.Python(Prelude + script + "\njson.dump(cases, open('cases.json', 'w'))");
        Case[] cases = JsonSerializer.Deserialize<Case[]>(File.ReadAllText(files["cases.json"]), JsonSerializerOptions.Web)!;
        List<(string Name, Replay Replay)> replays = [];
        Assert.All(cases, (expected, number) =>
        {
            Replay replay = Replay.Of(expected.Source, expected.Elements, blockSnapshots: 777);
            ReadOnlySpan<Complex> samples = MemoryMarshal.Cast<byte, Complex>(File.ReadAllBytes(files[$"{number}.expected"]));
            Assert.Equal(expected.Channels, replay.Format.Channels);
            Assert.True(samples.SequenceEqual(replay.Samples), $"It gives {string.Join(", ", replay.Samples.Take(4))}, …");
            replays.Add((Path.GetFileName(expected.Source.Path!), replay));
        });
        return replays.ToLookup(entry => entry.Name, entry => entry.Replay);
    }

    /// <summary>Runs a script that has the same names to hand, and expects nothing.</summary>
    public static void PythonWrites(this Workspace files, string script) => files.Python(Prelude + script);

    /// <summary>Where each gap is, and how many snapshots it lost.</summary>
    public static (long Snapshot, long Lost)[] Gaps(this Replay replay) =>
        [.. replay.Stamps.Where(stamp => stamp.GapBefore).Select(stamp => (stamp.Index, stamp.Lost))];

    private sealed record Case(FileSourceSettings Source, int Channels, int? Elements)
    {
        public override string ToString() => $"{Path.GetFileName(Source.Path)} {Source.Variable}";
    }
}
