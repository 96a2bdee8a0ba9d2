using Pipeline.Core.Settings;

namespace Pipeline.Core.Radar;

/// <summary>The radar's waveform. With this section, the array is the transmitter and the source has one channel.</summary>
public sealed record RadarWaveform
{
    internal const int MinSweeps = 4;

    /// <summary>
    /// The width of the downward sweep, centred on array.frequencyHz. A range cell is the speed of light over this.
    /// </summary>
    [Within(1, 1e10)]
    public double SweepHz { get; init; } = 30e3;

    /// <summary>The length of one sweep. The first starts at the stream's first sample.</summary>
    [Within(1e-6, 1000)]
    public double SweepSeconds { get; init; } = 0.25;

    /// <summary>
    /// Each transmitter's frequency offset, in element order. If left out, they rise in steps of 256 Hz, centred on 0.
    /// </summary>
    [Within(-1e10, 1e10)]
    public IReadOnlyList<double>? OffsetsHz { get; init; }

    /// <summary>
    /// How often the gate opens. It must exceed the span of the offsets by the beat frequency of the longest range.
    /// </summary>
    [Within(1e-3, 1e10)]
    public double GateHz { get; init; } = 2048;

    /// <summary>The fraction of the time that the gate is open; 1 for no gate.</summary>
    [Within(0.001, 1)]
    public double GateDuty { get; init; } = 0.5;

    /// <summary>
    /// The sweeps in a dwell. Each dwell gives one list of detections, and a longer one resolves speeds more finely.
    /// </summary>
    [Within(MinSweeps, 65536)]
    public int Sweeps { get; init; } = 64;

    /// <summary>
    /// The longest range sum to report: out to the target and back to the receiver. As far as the waveform allows if left out.
    /// </summary>
    [Positive(1e9)]
    public double? MaxRangeMeters { get; init; }

    /// <summary>The sweep's phase in turns, −μu²/2, at <paramref name="u"/> seconds from its middle.</summary>
    internal double SweepTurns(double u) => -SweepHz / SweepSeconds * u * u / 2;

    /// <summary>u = (t mod T) − T/2.</summary>
    internal double FromMidSweep(double seconds) => seconds - ((Math.Floor(seconds / SweepSeconds) + 0.5) * SweepSeconds);

    internal bool IsGateOpen(double seconds) => (seconds * GateHz) - Math.Floor(seconds * GateHz) < GateDuty || GateDuty == 1;
}
