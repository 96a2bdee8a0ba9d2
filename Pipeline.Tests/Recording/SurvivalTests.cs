using System.Diagnostics;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Recording;

namespace Pipeline.Tests.Recording;

/// <summary>What is left when a recorder is killed, runs out of room or loses its reader.</summary>
public sealed class SurvivalTests : IDisposable
{
    /// <summary>Opens each recording with NumPy or SciPy, and checks that it is the ramp from its start.</summary>
    private const string Opener = Script.NumPyRamp + """
        import json, scipy.io.wavfile
        def check(name, least):
            if name.endswith('npy'): x = np.load(name)
            elif name.endswith('wav'): x = scipy.io.wavfile.read(name)[1].view(np.complex64)
            elif name.endswith('csv'): x = np.loadtxt(name, dtype=complex, delimiter=',').astype(np.complex64)
            else: x = np.fromfile(name[:-4] + 'data', np.complex64).reshape(-1, json.load(open(name))['global']['core:num_channels'])
            assert len(x) >= least, (name, len(x))
            assert np.array_equal(x, ramp(len(x), 3).astype(np.complex64)), name

        """;

    private static readonly string[] Recordings = ["a.npy", "a.wav", "a.sigmf-meta"];

    private readonly Workspace _work = new();

    public void Dispose() => _work.Dispose();

    [FactWith(Needs.NumPy, Needs.SciPy)]
    public void All_that_was_received_can_be_read_while_the_source_is_silent()
    {
        const string Check = Opener + "for name in ['a.npy', 'a.wav', 'a.sigmf-meta']: check(name, 10)";
        void Inspect() => Workspace.Until(() => _work.Run(Needs.Python, "-c", Check).ExitCode == 0);

        var script = new Script(new(3, 1000), new Segment(10), new Segment(1) { Before = Inspect }) { Delivery = Delivery.Dropping };

        Assert.Equal(11, script.Into([.. Recordings.Select(name => new FileSinkSettings { Path = _work[name] })]).Run().SnapshotsIn);
    }

    [FactWith(Needs.NumPy, Needs.SciPy, "sox")]
    public void A_recorder_killed_outright_leaves_files_that_open()
    {
        Configure(""" "realTime": true, """, Recordings);
        using Process recorder = _work.Start("dotnet", Workspace.Tool, "run");
        Workspace.Until(() => recorder.HasExited || new FileInfo(_work["a.sigmf-data"]) is { Exists: true, Length: >= 3 * 7000 * 24 });
        recorder.Kill();

        // Three seconds were received, and all but the last must be there.
        Assert.Equal(137, Workspace.Finish(recorder).ExitCode);
        _work.Python(Opener + "for name in ['a.npy', 'a.wav', 'a.sigmf-meta']: check(name, 2 * 7000)");
        Assert.Equal("", _work.Run("sox", "a.wav", "-n").Succeeded().Error);
    }

    [TheoryWith(Needs.NumPy, Needs.SciPy, "prlimit")]
    [InlineData("a.npy", 41000)]
    [InlineData("a.wav", 41000)]
    [InlineData("a.sigmf-meta", 41000)]
    [InlineData("a.csv", 10000)]
    public void Running_out_of_room_exits_1_with_the_cause_and_what_was_written_opens(string name, int leastSnapshots)
    {
        Configure("", name);

        // The runtime's double mapping of code needs a larger file than this limit allows.
        Outcome outcome = _work.Run("env", "DOTNET_EnableWriteXorExecute=0", "prlimit", "--fsize=1000003", "dotnet", Workspace.Tool, "run");

        Assert.Equal(1, outcome.ExitCode);
        Assert.Contains("cannot be written: the file is too large", outcome.Error);
        Assert.DoesNotContain("   at ", outcome.Error);
        _work.Python(Opener + $"check('{name}', {leastSnapshots})");
    }

    [FactWith(Needs.NumPy, "bash")]
    public void Standard_output_is_cf32_and_a_closed_pipe_ends_the_run()
    {
        Configure("", "-");

        Outcome outcome = _work.Run("bash", "-c", "dotnet \"$0\" run | head -c 24000 > piped; exit ${PIPESTATUS[0]}", Workspace.Tool);

        Assert.Equal(1, outcome.ExitCode);
        Assert.Contains("closed the pipe", outcome.Error);
        _work.Python(Script.NumPyRamp
            + "assert np.array_equal(np.fromfile('piped', np.complex64), ramp(1000, 3).astype(np.complex64).ravel())");
    }

    /// <summary>A pipeline that repeats one period of the ramp, a second long, for days.</summary>
    private void Configure(string sourceSettings, params string[] outputs)
    {
        new Script(new(3, 7000), new Segment(7000)).Into(new FileSinkSettings { Path = _work["ramp.sigmf-meta"] }).Run();
        _work.Write("pipeline.json", $$"""
            { "source": { {{sourceSettings}} "type": "file", "path": "ramp.sigmf-meta", "repeat": 1000000 },
              "sinks": [ {{string.Join(", ", outputs.Select(path => $$"""{ "type": "file", "path": "{{path}}" }"""))}} ] }
            """);
    }
}
