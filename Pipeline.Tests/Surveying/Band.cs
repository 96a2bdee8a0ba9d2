using System.Runtime.InteropServices;
using Pipeline.Core.Arrays;
using Pipeline.Core.Engine;
using Pipeline.Core.Surveying;

namespace Pipeline.Tests.Surveying;

/// <summary>A band as a ring of 0.4 λ receives it, with errors of 0.3 dB and 2°, a floor that slopes, and a DC offset.</summary>
public sealed record Band(params Transmitter[] Transmitters)
{
    private const double RadiusWavelengths = 0.4;

    public int Seed { get; init; } = 1;

    public int Channels { get; init; } = 5;

    public double RateHz { get; init; } = 1e6;

    public double Seconds { get; init; } = 1;

    /// <summary>The noise is w[n] + j·tilt·w[n−1]: 0.5 gives 9.5 dB from its lowest to its highest.</summary>
    public double Tilt { get; init; } = 0.4;

    /// <summary>The DC offset's amplitude, beside noise of about 1.</summary>
    public double Dc { get; init; } = 1;

    public double Noise { get; init; } = 1;

    public ArraySettings Ring => new() { Type = ArrayType.Circular, Elements = Channels, RadiusWavelengths = RadiusWavelengths };

    /// <summary>
    /// A dozen signals of every mode, 1 to 20 kHz wide and from 8 to 38 dB over the noise, some of them bursts of 50 ms.
    /// One lies beside the DC spike, a weak one beside a strong one, and with several channels the last two share a frequency.
    /// </summary>
    public static Band Crowded(int seed, int channels = 5)
    {
        var random = new Random(seed);
        double Between(double low, double high) => double.Lerp(low, high, random.NextDouble());
        Transmitter Draw(double offsetHz, Mode[] modes)
        {
            Mode mode = modes[random.Next(modes.Length)];
            double widthHz = mode == Mode.Tone ? 1000 : Math.Round(1000 * Math.Pow(20, random.NextDouble()));
            var drawn = new Transmitter(mode, Math.Round(offsetHz), widthHz, Math.Round(Between(8, 38)), Math.Round(Between(0, 360)));
            double start = Math.Round(Between(0.02, 0.93), 3);
            return random.Next(3) > 0 ? drawn : drawn with { StartSeconds = start, StopSeconds = start + 0.05 };
        }

        Mode[] all = Enum.GetValues<Mode>();
        List<Transmitter> list =
            [.. ((int[])[-440, -370, -290, -210, -130, 90, 170, 410]).Select(kHz => Draw(1000 * (kHz + Between(-15, 15)), all))];
        Transmitter nearDc = Draw(0, all);
        list.Add(nearDc with { OffsetHz = (nearDc.WidthHz / 2) + 4000 });
        Transmitter strong = list[3] with { SnrDb = 38 };
        list[3] = strong;
        Transmitter weak = Draw(0, all) with { AzimuthDeg = (strong.AzimuthDeg + Math.Round(Between(30, 330))) % 360 };
        if (channels > 1 || strong.Mode is not (Mode.SquareQpsk or Mode.Fsk))
            list.Add(weak with { OffsetHz = strong.OffsetHz + strong.WidthHz + (weak.WidthHz / 2) + 8000, SnrDb = 8 });
        if (channels > 1)
        {
            Transmitter first = Draw(290_000, [Mode.Noise, Mode.Qpsk, Mode.Fm, Mode.SquareQpsk, Mode.Am]);
            Transmitter second = Draw(290_000, [Mode.Noise, Mode.Qpsk, Mode.Fm]);
            second = second with { AzimuthDeg = (first.AzimuthDeg + Math.Round(Between(40, 320))) % 360 };

            // For an odd seed the two have one width and one time on the air, and for every second of those one power too.
            double twinDb = seed % 4 == 1 ? first.SnrDb : second.SnrDb;
            Transmitter twin = first with { AzimuthDeg = second.AzimuthDeg, Mode = second.Mode, SnrDb = twinDb };
            list.Add(first);
            list.Add(seed % 2 == 0 ? second : twin);
        }

        return new([.. list]) { Seed = seed, Channels = channels };
    }

    /// <summary>What one transmitter sends, at the first channel's level but without its phase.</summary>
    public Complex[] Sent(int number)
    {
        Transmitter sender = Transmitters[number];
        Func<double, Complex> envelope = sender.Envelope(Seconds, new((1000 * Seed) + number));
        double floor = Math.Pow((1 + (Complex.ImaginaryOne * Tilt * Scene.Cis(-Math.Tau * sender.OffsetHz / RateHz))).Magnitude, 2);
        Complex carrier = Math.Sqrt(Math.Pow(10, sender.SnrDb / 10) * floor * sender.WidthHz / RateHz);
        Complex turn = Scene.Cis(Math.Tau * sender.OffsetHz / RateHz);
        var sent = new Complex[(int)(Seconds * RateHz)];
        double end = Math.Min(sent.Length, sender.StopSeconds * RateHz);
        for (int n = (int)(sender.StartSeconds * RateHz); n < end; n++)
        {
            carrier *= turn;
            sent[n] = envelope(n / RateHz) * carrier;
        }

        return sent;
    }

