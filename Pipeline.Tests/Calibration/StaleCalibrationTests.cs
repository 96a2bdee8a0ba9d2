using Pipeline.Core.Arrays;
using Pipeline.Core.Coupling;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Calibration;
using Pipeline.Hardware.Recording;

namespace Pipeline.Tests.Calibration;

/// <summary>The fixture was written by version 0.1.0, for a ring of five at 433.92 MHz. Every later version must open it.</summary>
public sealed class StaleCalibrationTests : IDisposable
{
    internal static readonly string Fixture = Path.Combine(
        Needs.Repository, "Pipeline.Tests", "Calibration", "Fixtures", "ring-0.1.0.npy");

    private static readonly ArraySettings Ring = new() { Type = ArrayType.Circular, Elements = 5, RadiusMeters = 0.25 };

    private readonly Workspace _work = new();

    [Fact]
    public void A_calibration_in_its_own_place_raises_nothing()
    {
        Assert.Null(Warning(Ring, 433.92e6));
        Assert.Null(Warning(Ring, 434.5e6));
        Assert.Null(Warning(Ring, 0));
        Assert.Null(Warning(Ring with { RadiusMeters = null, RadiusWavelengths = 0.362 }, 0));
        Assert.Null(Warning(Ring with { FrequencyHz = 433.92e6 }, 425e6));
    }

    [Fact]
    public void At_another_frequency_it_is_stale()
    {
        const string Words = "made at 433.92 MHz, and is used at 868 MHz";
        Assert.Contains(Words, Warning(Ring, 868e6));
        Assert.Contains(Words, Warning(null, 868e6));
        Assert.Contains(Words, Warning(Ring with { FrequencyHz = 868e6 }, 0));
        Assert.Contains(Words, Warning(Ring with { FrequencyHz = 433.92e6 }, 868e6));
    }

    [Fact]
    public void On_another_array_it_is_stale_and_on_one_of_another_size_it_is_refused()
    {
        Assert.Contains("another array", Warning(Ring with { RadiusMeters = 0.27 }, 433.92e6));
        Assert.Contains("another array", Warning(AntennaArray.Line(5).Settings, 0));
        string refusal = Assert.Throws<SettingsException>(() => Warning(Ring with { Elements = 4 }, 433.92e6)).Message;
        Assert.Contains("5 x 5", refusal);
        Assert.Contains("4 x 4", refusal);
    }

    [Fact]
    public void The_record_follows_the_values_and_not_the_file()
    {
        Complex[,] values = CalibrationFile.Read(Fixture).Values;
        MatrixWriter.Write(_work["G.csv"], values);
        Assert.Null(Warning(Ring, 868e6, _work["G.csv"]));
        File.Copy(Fixture + ".json", _work["G.csv.json"]);
        Assert.Null(Warning(Ring, 433.92e6, _work["G.csv"]));
        values[1, 1] *= 2;
        MatrixWriter.Write(_work["G.csv"], values);
        Assert.Contains("another matrix", Warning(Ring, 433.92e6, _work["G.csv"]));
        _work.Write("G.csv.json", """{ "version": 2, "frequencyHz": [] }""");
        Assert.Contains("version 2", Assert.Throws<SettingsException>(() => CalibrationFile.Read(_work["G.csv"])).Message);
    }

    public void Dispose() => _work.Dispose();

    private static string? Warning(ArraySettings? array, double streamHz, string? path = null)
    {
        using var run = new PipelineRun(new()
        {
            Array = array,
            Source = new MemorySource(new Complex[1, array?.Elements ?? 5], 1, streamHz),
            Stages = [new DecoupleSettings { CouplingMatrix = CalibrationFile.Read(path ?? Fixture) }],
        });
        return run.Report().Warnings.SingleOrDefault(warning => warning.Code == "stale-calibration")?.Message;
    }
}
