using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Files.Variables;

/// <summary>What each axis of an array stands for. Axes are numbered as they are stored, the slowest first.</summary>
/// <param name="Shape">The length of each. An axis with no role has a length of 1.</param>
/// <param name="Time">The axis of snapshots, if there is one.</param>
/// <param name="Channel">The axis of channels, if there is one.</param>
internal sealed record ArrayAxes(long[] Shape, int? Time, int? Channel)
{
    /// <summary>The axis of frames, which are played end to end.</summary>
    public int? Frame { get; init; }

    /// <summary>The axis of length 2 that holds I and Q.</summary>
    public int? Pair { get; init; }

    /// <summary>Whether the axis of channels holds real values, I and Q in turn.</summary>
    public bool IsIq { get; init; }

    public int Channels => (int)LengthOf(Channel) / (IsIq ? 2 : 1);

    public long Snapshots => LengthOf(Time) * LengthOf(Frame);

    /// <summary>Whether I and Q lie side by side, as in a complex number.</summary>
    public bool HasAdjacentPairs => Pair is { } pair && Shape.Skip(pair + 1).All(length => length == 1);

    /// <summary>Whether the array is one whole snapshot after another.</summary>
    public bool IsInterleaved => Frame is null && Time is not null && !(Channel < Time) && (Pair is null || HasAdjacentPairs);

    public long LengthOf(int? axis) => axis is { } known ? Shape[known] : 1;

    /// <summary>The one reading that the settings and the shape leave.</summary>
    /// <param name="name">The array, as messages name it.</param>
    /// <param name="variable">The array.</param>
    /// <param name="request">The settings, whose axes are numbered as the variable's shape shows them.</param>
    public static ArrayAxes Choose(string name, Variable variable, TrackRequest request)
    {
        long[] shape = variable.Shape;
        List<int> axes = [.. Enumerable.Range(0, shape.Length).Where(axis => shape.Length <= 2 || shape[axis] != 1)];
        int? pair = FindPair(variable, axes, request);
        if (pair is not null) axes.Remove(pair.Value);
        if (shape.Length == 0 || axes.Count > 3)
        {
            throw new SettingsException(
                $"{name} holds an array of shape {variable.ShapeText}; save one of snapshots × channels, as with x.reshape(-1, channels).");
        }

        bool isComplex = variable.Format!.IsComplex || pair is not null;
        (int? time, int? channel, int? frame) = axes.Count == 3
            ? OfFrames(name, variable, axes, isComplex, request)
            : OfTable(name, variable, axes, isComplex, request);
        long values = channel is null ? 1 : shape[channel.Value];
        bool isIq = !isComplex && request.IsIq(name, values);
        TrackRequest.CheckChannels(name, isIq ? values / 2 : values);
        if (!isComplex && request.Settings.Iq is null && !isIq && frame is not null && shape[frame.Value] == 2)
        {
            throw new OpenChoiceException(
                $"{name} has the shape {variable.ShapeText}, and its axis {frame} may be I and Q, or two frames. "
                + "Set source.iq to true for I and Q, or to false for frames.");
        }

        return new(variable.StoredShape, Stored(time), Stored(channel)) { Frame = Stored(frame), Pair = Stored(pair), IsIq = isIq };

        int? Stored(int? axis) => variable.IsColumnMajor ? shape.Length - 1 - axis : axis;
    }

    /// <summary>In a real array of three axes or more, the last or the fastest is I and Q if it has two entries.</summary>
    private static int? FindPair(Variable variable, List<int> axes, TrackRequest request)
    {
        FileSourceSettings settings = request.Settings;
        if (variable.Format!.IsComplex || axes.Count < 3 || settings.Iq == false) return null;
        foreach (int axis in Enumerable.Reverse(axes).Where(axis => variable.Shape[axis] == 2))
        {
            bool isUsual = axis == axes[^1] || (variable.IsColumnMajor && axis == axes[0]);
            bool isTaken = axis == settings.ChannelAxis || axis == settings.TimeAxis;
            bool leavesChannels = axes.Any(other => other != axis && request.Fit(variable.Shape[other], isComplex: true) > 0);
            if ((isUsual || settings.Iq == true) && !isTaken && (leavesChannels || request.Fit(2, isComplex: false) == 0)) return axis;
        }

        return null;
    }

