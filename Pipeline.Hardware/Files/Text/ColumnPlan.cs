using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Files.Text;

/// <summary>How one channel's sample is made of the values in a row.</summary>
/// <param name="First">The place of the whole number, of I, or of the magnitude.</param>
/// <param name="Second">The place of Q or of the phase, if there is one.</param>
internal sealed record ChannelColumns(int First, int? Second = null)
{
    /// <summary>What a phase of 1 is in radians, if the two are a magnitude and a phase.</summary>
    public double? PhaseStepRad { get; init; }

    public bool IsDecibels { get; init; }

    public Complex SampleIn(ReadOnlySpan<Complex> row)
    {
        if (Second is not { } place) return row[First];
        double first = row[First].Real;
        double second = row[place].Real;
        return PhaseStepRad is { } stepRad
            ? Complex.FromPolarCoordinates(IsDecibels ? Math.Pow(10, first / 20) : first, second * stepRad)
            : new(first, second);
    }
}

/// <summary>Decides which columns of a table are which channels: by the settings, else by the headings, else by their places.</summary>
internal sealed class ColumnPlan(NumberTable table, TrackRequest request)
{
    private readonly Heading? _heading = table.Start.Heading;
    private readonly FileSourceSettings _settings = request.Settings;
    private readonly string _path = table.File.Path;

    /// <summary>Whether the headings name the channels, and so show that each row is a snapshot.</summary>
    public bool HasNamedParts => _heading is { IsSure: true, Pairs: not null } && !table.IsComplex;

    /// <summary>The columns that hold samples. A series such as ch1, ch0, ch2 is put in order.</summary>
    public int[] SampleColumns()
    {
        int skipped = _settings.SkipColumns ?? 0;
        if (skipped >= table.Columns)
            throw new SettingsException($"source.skipColumns is {skipped}, but {_path} has only {table.Columns} column(s).");
        int[] all = [.. Enumerable.Range(skipped, table.Columns - skipped)];
        if (_heading is null) return all;

        // With skipColumns, the user has said where the samples start.
        IReadOnlyList<ColumnName> names = _heading.Names;
        int leading = names.TakeWhile(name => name.IsClutter || name.MayBeIndex).Count();
        bool IsClutter(int column) =>
            column < leading ? _settings.SkipColumns is null : table.Start.Roles[column] is ColumnRole.Index or ColumnRole.Note;

        int[] samples = [.. all.Where(column => !IsClutter(column))];
        if (samples.Length == 0) return [all[^1]];

        // Other columns beside a series are channels too, unless the series alone fits the array.
        int[] series = [.. samples.GroupBy(column => names[column].Series).MaxBy(group => group.Count())!];
        bool fitsAlone = names[series[0]].IsNumbered && series.Length == request.Expected && 2 * series.Length > samples.Length
            && !samples.Any(column => names[column].IsPart);
        return _heading.InChannelOrder(fitsAlone ? series : samples);
    }

    /// <summary>The channels of a table whose rows are snapshots.</summary>
    public ChannelColumns[] OfColumns(int[] samples)
    {
        ChannelColumns[]? named = HasNamedParts && _settings.Iq != false ? [.. _heading!.Pairs!.Select(Named)] : null;
        if (named is not null) TrackRequest.CheckChannels(_path, named.Length);
        if (named is not null && _settings.IqLayout is null && named.All(channel => samples.Contains(channel.First))) return named;

        ChannelColumns[] placed = ByPlace(samples);
        if (placed[0].Second is null)
        {
            if (!table.IsComplex && _settings.Iq is null && _heading is { IsSure: true } && Heading.HasBothParts(_heading.Names))
            {
                request.Warn("heading", _path, $"The I and Q columns of {_path} do not pair off, so each is read as a real channel. "
                    + "Check for a missing column, or set source.iq to false.");
            }

            return placed;
        }

        string layout = _settings.IqLayout == IqLayout.Blocks ? "blocks (I0 I1 … Q0 Q1 …)" : "pairs (I0 Q0 I1 Q1 …)";
        if (named is not null && !named.SequenceEqual(placed))
        {
            request.Warn("heading", _path,
                $"{_path} is read in {layout}, against its headings. Remove source.iqLayout and source.skipColumns to follow them.");
        }
        else if (named is null && _settings.IqLayout is null && IsInDoubt(samples))
        {
            request.Warn("heading", _path,
                $"The headings of {_path} do not show which column is which channel's I and Q, so it is read in {layout}. "
                + "Head the columns so, in any order, or set source.iqLayout.");
        }

        return placed;
    }

    /// <summary>The channels that values give by their places alone.</summary>
    public ChannelColumns[] ByPlace(int[] places)
    {
        bool isIq = !table.IsComplex && request.IsIq(_path, places.Length);
        int channels = TrackRequest.CheckChannels(_path, isIq ? places.Length / 2 : places.Length);
        if (!isIq) return [.. places.Select(place => new ChannelColumns(place))];
        return [.. Enumerable.Range(0, channels).Select(channel => _settings.IqLayout == IqLayout.Blocks
            ? new ChannelColumns(places[channel], places[channels + channel])
            : new ChannelColumns(places[2 * channel], places[(2 * channel) + 1]))];
    }

    /// <summary>Whether there are words above the numbers that may give another order than pairs.</summary>
    private bool IsInDoubt(int[] samples) => _heading is null
        ? samples.Length > 2 && table.Start.Titles.Any(Heading.NamesParts)
        : samples.Select(column => _heading.Names[column]).Any(name => name.IsPart || (samples.Length > 2 && name.Text.Any(char.IsLetter)));

    private ChannelColumns Named((int First, int Second) pair)
    {
        ColumnName first = _heading!.Names[pair.First];
        ColumnName second = _heading.Names[pair.Second];
        if (second.Role != ColumnRole.Phase) return new(pair.First, pair.Second);
        double stepRad = second.Unit switch
        {
            "°" or ['d', 'e', 'g', ..] => Math.PI / 180,
            ['r', 'a', 'd', ..] => 1,
            _ => throw new SettingsException(
                $"{_path} holds magnitudes and phases, but \"{InputFile.Excerpt(second.Text)}\" has no unit. Add (deg) or (rad) to it."),
        };
        return new(pair.First, pair.Second) { PhaseStepRad = stepRad, IsDecibels = first.Unit is ['d', 'b', ..] };
    }
}
