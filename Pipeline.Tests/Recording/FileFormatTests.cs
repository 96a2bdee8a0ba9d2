using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Recording;

namespace Pipeline.Tests.Recording;

public sealed class FileFormatTests : IDisposable
{
    private readonly Workspace _work = new();

    public void Dispose() => _work.Dispose();

    [TheoryWith(Needs.NumPy, Needs.SciPy)]
    [InlineData(1, Precision.Single)]
    [InlineData(1, Precision.Double)]
    [InlineData(5, Precision.Single)]
    [InlineData(7, Precision.Double)]
    public void NumPy_and_SciPy_read_every_format_exactly(int channels, Precision precision)
    {
        PipelinePlan plan =
            new Script(new(channels, 8000), new Segment(9001)).Into(Sinks("a.npy", "a.csv", "a.cf32", "a.wav", "a.sigmf-data"));
        (plan with { Precision = precision }).Run();

        _work.Python(Script.NumPyRamp + $$"""
            import json, scipy.io.wavfile
            kind = np.{{(precision == Precision.Double ? "complex128" : "complex64")}}
            x = ramp(9001, {{channels}}).astype(kind)
            single = x.astype(np.complex64)
            npy = np.load('a.npy')
            assert npy.dtype == kind and np.array_equal(npy, x.squeeze())
            assert np.array_equal(np.loadtxt('a.csv', dtype=complex, delimiter=',').astype(kind), x.squeeze())
            assert np.array_equal(np.fromfile('a.cf32', np.complex64), single.ravel())
            rate, wav = scipy.io.wavfile.read('a.wav')
            assert rate == 8000 and np.array_equal(wav, single.view(np.float32))
            meta = json.load(open('a.sigmf-meta'))['global']
            assert meta['core:datatype'] == f'cf{x.itemsize * 4}_le' and meta['core:num_channels'] == {{channels}}
            assert np.array_equal(np.fromfile('a.sigmf-data', kind), x.ravel())
            """);
    }

    [TheoryWith(Needs.NumPy, "sox")]
    [InlineData(1, true)]
    [InlineData(4, true)]
    [InlineData(3, false)]
    public void Sox_reads_a_wav_file_without_complaint_and_real_streams_have_no_Q(int channels, bool isReal)
    {
        new Script(new(channels, 16000) { IsReal = isReal }, new Segment(999)).Into(Sinks("a.wav")).Run();

        Assert.Equal($"{(isReal ? channels : 2 * channels)}", _work.Run("sox", "--i", "-c", "a.wav").Output.Trim());
        Assert.Equal("", _work.Run("sox", "a.wav", "a.f64").Succeeded().Error);
        _work.Python(Script.NumPyRamp + $"""
            x = ramp(999, {channels})
            assert np.abs(np.fromfile('a.f64') - x.{(isReal ? "real" : "view(float)")}.ravel()).max() < 1e-7
            """);
    }

    [Theory]
    [InlineData(0, 48000, "nominal")]
    [InlineData(1000.4, 1000, "1000.4")]
    public void A_rate_that_wav_cannot_state_gives_a_warning(double rateHz, int statedHz, string word)
    {
        RunReport report = new Script(new(1, rateHz), new Segment(10)).Into(Sinks("a.wav")).Run();

        Assert.Contains(word, Assert.Single(report.Warnings, warning => warning.Code == "wav-rate").Message);
        using var reader = new NAudio.Wave.WaveFileReader(_work["a.wav"]);
        Assert.Equal((statedHz, 10), (reader.WaveFormat.SampleRate, reader.SampleCount));
    }

    [FactWith(Needs.NumPy)]
    public void An_empty_stream_gives_files_that_open()
    {
        new Script(new(3, 1000)).Into(Sinks("a.npy", "a.sigmf-meta")).Run();

        _work.Python("import numpy; assert numpy.load('a.npy').shape == (0, 3)");
        Assert.Equal(3, (int)_work.Json("a.sigmf-meta")["global"]!["core:num_channels"]!);
    }

    [FactWith(Needs.NumPy)]
    public void A_matrix_is_two_dimensional_and_keeps_every_digit()
    {
        Complex[,] matrix = { { new(0.1, -1e-300) }, { new(double.MinValue, -double.Epsilon) }, { new(-0.0, 1.0 / 3) } };
        _work.Write("z.csv", "an earlier and much longer file " + new string('x', 500));
        MatrixWriter.Write(_work["new/z.npy"], matrix);
        MatrixWriter.Write(_work["z.csv"], matrix);

        _work.Python("""
            import numpy as np
            z = np.array([[0.1 - 1e-300j], [-1.7976931348623157e308 - 5e-324j], [1j / 3]])
            assert np.load('new/z.npy').dtype == np.complex128 and np.array_equal(np.load('new/z.npy'), z)
            assert np.array_equal(np.loadtxt('z.csv', dtype=complex, delimiter=',', ndmin=2), z)
            """);
        Assert.Equal(2, Directory.GetFiles(_work.Folder, "*", SearchOption.AllDirectories).Length);
        Assert.Contains(".npy or .csv", Assert.Throws<SettingsException>(() => MatrixWriter.Write(_work["z.mat"], matrix)).Message);
    }

    private SinkSettings[] Sinks(params string[] names) => [.. names.Select(name => new FileSinkSettings { Path = _work[name] })];
}