    /// <summary>Where axes of length 1 were dropped, a timeAxis of 0 or 1 still means the rows or the columns that remain.</summary>
    private static (int? Time, int? Channel, int? Frame) OfTable(
        string name, Variable variable, List<int> axes, bool isComplex, TrackRequest request)
    {
        FileSourceSettings settings = request.Settings;
        int? rowAxis = axes.Count > 0 ? axes[0] : null;
        int? columnAxis = axes.Count > 1 ? axes[1] : null;
        long rows = rowAxis is null ? 1 : variable.Shape[rowAxis.Value];
        long columns = columnAxis is null ? 1 : variable.Shape[columnAxis.Value];
        CheckIsAxis(name, variable, "timeAxis", settings.TimeAxis > 1 ? settings.TimeAxis : null, axes);
        CheckIsAxis(name, variable, "channelAxis", settings.ChannelAxis, axes);
        bool transposed = settings.ChannelAxis is { } channelAxis ? channelAxis == rowAxis
            : settings.TimeAxis > 1 ? settings.TimeAxis == columnAxis
            : rows > 0 && request.IsTransposed(name, rows, columns, isComplex);
        return transposed ? (columnAxis, rowAxis, null) : (rowAxis, columnAxis, null);
    }

    /// <summary>
    /// The channels are the one axis that fits them. Of the other two, time is the one that is both longer and stored faster;
    /// either sign alone would misread an array that was saved from NumPy to MAT, or that has many short frames.
    /// </summary>
    private static (int? Time, int? Channel, int? Frame) OfFrames(
        string name, Variable variable, List<int> axes, bool isComplex, TrackRequest request)
    {
        FileSourceSettings settings = request.Settings;
        long[] shape = variable.Shape;
        CheckIsAxis(name, variable, "timeAxis", settings.TimeAxis, axes);
        CheckIsAxis(name, variable, "channelAxis", settings.ChannelAxis, axes);
        IEnumerable<int> free = axes.Where(axis => axis != settings.TimeAxis);
        int[] channelAxes = settings.ChannelAxis is { } stated
            ? [stated]
            : [.. free.GroupBy(axis => request.Fit(shape[axis], isComplex)).MaxBy(fit => fit.Key)!];
        if (channelAxes is not [int channel])
        {
            throw new OpenChoiceException(
                $"{name} has the shape {variable.ShapeText}, which does not show where its channels are. "
                + "Set source.channelAxis to their axis, and source.timeAxis to that of the snapshots in a frame, counting from 0.");
        }

        int[] others = [.. axes.Where(axis => axis != channel).OrderBy(axis => variable.IsColumnMajor ? -axis : axis)];
        int slower = others[0];
        int faster = others[1];
        if (settings.TimeAxis is null && shape[faster] <= shape[slower])
        {
            throw new OpenChoiceException(
                $"{name} has the shape {variable.ShapeText}. Set source.timeAxis to {faster} if that is {shape[slower]} frames of "
                + $"{shape[faster]} snapshots, or to {slower} if it is {shape[faster]} frames of {shape[slower]}.");
        }

        return settings.TimeAxis == slower ? (slower, channel, faster) : (faster, channel, slower);
    }

    private static void CheckIsAxis(string name, Variable variable, string key, int? axis, List<int> axes)
    {
        if (axis is null || axes.Contains(axis.Value)) return;
        throw new SettingsException(
            $"source.{key} is {axis}, but {name} has the shape {variable.ShapeText}; use {string.Join(" or ", axes.DefaultIfEmpty())}.");
    }
}
