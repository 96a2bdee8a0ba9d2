using System.Runtime.CompilerServices;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Health;

/// <summary>Finds DC offsets: steady means that no carrier at the centre frequency would give.</summary>
internal sealed class DcDetector(HealthWindow window, ChannelLayout layout, ChannelFindings findings)
    : SteadyFaultDetector(ChannelState.Offset, window, findings)
{
    /// <summary>−20 dB against the rest of the signal.</summary>
    private const double LeastShare = 0.01;

    /// <summary>Readings that scatter this many times as much as white noise would make them hold a signal close to 0 Hz.</summary>
    private const double CrowdedRatio = 3;

    /// <summary>Beside such a signal, only a mean with this many times its power is surely not part of it.</summary>
    private const double DominantRatio = 30;

    private readonly WaveCheck _waves = new(layout);

    [MethodImpl(Lanes.Hot)]
    protected override void Read(int channel, Span<Complex> readings)
    {
        for (int i = 0; i < readings.Length; i++)
        {
            Complex sum = 0;
            foreach (Complex sample in Window[channel].Slice(i * ReadingSnapshots, ReadingSnapshots)) sum += sample;
            readings[i] = sum / ReadingSnapshots;
        }
    }

    protected override double LeastSize(int channel) => Math.Sqrt(LeastShare * Window.Variance(channel));

    protected override double LevelDb(int channel, Complex value) => Phasor.Decibels(value.Power() / Window.Variance(channel));

    protected override bool MayBeASignal(ReadOnlySpan<int> channels, ReadOnlySpan<Average> averages, int windows)
    {
        double power = 0;
        double scatter = 0;
        double whiteScatter = 0;
        for (int i = 0; i < channels.Length; i++)
        {
            power += averages[i].Mean.Power();
            scatter += averages[i].Scatter;
            whiteScatter += Window.Variance(channels[i]) / ReadingSnapshots;
        }

        bool isCrowded = scatter > CrowdedRatio * whiteScatter && power < DominantRatio * scatter;
        return isCrowded || _waves.IsCarrier(channels, averages);
    }
}
