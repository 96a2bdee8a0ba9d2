using System.CommandLine;
using Pipeline.Core.Arrays;
using Pipeline.Core.Calibration;
using Pipeline.Core.Coupling;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Calibration;

namespace Pipeline.Host.Calibration;

/// <summary>Registers a <see cref="CalibrationMode"/> with <c>calibrate</c>.</summary>
[AttributeUsage(AttributeTargets.Assembly, AllowMultiple = true)]
internal sealed class CalibrationModeAttribute(Type mode) : Attribute
{
    public Type Mode { get; } = mode;
}

/// <summary>One call of <c>calibrate</c>.</summary>
/// <param name="Parsed">The command line, for a mode's own options.</param>
/// <param name="Plan">CONFIG's array, which is there, and radar. For a recording it also has the source that reads it.</param>
internal sealed record CalibrationJob(ParseResult Parsed, PipelinePlan Plan)
{
    /// <summary>The folder that paths in CONFIG are relative to.</summary>
    public string ConfigFolder { get; init; } = ".";
}

/// <summary>What one recording showed.</summary>
/// <param name="Values">One per channel of the array.</param>
/// <param name="FrequencyHz">The recording's frequency, or 0 if it states none.</param>
/// <param name="Sweep">The channels' gains across the band, if it shows them to vary.</param>
internal sealed record Measurement(Complex[] Values, double FrequencyHz = 0, GainSweep? Sweep = null);

/// <summary>
/// What differs between calibrating a receiver and a transmitter. It is constructed at start-up, so it only declares options
/// then.
/// </summary>
internal abstract class CalibrationMode
{
    /// <summary>Whether it serves a CONFIG that has <c>radar</c>, or one that has none.</summary>
    public abstract bool IsTransmit { get; }

    /// <summary>Its own options. The command refuses them in another mode.</summary>
    public virtual IReadOnlyList<Option> Options => [];

    public abstract CalibrationModel CreateModel(CalibrationJob job, AntennaArray array);

    /// <summary>Turns a recording into an observation: <c>job.Plan with { Sinks = […] }</c> plays it.</summary>
    public abstract Measurement Measure(CalibrationJob job, ObservationRow row);

    /// <summary>Checks, and names, the files that <see cref="Finish"/> will write, so that none replaces an input.</summary>
    public virtual IEnumerable<(string Option, string Path)> Outputs(CalibrationJob job) => [];

    /// <summary>Called once G is at <paramref name="path"/>: writes its own outputs, and prints what to do next.</summary>
    public abstract void Finish(CalibrationJob job, CalibrationResult result, string path);
}