    public Complex[,] Samples()
    {
        var random = new Random(Seed);
        Complex Error() =>
            Math.Pow(10, 0.3 * Math.Sqrt(2) * Scene.Gaussian(random).Real / 20) * Scene.Cis(0.05 * Scene.Gaussian(random).Real);
        Complex[] errors = [.. Enumerable.Range(0, Channels).Select(_ => Error())];
        var x = new Complex[(int)(Seconds * RateHz), Channels];
        for (int m = 0; m < Channels; m++) FillWithNoise(x, m, random);
        foreach ((int number, Transmitter sender) in Transmitters.Index())
        {
            double LeadTurns(int m) => RadiusWavelengths * Math.Cos((sender.AzimuthDeg * Math.PI / 180) - (Math.Tau * m / Channels));
            Add(Sent(number), [.. errors.Select((error, m) => error * Scene.Cis(Math.Tau * LeadTurns(m)))], x);
        }

        return x;
    }

    public PipelinePlan Plan(Complex[,]? samples = null) => new()
    {
        Array = Channels > 1 ? Ring : null,
        Source = new MemorySource(samples ?? Samples(), RateHz),
        Stages = [new SurveySettings()],
        Precision = Precision.Single,
        Threads = 1,
    };

    /// <summary>What is wrong with a list: each signal must be there once, within 3° and 20 ms, and nothing else.</summary>
    public List<string> Faults(IReadOnlyList<Signal> listed)
    {
        static double Apart(Signal signal, Transmitter sender) =>
            Math.Abs(Math.IEEERemainder(signal.AzimuthDeg - sender.AzimuthDeg ?? 0, 360));
        double Late(Signal signal, Transmitter sender) =>
            Math.Max(
                Math.Abs(signal.StartSeconds - sender.StartSeconds), Math.Abs(signal.StopSeconds - Math.Min(Seconds, sender.StopSeconds)));
        List<Signal> left = [.. listed];
        List<string> faults = [];
        foreach (Transmitter sender in Transmitters)
        {
            Signal? found = left.Where(signal => Math.Abs(signal.OffsetHz - sender.OffsetHz) <= (RateHz / 2000) + (sender.WidthHz / 4))
                .MinBy(signal => Apart(signal, sender) + (100 * Late(signal, sender)) + Math.Abs(signal.SnrDb - sender.SnrDb));
            left.Remove(found!);
            double widthToleranceHz = (RateHz / 500) + ((sender.Mode == Mode.SquareQpsk ? 9 : 0.6) * sender.WidthHz);
            string? fault = found is null ? "missed"
                : Apart(found, sender) > 3 ? "bearing"
                : Late(found, sender) > 0.02 ? "times"
                : Math.Abs(found.BandwidthHz - sender.WidthHz) > widthToleranceHz ? "width"
                : Math.Abs(found.SnrDb + (10 * Math.Log10(found.BandwidthHz / sender.WidthHz)) - sender.SnrDb) > 3 ? "power"
                : null;
            if (fault is not null) faults.Add($"{fault}: {sender}\n    as {found}");
        }

        return [.. faults, .. left.Select(signal => $"invented: {signal}")];
    }

    private static void Add(Complex[] sent, Complex[] wave, Complex[,] x)
    {
        for (int n = 0; n < sent.Length; n++)
        {
            Complex value = sent[n];
            if (value == Complex.Zero) continue;
            Span<Complex> snapshot = MemoryMarshal.CreateSpan(ref x[n, 0], wave.Length);
            for (int m = 0; m < wave.Length; m++) snapshot[m] += value * wave[m];
        }
    }

    /// <summary>A filter bank makes even noise Gaussian, and it is far quicker to draw.</summary>
    private void FillWithNoise(Complex[,] x, int channel, Random random)
    {
        Complex dc = Dc * Scene.Gaussian(random);
        Complex tilt = Complex.ImaginaryOne * Tilt;
        double span = Noise * Math.Sqrt(6);
        Complex before = 0;
        for (int n = 0; n < x.GetLength(0); n++)
        {
            var white = new Complex(span * (random.NextDouble() - 0.5), span * (random.NextDouble() - 0.5));
            x[n, channel] = dc + white + (tilt * before);
            before = white;
        }
    }
}

public static class Surveys
{
    /// <summary>The closing list of a run.</summary>
    public static IReadOnlyList<Signal> Signals(this PipelinePlan plan) => plan.Observe().Last().Signals;

    public static SignalsObservation[] Observe(this PipelinePlan plan) => plan.Observe(out _);

    public static SignalsObservation[] Observe(this PipelinePlan plan, out RunReport report)
    {
        var sink = new Listener();
        using var run = new PipelineRun(plan with { Sinks = [.. plan.Sinks, sink] });
        report = run.Run(default);
        return [.. sink.Heard];
    }

    private sealed record Listener : SinkSettings
    {
        public List<SignalsObservation> Heard { get; } = [];

        protected internal override Sink Create(Core.Blocks.StreamFormat input, ComponentContext context) => new Ear(Heard);

        private sealed class Ear(List<SignalsObservation> heard) : Sink
        {
            public override bool TakesSamples => false;

            public override bool TakesObservations => true;

            public override void Observe(Core.Observations.Observation observation)
            {
                if (observation is SignalsObservation signals) heard.Add(signals);
            }
        }
    }
}
