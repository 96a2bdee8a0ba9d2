using System.Globalization;

namespace Pipeline.Tests.Commands;

/// <summary>Other people's recordings through the command line, judged by NumPy.</summary>
public sealed class PublicRecordingTests(Xunit.Abstractions.ITestOutputHelper log) : IDisposable
{
    private const string Dipoles = """
        { "type": "linear", "elements": 9, "spacingMeters": 0.2, "frequencyHz": 430e6,
          "element": { "type": "dipole", "lengthMeters": 0.4836, "radiusMeters": 0.0001 } }
        """;

    private readonly Workspace _folder = new();

    [TheoryWith(Needs.Shared, Needs.NumPy), InlineData(90), InlineData(82.95)]
    public void Forward_resolves_two_reflectors_from_one_measured_snapshot(double azimuthDeg) => Assert.InRange(
        Measure(Line(11), "mmwave-reflectors/snapshot.npy", """, "channels": [0,1,2,3,4,5,6,7,8,9,10]""",
            FormattableString.Invariant($$"""{ "type": "forward", "azimuthDeg": {{azimuthDeg}} }"""), "db(y[0])"), -1.2, 1.2);

    [FactWith(Needs.Shared, Needs.NumPy)]
    public void The_loop_separates_two_measured_movers() => Assert.InRange(
        Measure(Line(8), "mmwave-movers/snapshots.npy", """, "repeat": 100""",
            """{ "type": "applebaum", "azimuthDeg": 83.25, "loopGain": 1, "timeConstantSnapshots": 5000 }""",
            "(lambda s: db(s[7] / s[-10]))(fft(y[-128:] * hanning(128)))"), 35, 100);

    [FactWith(Needs.Shared, Needs.NumPy)]
    public void Adaptive_separates_them_with_nothing_to_tune() => Assert.InRange(
        Measure(Line(8), "mmwave-movers/snapshots.npy", """, "repeat": 2""", """{ "type": "adaptive", "azimuthDeg": 83.25 }""",
            "(lambda s: db(s[7] / s[-10]))(fft(y[-128:] * hanning(128)))"), 35, 100);

    [FactWith(Needs.Shared, Needs.NumPy)]
    public void Adaptive_needs_no_decoupling_on_NEC_dipoles() => Assert.InRange(
        Measure(Dipoles, "nec-dipoles/snapshots.txt", "", """{ "type": "adaptive", "azimuthDeg": 45 }""",
            "(lambda s: db(s[300 // 2] / s[400 // 2]))(fft(y[4000:8000]))"), 70, 400);

    [FactWith(Needs.Shared, Needs.NumPy)]
    public void Decoupling_from_geometry_deepens_the_null_on_NEC_dipoles()
    {
        const string Beam = """{ "type": "forward", "azimuthDeg": 45 }""", Depth = "(lambda s: db(s[300] / s[400]))(fft(y[:8000]))";
        Assert.InRange(Measure(Dipoles, "nec-dipoles/snapshots.txt", "", Beam, Depth), 36, 40);
        Assert.InRange(Measure(Dipoles, "nec-dipoles/snapshots.txt", "", """{ "type": "decouple" }, """ + Beam, Depth), 70, 200);
    }

    public void Dispose() => _folder.Dispose();

    private static string Line(int elements) => $$"""{ "type": "linear", "elements": {{elements}}, "spacingWavelengths": 0.5 }""";

    private double Measure(string array, string recording, string sourceKeys, string stages, string figure)
    {
        _folder.Write("pipeline.json", $$"""
            { "array": {{array}}, "source": { "type": "file"{{sourceKeys}} },
              "stages": [{{stages}}], "sinks": [{ "type": "file", "path": "y.npy" }] }
            """);
        _folder.ArrayPipe("run", "--input", Needs.SharedPath("recordings", recording)).Succeeded();
        string printed = _folder
            .Python("from numpy import *\nfrom numpy.fft import fft\ndb = lambda v: 20 * log10(abs(v))\n"
            + $"y = load('y.npy')\nprint({figure})").Output;
        log.WriteLine($"{recording}: {printed.Trim()} dB");
        return double.Parse(printed, CultureInfo.InvariantCulture);
    }
}
