using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.DirectionFinding;
using Pipeline.Core.DirectionFinding.Explaining;
using Pipeline.Core.DirectionFinding.Scanning;
using Pipeline.Core.DirectionFinding.Subbands;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;

[assembly: Component("doa", typeof(DoaSettings))]

namespace Pipeline.Core.DirectionFinding;

/// <summary>How directions are scored.</summary>
public enum DoaMethod
{
    /// <summary>By how well they lie in the signals' subspace. It resolves the closest sources.</summary>
    Music,

    /// <summary>By the power of a minimum-variance beam. It needs more snapshots than elements.</summary>
    Capon,

    /// <summary>By the power of a conventional beam. It forgives errors in the array, and resolves no more than a beamwidth.</summary>
    Bartlett,
}

/// <summary>Finds the bearings of sources, strongest first, and passes the samples on.</summary>
public sealed record DoaSettings : StageSettings
{
    private const int MostElements = 256;
    private const long UsualSnapshots = 4096;
    private const long UsualSnapshotsPerSubband = 256;

    /// <summary>A shorter window would hold too few frames of the filter bank.</summary>
    private const int LeastSnapshotsPerSubband = 8;

    private readonly long? _snapshots;

    /// <summary>"music" resolves the closest sources; "bartlett" best forgives errors in the array; "capon" lies between.</summary>
    public DoaMethod Method { get; init; }

    /// <summary>
    /// How many bearings to look for, even in noise; without subbands, fewer than the elements. Left out, it is estimated.
    /// </summary>
    [Within(0)]
    public int? Sources { get; init; }

    /// <summary>Snapshots per estimate. Left out, at least 256 for each of the subbands. A shorter stream gives one at its end.</summary>
    [Within(1, 1e15)]
    public long Snapshots
    {
        get => _snapshots ?? Math.Max(UsualSnapshots, UsualSnapshotsPerSubband * Subbands);
        init => _snapshots = value;
    }

    /// <summary>Splits the band into so many parts, each searched at its own frequency: for wide or crowded bands.</summary>
    [PowerOfTwo(Subband.Most)]
    public int Subbands { get; init; } = 1;

    /// <summary>Whether to estimate elevation too. A line cannot, and a flat array takes sources to be above it.</summary>
    public bool Elevation { get; init; }

    /// <summary>The azimuth at which the sector to search starts; it runs counter-clockwise to toDeg. 0 if left out.</summary>
    [Within(-360, 360)]
    public double? FromDeg { get; init; }

    /// <summary>The azimuth at which the sector ends. 360 if left out.</summary>
    [Within(-360, 720)]
    public double? ToDeg { get; init; }

    /// <summary>The lowest elevation to report. Left out, a nearly level array looks above itself, and any other everywhere.</summary>
    [Within(-90, 90)]
    public double? MinElevationDeg { get; init; }

    /// <summary>Whether to separate many coherent sources, such as echoes, by averaging over subarrays. For a uniform line only.</summary>
    public bool Smoothing { get; init; }

    /// <summary>The elements in each subarray of smoothing: two thirds of the line if left out.</summary>
    [Within(2)]
    public int? SubarrayElements { get; init; }

    /// <inheritdoc/>
    protected internal override Stage<T> Create<T>(StreamFormat input, ComponentContext context)
    {
        if (input.IsReal)
        {
            throw new SettingsException(
                "Its input is real, so every bearing has a twin on the opposite side. Put a tune stage before it, "
                + "such as { \"type\": \"tune\", \"offsetHz\": 2000, \"decimation\": 16 }, or set source.iq if the file holds I and Q.");
        }

        AntennaArray array = context.ElementsOf(input);
        IBearingWindow<T> window = MakeWindow<T>(input, array);
        if (GratingLobes.Describe(array) is { } aliases) context.Warn(GratingLobes.WarningCode, aliases);
        if (array.FrequencyHz > 0 && input.SampleRateHz / Subbands > array.FrequencyHz)
        {
            context.Warn("wide-band",
                $"{context.Name} steers for {array.FrequencyHz} Hz, but its input is {input.SampleRateHz} Hz wide. Signals far from "
                + "that frequency can give false bearings; set subbands to 128, or narrow the band with a larger decimation in tune.");
        }

        if (Elevation && window.Finder.Searches.Aperture.IsLine)
        {
            context.Warn(BearingWarnings.AmbiguousCode,
                $"{context.Name} is to find elevations, but its elements are so nearly on a line that a whole cone of directions "
                + "looks alike. It takes every source to be on the horizon; remove elevation, or move an element off the line.",
                subject: "elevation");
        }

        return new DoaStage<T>(this, window, array, input, context);
    }

    /// <summary>Checks the settings against the array, and returns the elements that the search uses: all, or one subarray.</summary>
    internal Aperture ApertureOf(AntennaArray array)
    {
        int elements = array.ElementCount;
        if (elements is < 2 or > MostElements)
            throw new SettingsException($"The array has {elements} element(s); bearings need from 2 to {MostElements}.");
        if (SubarrayElements is not null && !Smoothing)
            throw new SettingsException("subarrayElements applies to smoothing only; set smoothing to true, or remove it.");
        if (Smoothing && !array.IsUniformLine)
            throw new SettingsException(
                "smoothing needs evenly spaced elements, in order, on a straight line; remove it for this array.");
        if (SubarrayElements > elements)
            throw new SettingsException(
                $"subarrayElements is {SubarrayElements}, but the line has {elements}; it must be from 2 to {elements}.");

        int twoThirds = ((2 * elements) + 2) / 3;
        int used = Smoothing ? SubarrayElements ?? twoThirds : elements;
        if (Sources >= used)
        {
            throw new SettingsException(
                $"sources is {Sources}, but {(Smoothing ? "subarrays of " : "")}{used} elements can find at most {used - 1}. "
                + "Lower it, remove it to have it estimated, or set subbands.");
        }

        var aperture = new Aperture(array, used);
        if (aperture.IsBlindInAzimuth)
            throw new SettingsException(
                "The elements all have the same x and y, so every azimuth looks alike; check array.positionsMeters.");
        if (Elevation && aperture.IsExactLine)
            throw new SettingsException("elevation is true, but a line cannot tell elevation from azimuth; remove it, or use a ring.");
        if (MinElevationDeg > 0 && aperture.IsLine)
            throw new SettingsException($"minElevationDeg is {MinElevationDeg}, but a line cannot tell elevation; remove it.");
        return aperture;
    }

    private IBearingWindow<T> MakeWindow<T>(StreamFormat input, AntennaArray array) where T : unmanaged, IFloatingPointIeee754<T>
    {
        bool isSingle = typeof(T) == typeof(float);
        Matrix<Complex>? coupling = ReceiverView.CouplingBefore(input);
        if (Subbands == 1) return new NarrowWindow<T>(new(this, array, isSingle, coupling), input.Channels);

        if (Snapshots < LeastSnapshotsPerSubband * Subbands)
        {
            throw new SettingsException(
                $"snapshots is {Snapshots}, but {Subbands} subbands need at least {LeastSnapshotsPerSubband * Subbands}; "
                + "raise or remove it.");
        }

        Subband.RequireRoom(Subbands, input.Channels);
        if (Sources > Ballot.MostSources)
            throw new SettingsException($"sources is {Sources}, but subbands can give at most {Ballot.MostSources}; lower or remove it.");
        var finder = new BearingFinder(this with { Sources = null }, array, isSingle, coupling, highestOffsetHz: input.SampleRateHz / 2);
        return new SubbandWindow<T>(this, finder, input, array.FrequencyHz);
    }
}
