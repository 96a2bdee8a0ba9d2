using Pipeline.Core.Arrays;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Hardware.Files;

namespace Pipeline.Tests.Health;

/// <summary>Measured recordings, and sound with true delays.</summary>
public sealed class RecordedHealthTests : IDisposable
{
    private static readonly ArraySettings Microphones = new()
    {
        Type = ArrayType.Custom,
        PositionsMeters = [[0.02285, 0.02285], [-0.02285, 0.02285], [-0.02285, -0.02285], [0.02285, -0.02285]],
        PropagationSpeed = 343,
    };

    private readonly Workspace _work = new();

    public void Dispose() => _work.Dispose();

    [TheoryWith(Needs.Shared)]
    [InlineData("mmwave-movers/snapshots.npy", 1)]
    [InlineData("mmwave-movers/snapshots.npy", 100)]
    [InlineData("mmwave-reflectors/snapshot.npy", 1)]
    [InlineData("nec-dipoles/snapshots.txt", 1)]
    [InlineData("respeaker/a180e19_3_1b6ede00.wav", 3)]
    public void Public_recordings_are_healthy(string name, int repeat)
    {
        var plan = new PipelinePlan { Source = new FileSourceSettings { Path = Needs.SharedPath("recordings", name), Repeat = repeat } };

        Assert.Empty(plan.HealthWarnings());
        if (name.EndsWith(".wav", StringComparison.Ordinal)) Assert.Empty((plan with { Array = Microphones }).HealthWarnings());
    }

    [TheoryWith(Needs.Shared, Needs.SciPy)]
    [InlineData("x[40000:, 1] = 0", "dead-channel", "snapshot 40000 (2.5 s)")]
    [InlineData("x[:, 1] = np.clip(x[:, 1], -6000, 6000)", "clipped-channel", "Channel 1 ")]
    [InlineData("x[:, 3] = x[:, 0]", "duplicate-channel", "Channel 3 ")]
    [InlineData("x[:, 2] = np.roll(x[:, 2], 20)", "delayed-channel", "Channel 2 ")]
    public void A_fault_put_into_measured_speech_is_named(string fault, string code, string words)
    {
        _work.Python($"""
            import numpy as np, scipy.io.wavfile as wav
            rate, x = wav.read('{Needs.SharedPath("recordings", "respeaker", "a180e19_3_1b6ede00.wav")}')
            x = x.copy()
            {fault}
            wav.write('a.wav', rate, x)
            """);

        Warnings("a.wav", Microphones).AreOnly(code, words);
    }

    [FactWith(Needs.SciPy)]
    public void Sound_with_true_delays_and_no_noise_is_healthy_with_or_without_its_geometry()
    {
        // A burst of white sound crosses rings of 0.2 m radius, between digital silences. On an axis, pairs of channels are equal.
        _work.Python("""
            import numpy as np, scipy.io.wavfile as wav
            spectrum, turns = np.fft.rfft(np.random.default_rng(1).normal(0, 0.1, 30000)), np.fft.rfftfreq(30000)
            for count in (2, 3, 4, 6):
                for azimuth in (0, 45, 100):
                    early = np.round(0.2 * np.cos(np.radians(azimuth - 360 * np.arange(count) / count)) / 343 * 48000, 9)
                    x = np.fft.irfft(spectrum[:, None] * np.exp(2j * np.pi * turns[:, None] * early), axis=0)
                    n = np.arange(30000)[:, None] + early
                    wav.write(f'{count}-{azimuth}.wav', 48000, np.where((n > 3000) & (n < 29970), x, 0).astype(np.float32))
            """);

        Assert.All(Directory.GetFiles(_work.Folder), path =>
        {
            int count = Path.GetFileName(path)[0] - '0';
            Assert.Empty(Warnings(path, null));
            Assert.Empty(Warnings(path, new() { Type = ArrayType.Circular, Elements = count, RadiusMeters = 0.2, PropagationSpeed = 343 }));
        });
    }

    private WarningObservation[] Warnings(string name, ArraySettings? array) =>
        new PipelinePlan { Source = new FileSourceSettings { Path = _work[name], Iq = false }, Array = array }.HealthWarnings();
}
