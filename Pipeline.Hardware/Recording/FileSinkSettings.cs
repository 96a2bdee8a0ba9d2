using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Recording;

[assembly: Component("file", typeof(FileSinkSettings))]

namespace Pipeline.Hardware.Recording;

/// <summary>Writes samples to a file, which is complete and readable within a second of receiving them.</summary>
public sealed record FileSinkSettings : SinkSettings, IFileSeries
{
    /// <summary>
    /// The file. Its extension sets the format: .sigmf-meta, .npy, .mat, .h5, .wav, .csv or .cf32. Only SigMF keeps gaps, retunes
    /// and geometry. "-" is cf32 on standard output.
    /// </summary>
    [FilePath]
    public required string Path { get; init; }

    /// <summary>Whether a run from a live source may replace an existing file. A run from a recording or a simulator always does.</summary>
    public bool Overwrite { get; init; }

    /// <summary>
    /// Start a new file before one passes this many millions of bytes. The files are numbered: name-000001.npy, and so on.
    /// </summary>
    [Positive(1e9)]
    public double? RotateMegabytes { get; init; }

    /// <summary>Start a new file when one holds this many seconds of samples. The files are numbered: name-000001.npy, and so on.</summary>
    [Positive(1e9)]
    public double? RotateSeconds { get; init; }

    /// <summary>When rotating, keep only this many of the newest files. Only files that this run wrote are deleted.</summary>
    [Within(1)]
    public int? KeepFiles { get; init; }

    /// <summary>Stop with an error rather than leave less than this many millions of bytes free on the disk.</summary>
    [Within(0, 1e12)]
    public double ReserveMegabytes { get; init; }

    internal bool Rotates => RotateMegabytes is not null || RotateSeconds is not null;

    bool IFileSeries.MayComeTo(string path) => Rotates && FileSeries.IsNumberedFileOf(Path, path);

    /// <inheritdoc/>
    protected internal override Sink Create(StreamFormat input, ComponentContext context) => new FileSink(this, input, context);
}
