using System.Diagnostics.CodeAnalysis;
using Pipeline.Core.Arrays;
using Pipeline.Core.Radar;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Engine;

/// <summary>The arithmetic of a pipeline's samples.</summary>
[SuppressMessage("Naming", "CA1720", Justification = "These are the words of the settings file.")]
public enum Precision
{
    /// <summary>Double for 64-bit, text and simulated sources; else single.</summary>
    Auto,

    /// <summary>32-bit floats.</summary>
    Single,

    /// <summary>64-bit floats.</summary>
    Double,
}

/// <summary>A whole pipeline: what a settings file holds.</summary>
public sealed record PipelinePlan
{
    /// <summary>The arithmetic of the samples. "auto" is double for 64-bit, text and simulated sources, and else single.</summary>
    public Precision Precision { get; init; }

    /// <summary>The antenna array. It may be left out when nothing needs it.</summary>
    public ArraySettings? Array { get; init; }

    /// <summary>Where the array stands, and which way it faces: for compass bearings and maps.</summary>
    public SiteSettings? Site { get; init; }

    /// <summary>The radar's waveform. With it, the array is the transmitter and the source has one channel.</summary>
    public RadarWaveform? Radar { get; init; }

    /// <summary>Where the snapshots come from.</summary>
    public SourceSettings? Source { get; init; }

    /// <summary>The stages, in a chain unless one names its input. With none, the pipeline converts or records.</summary>
    public IReadOnlyList<StageSettings> Stages { get; init; } = [];

    /// <summary>Where the results go.</summary>
    public IReadOnlyList<SinkSettings> Sinks { get; init; } = [];

    /// <summary>How many cores to keep busy: all of them if left out. Results do not depend on it.</summary>
    [Within(1, 1024)]
    public int? Threads { get; init; }

    /// <summary>The most snapshots in a block: what fits the cache if left out. Results do not depend on it.</summary>
    [Within(1, 65536)]
    public int? BlockSnapshots { get; init; }

    internal int ThreadCount => Threads ?? Environment.ProcessorCount;

    /// <summary>The array, unless it transmits.</summary>
    internal ArraySettings? ReceivingArray => Radar is null ? Array : null;

    /// <summary>The channels that the settings imply for the source: 1 for a radar, else the array's; null with neither.</summary>
    public int? ExpectedChannels() => Radar is not null ? 1 : Array?.ChannelCount;

    /// <summary>Runs the pipeline to the end of its source. Cancelling stops the source, drains the rest and returns the report.</summary>
    /// <exception cref="SettingsException">A setting or an input file is at fault.</exception>
    /// <exception cref="PipelineException">A part failed while running.</exception>
    public async Task<RunReport> RunAsync(CancellationToken stop = default)
    {
        using var run = new PipelineRun(this);
        return await run.RunAsync(stop).ConfigureAwait(false);
    }
}
