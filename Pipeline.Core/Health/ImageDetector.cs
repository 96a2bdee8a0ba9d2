using System.Runtime.CompilerServices;
using Pipeline.Core.Cleaning;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Health;

/// <summary>Finds I/Q imbalance, as a steady improperness E[z²]/E[|z|²] of the samples about their mean.</summary>
/// <remarks>
/// Signals can be improper too: those that are their own mirror image, at 0 Hz or at the band's edge, and tones that mirror each
/// other. But an imbalance stays when x[n] − x[n − 2] takes those two frequencies out, and lies across the channels as no wave does.
/// </remarks>
internal sealed class ImageDetector(HealthWindow window, ChannelFindings findings)
    : SteadyFaultDetector(ChannelState.Image, window, findings)
{
    /// <summary>An image of −35 dB.</summary>
    private const double LeastImproperness = 0.036;

    /// <summary>Without those two frequencies, an imbalance keeps this share of itself, and is this unlikely by chance.</summary>
    private const double StayingShare = 0.6, StayingChance = 1e-3;

    private readonly SteadyValue[] _offCenter = SteadyValue.For(window.Channels);

    [MethodImpl(Lanes.Hot)]
    protected override void Read(int channel, Span<Complex> readings)
    {
        ReadOnlySpan<Complex> x = Window[channel];
        Complex mean = Window.Mean(channel);
        Span<Complex> offCenter = stackalloc Complex[readings.Length];
        double stepEnergy = double.Epsilon;
        for (int i = 0; i < readings.Length; i++)
        {
            Complex squares = 0;
            Complex stepSquares = 0;
            for (int n = Math.Max(2, i * ReadingSnapshots); n < (i + 1) * ReadingSnapshots; n++)
            {
                Complex z = x[n] - mean;
                Complex step = x[n] - x[n - 2];
                squares += z * z;
                stepSquares += step * step;
                stepEnergy += step.Power();
            }

            readings[i] = squares / (ReadingSnapshots * Window.Variance(channel));
            offCenter[i] = stepSquares;
        }

        foreach (ref Complex reading in offCenter) reading = reading * offCenter.Length / stepEnergy;
        _offCenter[channel].Add(offCenter);
    }

    protected override double LeastSize(int channel) => LeastImproperness;

    protected override double LevelDb(int channel, Complex value) => Phasor.Decibels(ImpairmentEstimate.ImageOf(value).Power());

    protected override bool MayBeASignal(ReadOnlySpan<int> channels, ReadOnlySpan<Average> averages, int windows)
    {
        double power = 0;
        double change = 0;
        bool showsOffCenter = false;
        for (int i = 0; i < channels.Length; i++)
        {
            if (averages[i].Mean.Magnitude > ImpairmentEstimate.MaxImproperness) return true;
            Average offCenter = _offCenter[channels[i]].Over(windows);
            power += averages[i].Mean.Power();
            change += (offCenter.Mean - averages[i].Mean).Power();
            showsOffCenter |= offCenter.IsBeyondChance(StayingChance);
        }

        bool stays = showsOffCenter && Math.Sqrt(change / power) < 1 - StayingShare;
        return !stays || WaveCheck.HasEqualSizesAndOtherPhases(averages);
    }
}
