using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Blocks;
using Pipeline.Hardware.Simulation;

namespace Pipeline.Benchmarks;

/// <summary>The data that the kernel benchmarks share.</summary>
internal static class Workload
{
    public const double LookDeg = 60;

    /// <summary>As many snapshots as the engine would put in a block.</summary>
    public static int Snapshots(int elements, int bytesPerValue) =>
        Math.Max(512, 1 << BitOperations.Log2((uint)((64 << 10) / bytesPerValue / elements)));

    /// <summary>Unit noise: every row of the forward method is then needed, and nothing is skipped.</summary>
    public static Block<T> Noise<T>(int elements, int snapshots, int seed = 1) where T : unmanaged, IFloatingPointIeee754<T>
    {
        var block = new Block<T>(new(elements) { BlockCapacity = snapshots }) { Count = snapshots };
        var random = new IndexedRandom(seed, 0);
        for (int i = 0; i < snapshots * elements; i++) block[i / elements, i % elements] = random.Gaussian(i);
        return block;
    }

    /// <summary>
    /// A half-wave line that hears an FM signal of 20 dB, 1° off the look direction, and two jammers of 40 dB over unit noise.
    /// </summary>
    public static Block<float> Jammed(int elements, int snapshots)
    {
        Block<float> block = Noise<float>(elements, snapshots);
        var random = new IndexedRandom(seed: 2, 0);
        AntennaArray array = AntennaArray.Line(elements);
        Complex[] signal = array.Steering(new(LookDeg + 1));
        Complex[] firstJammer = array.Steering(new(100));
        Complex[] secondJammer = array.Steering(new(140));
        double radians = 0;
        for (int n = 0; n < snapshots; n++)
        {
            radians += random.Gaussian(3L * n).Real;
            Complex wanted = Complex.FromPolarCoordinates(10, radians);
            Complex first = 100 * random.Gaussian((3L * n) + 1);
            Complex second = 100 * random.Gaussian((3L * n) + 2);
            for (int m = 0; m < elements; m++) block[n, m] += (wanted * signal[m]) + (first * firstJammer[m]) + (second * secondJammer[m]);
        }

        return block;
    }

    public static Block<T> Like<T>(Block<T> input, int channels) where T : unmanaged, IFloatingPointIeee754<T> =>
        new(input.Format with { Channels = channels }) { Count = input.Count };

    /// <summary>Snapshot after snapshot or, if asked, channel after channel.</summary>
    public static Complex[] Values<T>(this Block<T> block, bool byChannel = false) where T : unmanaged, IFloatingPointIeee754<T> =>
        [.. Enumerable.Range(0, block.Count * block.Channels)
            .Select(i => byChannel ? block[i % block.Count, i / block.Count] : block[i / block.Channels, i % block.Channels])];

    public static BeamSettings Beam(string kind) => kind switch
    {
        "fixed" => new FixedSettings { AzimuthDeg = LookDeg },
        "forward" => new ForwardSettings { AzimuthDeg = LookDeg },
        "adaptive" => new AdaptiveSettings { AzimuthDeg = LookDeg },
        _ => new ApplebaumSettings
        {
            AzimuthDeg = LookDeg,
            ReferencePower = 1,
            Mode = kind == "block" ? ApplebaumMode.Block : ApplebaumMode.Loop,
        },
    };

    /// <summary>A call that puts the whole of x through a beamformer.</summary>
    public static Action Beamform<T>(string kind, Block<T> x, Block<T> y) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Beamformer<T> beamformer = Beam(kind).CreateBeamformer<T>(AntennaArray.Line(x.Channels));
        return () => beamformer.Process(x, 0, x.Count, y);
    }
}
