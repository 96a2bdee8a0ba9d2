using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files;

/// <summary>What the settings expect of one file, and so how to read what the file itself leaves open.</summary>
internal sealed record TrackRequest(FileSourceSettings Settings, ComponentContext Context)
{
    /// <summary>The channels that the file should give, if the settings tell.</summary>
    public int? Expected { get; private init; } = Context.Plan.ExpectedChannels();

    /// <summary>The channels that are picked from this file alone.</summary>
    public IReadOnlyList<int>? Picked { get; private init; } = Settings.Channels is { Count: > 0 } ? Settings.Channels : null;

    private bool? Iq => Settings.Iq ?? (Settings.IqLayout is null ? null : true);

    private int Least => (Picked?.Max() ?? 0) + 1;

    /// <summary>For each of several files: an equal share of the array's channels if there is one, and else one channel.</summary>
    public TrackRequest ForOneOf(int files) => files == 1 && Expected is not null
        ? this
        : this with { Expected = Expected % files == 0 ? Expected / files : 1, Picked = null };

    /// <summary>For an array of several axes, where source.fileChannels shows which one holds the channels.</summary>
    public TrackRequest WithStatedChannels() => this with { Expected = Settings.FileChannels ?? Expected };

    public void Warn(string code, string path, string message) => Context.Warn(code, message, path);

    /// <summary>Whether so many real values per snapshot are an I and a Q for each channel.</summary>
    public bool IsIq(string path, long values)
    {
        if (Iq == true && values % 2 != 0)
        {
            throw new SettingsException(
                $"{path} has {values} real value(s) per snapshot, which cannot be I and Q in pairs; remove source.iq.");
        }

        bool isIq = Iq ?? (values == 2L * Expected && Least <= Expected);
        if (Iq is null && !isIq && Picked is not null && values % 2 == 0 && values >= 2L * Least && values != Expected)
        {
            Warn("iq", path, $"{path} is read as {values} real channels. If it holds {values / 2} channels of I and Q, "
                + "set source.iq to true; if not, false ends this warning.");
        }

        return isIq;
    }

    /// <summary>The encoding and the channels of the stream, from those of the file.</summary>
    public (SampleFormat Format, int Channels) Interpret(string path, SampleFormat stored, long channels) =>
        !stored.IsComplex && IsIq(path, channels)
            ? (stored with { IsComplex = true }, CheckChannels(path, channels / 2))
            : (stored, CheckChannels(path, channels));

    public static int CheckChannels(string path, long channels) => channels is >= 1 and <= StreamFormat.MaxChannels
        ? (int)channels
        : throw new SettingsException($"{path} has {channels} channels; from 1 to {StreamFormat.MaxChannels} are allowed.");

    /// <summary>How many samples of its own type a raw file has in each snapshot.</summary>
    public int RawChannels(string path, SampleFormat stored)
    {
        int channels = Settings.FileChannels ?? Expected ?? Picked?.Count ?? 1;
        if (Settings.FileChannels is null && channels < Least)
        {
            throw new SettingsException(
                $"source.channels names channel {Least - 1}, but {path} is raw and does not say how many it has; set "
                + "source.fileChannels.");
        }

        return !stored.IsComplex && Iq == true ? 2 * channels : channels;
    }

    /// <summary>Whether the columns of a table are its snapshots.</summary>
    public bool IsTransposed(string path, long rows, long columns, bool isComplex)
    {
        if (Settings.TimeAxis is { } axis) return axis == 1;
        int asRows = Fit(columns, isComplex);
        int asColumns = Fit(rows, isComplex);
        bool transposed = asColumns > asRows;
        (long snapshots, long channels) = transposed ? (columns, rows) : (rows, columns);
        bool isOddTie = asRows == 1 && asColumns == 1 && snapshots < channels;
        bool isOverruled = transposed && asRows > 0 && Picked is not null;
        if (snapshots > 1 && (isOddTie || isOverruled))
        {
            Warn("time-axis", path,
                $"{path} is {rows} × {columns}, and is read with each {(transposed ? "column" : "row")} as a snapshot. "
                + $"If each {(transposed ? "row" : "column")} is one, set source.timeAxis to {(transposed ? 0 : 1)}.");
        }

        if (asRows == 0 && asColumns == 0 && Expected is not null && Picked is null && Math.Min(rows, columns) > 1)
        {
            // The engine refuses it with both numbers, and the shorter axis is the one that the user meant.
            return rows < columns;
        }

        return transposed;
    }

    /// <summary>Whole snapshots in so many bytes, with a warning if some are left over.</summary>
    public long WholeSnapshots(string path, long bytes, int snapshotBytes, string hint = "")
    {
        (long whole, long rest) = Math.DivRem(bytes, snapshotBytes);
        if (rest > 0)
        {
            Warn("truncated", path, $"{path} ends in the middle of a snapshot: the last {rest} byte(s) are left out, "
                + $"after {whole} snapshots of {snapshotBytes} bytes.{hint}");
        }

        return whole;
    }

    /// <summary>How well an axis suits the channels: not at all (0), possibly (1) or exactly (2).</summary>
    public int Fit(long length, bool isComplex)
    {
        bool isIq = !isComplex && (Iq ?? (length == 2L * Expected && Least <= Expected));
        long channels = isIq ? length / 2 : length;
        if ((isIq && length % 2 != 0) || channels < Least || channels > StreamFormat.MaxChannels) return 0;
        return channels == Expected ? 2 : Expected is null || Picked is not null ? 1 : 0;
    }
}
