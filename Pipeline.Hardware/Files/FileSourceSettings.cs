using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files;

[assembly: Component("file", typeof(FileSourceSettings))]

namespace Pipeline.Hardware.Files;

/// <summary>Where a table of real numbers has its real and imaginary parts.</summary>
public enum IqLayout
{
    /// <summary>I0 Q0 I1 Q1 …</summary>
    Pairs,

    /// <summary>I0 I1 … Q0 Q1 …, as MATLAB's [real(x) imag(x)].</summary>
    Blocks,
}

/// <summary>Replays a recording: SigMF, WAV, NumPy, MAT, HDF5, Digital RF, GNU Radio's, raw samples or text.</summary>
public sealed record FileSourceSettings : SourceSettings
{
    /// <summary>The recording. For SigMF: the .sigmf-meta file, an archive or a collection. For Digital RF: a folder.</summary>
    [FilePath]
    public string? Path { get; init; }

    /// <summary>In place of "path": one file per channel, in element order.</summary>
    [FilePath]
    public IReadOnlyList<string>? Paths { get; init; }

    /// <summary>
    /// "sigmf", "wav", "npy", "npz", "mat", "hdf5", "digital-rf", "gnuradio", "text", or the type of raw samples, such as "cf32",
    /// "ci16", "ci16_be", "cu8" or "rf32". Found from the content and the extension if left out.
    /// </summary>
    public string? Format { get; init; }

    /// <summary>
    /// Which array of a MAT, HDF5 or npz file holds the samples, such as "iq", "run.rx" or "rx/samples". If left out, the only one
    /// that fits.
    /// </summary>
    public string? Variable { get; init; }

    /// <summary>Snapshots per second, in place of what the file states.</summary>
    [Positive]
    public double? SampleRateHz { get; init; }

    /// <summary>The centre frequency, in place of what the file states.</summary>
    [Positive]
    public double? FrequencyHz { get; init; }

    /// <summary>
    /// Whether a real-valued file holds an I and a Q for each channel. If left out, it does when it has twice the array's channels.
    /// </summary>
    public bool? Iq { get; init; }

    /// <summary>How many times to play the recording, end to end.</summary>
    [Within(1)]
    public int Repeat { get; init; } = 1;

    /// <summary>Whether to play at the sample rate, rather than as fast as possible.</summary>
    public bool RealTime { get; init; }

    /// <summary>How many channels a raw file interleaves. As many as the array has if left out, or 1 with no array.</summary>
    [Within(1, StreamFormat.MaxChannels)]
    public int? FileChannels { get; init; }

    /// <summary>
    /// For arrays and text: 0 if each row is a snapshot, 1 if each column is. If left out, rows are, unless only columns fit the array.
    /// For a 3-D array of frames: the axis of the snapshots within a frame.
    /// </summary>
    [Within(0, 3)]
    public int? TimeAxis { get; init; }

    /// <summary>For a 3-D array of frames: the axis of the channels, from 0. If left out, the only one that fits the array.</summary>
    [Within(0, 3)]
    public int? ChannelAxis { get; init; }

    /// <summary>
    /// For text with I and Q in separate columns: "pairs" (I0 Q0 I1 Q1) or "blocks" (I0 I1 Q0 Q1). Setting it implies "iq".
    /// Pairs if left out, unless the heading shows blocks.
    /// </summary>
    public IqLayout? IqLayout { get; init; }

    /// <summary>
    /// For text: how many columns on the left hold no samples. If left out, those with a heading such as "time" or "index".
    /// </summary>
    [Within(0, 1024)]
    public int? SkipColumns { get; init; }

    /// <summary>Which recording to take from a SigMF archive that holds several: its name, without the extension.</summary>
    public string? Recording { get; init; }

    /// <summary>
    /// Whether to compare SigMF data with its checksum first, and refuse it if they differ. If left out, data of up to 64 MiB
    /// is compared, and a difference is a warning.
    /// </summary>
    public bool? Verify { get; init; }

    /// <inheritdoc/>
    protected internal override Source Create(ComponentContext context)
    {
        if ((Path is null) == (Paths is null) || Paths is { Count: 0 })
        {
            throw new SettingsException(Path is null
                ? "source.path is missing; name the recording, or give source.paths with one file per channel."
                : "source.path and source.paths are both set; keep one of them.");
        }

        if (Iq == false && IqLayout is not null)
            throw new SettingsException("source.iqLayout is set, but source.iq is false; remove one.");
        if (ChannelAxis is not null && ChannelAxis == TimeAxis)
            throw new SettingsException($"source.timeAxis and source.channelAxis are both {TimeAxis}; give each its own axis.");
        var request = new TrackRequest(this, context);
        Track[] tracks = Paths is null ? TrackOpener.Open(Path!, request) : TrackOpener.Open(Paths, request);
        try
        {
            return new FileSource(tracks, request);
        }
        catch
        {
            foreach (Track track in tracks) track.Dispose();
            throw;
        }
    }
}
