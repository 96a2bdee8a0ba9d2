using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Engine;

/// <summary>What every source must meet, whatever its type.</summary>
internal static class SourceRules
{
    /// <summary>A block of this size, the bytes that it was read from and a stage's output fit a level-2 cache together.</summary>
    private const int BlockBytes = 128 << 10;

    private const int LeastBlockSnapshots = 256, MostBlockSnapshots = 8192;

    /// <summary>Checks the source against the plan, and returns the stream that the first stages get.</summary>
    public static StreamFormat Apply(Source source, PipelinePlan plan, Precision precision)
    {
        StreamFormat format = source.Format;
        IReadOnlyList<int>? picked = plan.Source!.Channels;
        if (format.Channels is < 1 or > StreamFormat.MaxChannels)
            throw new SettingsException($"The source has {format.Channels} channels; from 1 to {StreamFormat.MaxChannels} are allowed.");
        if (picked is not null && (picked.Count == 0 || picked.Distinct().Count() < picked.Count))
            throw new SettingsException("source.channels is empty or names a channel twice; list each channel to keep once.");
        if (picked?.Max() >= format.Channels)
            throw new SettingsException(
                $"source.channels names channel {picked.Max()}, but the source has {format.Channels}, numbered 0 to "
                + $"{format.Channels - 1}.");

        int channels = picked?.Count ?? format.Channels;
        if (plan.ReceivingArray is { } array && channels != array.ChannelCount)
        {
            throw new SettingsException(
                $"The source gives {channels} channel(s), but the array has {array.ElementCount} elements and needs {array.ChannelCount}. "
                + (channels > array.ChannelCount
                    ? "Pick some with source.channels, or correct the array."
                    : "Correct the array, or use another source."));
        }

        if (source.IsPaced && format.SampleRateHz <= 0)
            throw new SettingsException("source.realTime needs a sample rate, and the source states none; set source.sampleRateHz.");

        if (plan.Source.SwapIq && format.IsReal)
            throw new SettingsException("source.swapIq is set, but the samples are real and have no Q; remove it, or set source.iq.");

        int snapshotBytes = format.Channels * (precision == Precision.Double ? 16 : 8);
        int nearestPowerOfTwo = 1 << (int)Math.Round(Math.Log2((double)BlockBytes / snapshotBytes));
        int capacity = plan.BlockSnapshots ?? Math.Clamp(nearestPowerOfTwo, LeastBlockSnapshots, MostBlockSnapshots);
        return format with { Channels = channels, BlockCapacity = capacity };
    }

    /// <summary>Warns of an array whose size does not go with the stream's frequency.</summary>
    public static void WarnOfUnits(PartState source, StreamFormat format)
    {
        if (source.Run.Plan.Array is not { } array) return;
        foreach ((string code, string message) in UnitCheck.Warnings(array, format.CenterFrequencyHz))
        {
            if (code != UnitCheck.MismatchCode) source.Warn(code, message);
        }
    }

    /// <summary>Warns if array.frequencyHz is neither the source's frequency, nor one that a stage tunes all the channels to.</summary>
    public static void WarnOfFrequency(PartState source, StreamFormat format, IEnumerable<StreamFormat> stageOutputs)
    {
        if (source.Run.Plan.Array is not { } array) return;
        if (UnitCheck.Mismatch(array, format.CenterFrequencyHz, "the source") is not { } mismatch) return;
        bool IsTunedToArray(StreamFormat stream) =>
            stream.Channels >= array.ElementCount && UnitCheck.IsPlausibleCarrier(array, format.CenterFrequencyHz + stream.TuningOffsetHz);
        if (!stageOutputs.Any(IsTunedToArray)) source.Warn(UnitCheck.MismatchCode, mismatch);
    }
}
