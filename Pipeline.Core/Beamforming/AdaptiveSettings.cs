using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Beamforming.Adaptive;
using Pipeline.Core.Beamforming.Subbands;
using Pipeline.Core.Blocks;
using Pipeline.Core.Settings;
using Pipeline.Core.Simd;

[assembly: Component("adaptive", typeof(AdaptiveSettings))]

namespace Pipeline.Core.Beamforming;

/// <summary>
/// The best beam for the signal from about the look direction, on any geometry, with nothing to tune. It nulls interferers, and
/// keeps its signal although the bearing is rough and the array is not calibrated.
/// </summary>
public sealed record AdaptiveSettings : BeamSettings, ISubbandBeamSettings
{
    /// <summary>
    /// How far back the weights look. Less follows faster movement; more remembers interferers that pause. If neither this nor
    /// memorySeconds is given, it follows how fast the scene changes.
    /// </summary>
    [Within(16, 1e12)]
    public long? MemorySnapshots { get; init; }

    /// <summary>How far back the weights look, in seconds.</summary>
    [Positive(1e6)]
    public double? MemorySeconds { get; init; }

    /// <summary>Directions to null whether or not anything is heard from them, such as [{ "azimuthDeg": 130, "widthDeg": 10 }].</summary>
    public IReadOnlyList<NullSettings> Nulls { get; init; } = [];

    /// <summary>
    /// Splits the band into this many parts, each with its own weights: for wide bands, echoes, unequal cables, or more interferers than
    /// elements. Above 1, the output comes 4 times this many snapshots later.
    /// </summary>
    [PowerOfTwo(Subband.Most)]
    public int Subbands { get; init; } = 1;

    SubbandBeam<T> ISubbandBeamSettings.Build<T>(BandSteering band, StreamFormat input)
    {
        Subband.RequireRoom(Subbands, input.Channels);
        ChosenNulls.RequireRoom(band.Array, ChosenNulls.Waves(band.Array, Nulls), new(AzimuthDeg, ElevationDeg));
        return new AdaptiveSubbandBeam<T>(band, Nulls, Memory(input.SampleRateHz));
    }

    /// <summary>The memory in snapshots, or null if the stage is to choose.</summary>
    internal double? Memory(double sampleRateHz) => Duration.InSnapshots("memory", MemorySnapshots, MemorySeconds, sampleRateHz);

    private protected override Beamformer<T> Build<T>(AntennaArray array, double sampleRateHz, LaneWidth width)
    {
        Complex[][] nulled = ChosenNulls.Waves(array, Nulls);
        ChosenNulls.RequireRoom(array, nulled, new(AzimuthDeg, ElevationDeg));
        return new AdaptiveBeamformer<T>(array, nulled, Memory(sampleRateHz), width);
    }
}

/// <summary>A direction that a beam nulls. The null is as deep as the array is exact.</summary>
public sealed record NullSettings
{
    /// <summary>Counter-clockwise from +x.</summary>
    [Within(-360, 360)]
    public required double AzimuthDeg { get; init; }

    /// <summary>The angle above the xy plane.</summary>
    [Within(-90, 90)]
    public double ElevationDeg { get; init; }

    /// <summary>The whole width in azimuth. A wider null takes more of the array's degrees of freedom.</summary>
    [Within(0, 180)]
    public double WidthDeg { get; init; }
}
