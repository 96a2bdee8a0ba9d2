using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.DirectionFinding;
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

    /// <summary>"music" resolves the closest sources; "bartlett" best forgives errors in the array; "capon" lies between.</summary>
    public DoaMethod Method { get; init; }

    /// <summary>
    /// How many bearings to look for, even in noise; fewer than the elements. Left out, it is estimated, and may be none.
    /// </summary>
    [Within(0)]
    public int? Sources { get; init; }

    /// <summary>Snapshots per estimate. A stream that is shorter gives one estimate at its end.</summary>
    [Within(1, 1e15)]
    public long Snapshots { get; init; } = 4096;

    /// <summary>Whether to estimate elevation too. A line cannot, and a flat array takes sources to be above it.</summary>
    public bool Elevation { get; init; }

    /// <summary>Whether to separate coherent sources, such as echoes, by averaging over subarrays. For a uniform line only.</summary>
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
        var finder = new BearingFinder(
            this, array, isSinglePrecision: typeof(T) == typeof(float), ReceiverView.CouplingBefore(input));
        if (GratingLobes.Describe(array) is { } aliases) context.Warn(GratingLobes.WarningCode, aliases);
        if (array.FrequencyHz > 0 && input.SampleRateHz > array.FrequencyHz)
        {
            context.Warn("wide-band",
                $"{context.Name} steers for {array.FrequencyHz} Hz, but its input is {input.SampleRateHz} Hz wide. Signals far from "
                + "that frequency can give false bearings; narrow the band with a larger decimation in tune.");
        }

        return new DoaStage<T>(finder, array.FrequencyHz, Snapshots, input, context);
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

        int used = Smoothing ? SubarrayElements ?? (((2 * elements) + 2) / 3) : elements;
        if (Sources >= used)
        {
            throw new SettingsException(
                $"sources is {Sources}, but {(Smoothing ? "subarrays of " : "")}{used} elements can find at most {used - 1}. "
                + "Lower it, or remove it to have it estimated.");
        }

        var aperture = new Aperture([.. array.Positions.Take(used)]);
        if (aperture.IsBlindInAzimuth)
            throw new SettingsException(
                "The elements all have the same x and y, so every azimuth looks alike; check array.positionsMeters.");
        if (Elevation && aperture.IsLine)
            throw new SettingsException("elevation is true, but a line cannot tell elevation from azimuth; remove it, or use a ring.");
        return aperture;
    }
}
