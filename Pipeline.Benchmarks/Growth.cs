using Pipeline.Benchmarks.Peers;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;

namespace Pipeline.Benchmarks;

/// <summary>How each kernel's time per snapshot grows with the array, in single precision on one core.</summary>
internal static class Growth
{
    public static int Run(string[] _)
    {
        Console.WriteLine(
            "| Elements | `decouple` | `fixed` | `forward` | `applebaum` loop | `applebaum` block |\n|---|---|---|---|---|---|");
        for (int elements = 4; elements <= 128; elements *= 2)
        {
            Block<float> x = Workload.Noise<float>(elements, Math.Max(16 * elements, Workload.Snapshots(elements, 4))),
                y = Workload.Like(x, elements);
            var mixer = new ChannelMixer<float>(elements, elements);
            string[] beams = ["fixed", "forward", "loop", "block"];
            double[] times =
                Race.BestNanoseconds(
                    [() => mixer.Apply(x.Planes, 0, x.Count, y.Planes, 0), .. beams.Select(beam => Workload.Beamform(beam, x, y))]);
            Console.WriteLine($"| {elements} | {string.Join(" | ", times.Select(time => PeerTable.Digits(time / x.Count)))} |");
        }

        return 0;
    }
}
