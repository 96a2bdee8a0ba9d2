using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Tests.Tuning;

/// <summary>Drives one stage without the engine.</summary>
internal static class Feed
{
    public static Complex Turns(double turns) => Complex.FromPolarCoordinates(1, Math.Tau * (turns % 1));

    public static Block<T> BlockOf<T>(StreamFormat format, long first, int count, Func<long, int, Complex> signal)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var block = new Block<T>(format) { Count = count, FirstIndex = first };
        for (int n = 0; n < count; n++)
        {
            for (int channel = 0; channel < format.Channels; channel++) block[n, channel] = signal(first + n, channel);
        }

        return block;
    }

    /// <summary>
    /// The outputs, channel within snapshot, for the inputs from <paramref name="first"/> up to <paramref name="end"/>.
    /// </summary>
    public static Complex[] Through<T>(
        Stage<T> stage, StreamFormat format, long first, long end, Func<long, int, Complex> signal, int[]? cuts = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        List<Complex> outputs = [];
        long? next = null;
        for (int turn = 0, count; first < end; first += count, turn++)
        {
            count = (int)Math.Min(end - first, cuts?[turn % cuts.Length] ?? format.BlockCapacity);
            if (stage.Process(BlockOf<T>(format, first, count, signal)) is not { } output) continue;
            Assert.Equal(next ?? output.FirstIndex, output.FirstIndex);
            next = output.FirstIndex + output.Count;
            for (int i = 0; i < output.Count * output.Channels; i++) outputs.Add(output[i / output.Channels, i % output.Channels]);
        }

        return [.. outputs];
    }
}
