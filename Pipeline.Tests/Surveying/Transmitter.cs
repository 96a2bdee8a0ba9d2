namespace Pipeline.Tests.Surveying;

public enum Mode
{
    Noise,
    Qpsk,
    SquareQpsk,
    Fm,
    ToneFm,
    Am,
    ToneAm,
    Fsk,
    Tone,
}

/// <summary>An emitter of a test's scene. Its samples share no code with the product.</summary>
/// <param name="Mode">Its modulation.</param>
/// <param name="OffsetHz">Its carrier.</param>
/// <param name="WidthHz">Its nominal band: Carson's for FM, and the main lobe for square pulses.</param>
/// <param name="SnrDb">Its power over the noise in that band, in one channel.</param>
/// <param name="AzimuthDeg">Its bearing.</param>
public sealed record Transmitter(Mode Mode, double OffsetHz, double WidthHz, double SnrDb, double AzimuthDeg)
{
    private const int PulseSymbols = 16;
    private const int PulseSteps = 256;
    private const double RollOff = 0.25;

    private static readonly double[] Pulse =
        [.. Enumerable.Range(0, (PulseSymbols * PulseSteps) + 2)
            .Select(i => RootRaisedCosine(((i + 1e-3) / PulseSteps) - (PulseSymbols / 2)))];

    public double StartSeconds { get; init; }

    public double StopSeconds { get; init; } = double.PositiveInfinity;

    /// <summary>The envelope about its carrier, with a power of 1, at times from 0 up to <paramref name="seconds"/>.</summary>
    public Func<double, Complex> Envelope(double seconds, Random random)
    {
        Complex Quadrant() => Scene.Cis((Math.PI / 4) + (random.Next(4) * Math.PI / 2));
        Complex[] Symbols(double rateHz, Func<Complex> draw) =>
            [.. Enumerable.Range(0, (int)(seconds * rateHz) + (2 * PulseSymbols)).Select(_ => draw())];
        Func<double, Complex> Shaped(double widthHz, Func<Complex> draw)
        {
            double rateHz = widthHz / (1 + (RollOff / 2));
            Complex[] symbols = Symbols(rateHz, draw);
            return t => Interpolate(symbols, t * rateHz);
        }

        switch (Mode)
        {
            case Mode.Noise:
                return Shaped(WidthHz, () => Scene.Gaussian(random));
            case Mode.Qpsk:
                return Shaped(WidthHz, Quadrant);
            case Mode.SquareQpsk:
                Complex[] quadrants = Symbols(WidthHz / 2, Quadrant);
                return t => quadrants[(int)(t * WidthHz / 2)];
            case Mode.Fm:
                Func<double, Complex> phase = Shaped(WidthHz / 3, () => Scene.Gaussian(random));
                return t => Scene.Cis(2.5 * phase(t).Real);
            case Mode.ToneFm:
                double index = 1 + (4 * random.NextDouble());
                return t => Scene.Cis(index * Math.Sin(Math.Tau * t * WidthHz / (2 * (index + 1))));
            case Mode.Am:
                Func<double, Complex> audio = Shaped(WidthHz, () => Scene.Gaussian(random));
                return t => (1 + (0.5 * audio(t).Real)) / Math.Sqrt(1.125);
            case Mode.ToneAm:
                return t => (1 + (0.7 * Math.Cos(Math.PI * t * WidthHz))) / Math.Sqrt(1.245);
            case Mode.Fsk:
                // Each bit turns the phase by one whole cycle, up or down, so it stays continuous.
                Complex[] bits = Symbols(WidthHz / 4, () => random.Next(2) == 0 ? -1 : 1);
                return t => Scene.Cis(bits[(int)(t * WidthHz / 4)].Real * Math.Tau * t * WidthHz / 4);
            default:
                return _ => 1;
        }
    }

    private static double RootRaisedCosine(double t) =>
        (Math.Sin(Math.PI * t * (1 - RollOff)) + (4 * RollOff * t * Math.Cos(Math.PI * t * (1 + RollOff))))
        / (Math.PI * t * (1 - Math.Pow(4 * RollOff * t, 2)));

    private static Complex Interpolate(Complex[] symbols, double place)
    {
        int first = (int)place;
        double step = (1 - (place - first)) * PulseSteps;
        int entry = (int)step;
        double between = step - entry;
        double re = 0;
        double im = 0;
        foreach (Complex symbol in symbols.AsSpan(first, PulseSymbols))
        {
            double pulse = Pulse[entry] + (between * (Pulse[entry + 1] - Pulse[entry]));
            re += symbol.Real * pulse;
            im += symbol.Imaginary * pulse;
            entry += PulseSteps;
        }

        return new(re, im);
    }
}
