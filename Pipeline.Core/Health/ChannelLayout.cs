using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Core.Health;

/// <summary>Which channels should look alike, how far apart in time the array lets them be, and what the pipeline corrects.</summary>
internal sealed class ChannelLayout
{
    private const double PauseSeconds = 4;
    private const long SlowStreamPause = 1 << 16;
    private const long FastStreamPause = 1 << 22;

    /// <summary>A wave that crosses the array in less than this moves no correlation's peak by a whole sample.</summary>
    private const double NegligibleCrossingSamples = 0.25;

    /// <summary>In metres per second.</summary>
    private const double FastestSound = 1e6;

    private readonly ArraySettings? _array;

    /// <summary>In metres or in wavelengths, whichever the settings use.</summary>
    private readonly double _widthInOwnUnit;

    public ChannelLayout(StreamFormat format, PipelinePlan plan)
    {
        _array = plan.Radar is null ? plan.Array : null;
        int axes = _array?.Element.Type == ElementType.Tridipole && format.Channels == _array.ChannelCount ? 3 : 1;
        Groups = new int[axes][];
        for (int axis = 0; axis < axes; axis++)
        {
            Groups[axis] = new int[format.Channels / axes];
            for (int element = 0; element < Groups[axis].Length; element++) Groups[axis][element] = (element * axes) + axis;
        }

        // At a wavelength of one metre, the two units are one.
        if (_array is not null) _widthInOwnUnit = new AntennaArray(_array with { PropagationSpeed = 1 }, frequencyHz: 1).WidthWavelengths;
        IsRadar = plan.Radar is not null;
        Corrections = new(plan.Stages);
        Format = format;
    }

    public StreamFormat Format
    {
        get;
        set
        {
            field = value;
            double frequencyHz = _array?.FrequencyHz ?? value.CenterFrequencyHz;
            bool isShapeKnown = _array is not null && (frequencyHz > 0 || !_array.IsInMeters);
            Response = isShapeKnown ? new AntennaArray(_array!, frequencyHz).Response : null;
        }
    }

    public bool IsRadar { get; }

    public Corrections Corrections { get; }

    /// <summary>What a wave gives the elements, or null if the settings and the stream do not tell.</summary>
    public ArrayResponse? Response { get; private set; }

    /// <summary>The most snapshots between two windows.</summary>
    public long LongestPause => Format.SampleRateHz > 0
        ? (long)Math.Clamp(PauseSeconds * Format.SampleRateHz, SlowStreamPause, FastStreamPause)
        : FastStreamPause;

    /// <summary>Sets of channels that any wave reaches alike: all of them, or those of each axis of tri-dipoles.</summary>
    public int[][] Groups { get; }

    /// <summary>The most samples that a wave takes to cross the array, or null if the settings and the stream do not tell.</summary>
    public double? CrossingSamples
    {
        get
        {
            if (_array is null || Format.SampleRateHz <= 0) return null;
            double unitsPerSecond = _array.IsInMeters ? _array.PropagationSpeed : _array.FrequencyHz ?? Format.CenterFrequencyHz;
            return unitsPerSecond > 0 ? _widthInOwnUnit / unitsPerSecond * Format.SampleRateHz : null;
        }
    }

    /// <summary>The whole samples by which channels may differ and still be in step.</summary>
    public int AllowedLag => CrossingSamples is > NegligibleCrossingSamples and double crossing ? (int)Math.Ceiling(crossing + 0.5) : 0;

    /// <summary>Whether the stream may be sound, which reaches one microphone whole samples after another.</summary>
    public bool MayBeSound => Format.IsReal || _array?.PropagationSpeed < FastestSound;
}
