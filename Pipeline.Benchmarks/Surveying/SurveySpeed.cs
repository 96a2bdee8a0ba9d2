using System.Diagnostics;
using System.Globalization;
using MathNet.Numerics.IntegralTransforms;
using Pipeline.Core.Arrays;
using Pipeline.Core.Engine;
using Pipeline.Core.Surveying;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Recording;
using Pipeline.Hardware.Simulation;

namespace Pipeline.Benchmarks.Surveying;

/// <summary>How fast <c>survey</c> goes through a crowded recording of 5 channels at 2.4 MS/s, and whether its memory grows.</summary>
internal static class SurveySpeed
{
    private const int Channels = 5, Emitters = 16, Bins = 4096;
    private const double RateHz = 2.4e6, LoopSeconds = 0.25;

    private static readonly ArraySettings Ring = new() { Type = ArrayType.Circular, Elements = Channels, RadiusWavelengths = 0.4 };

    /// <param name="arguments">The longest recording, in seconds: 40 if left out.</param>
    public static int Run(string[] arguments)
    {
        double seconds = arguments.Length > 0 ? double.Parse(arguments[0], CultureInfo.InvariantCulture) : 40;
        DirectoryInfo folder = Directory.CreateTempSubdirectory("arraypipe-survey-");
        try
        {
            string path = Path.Combine(folder.FullName, "band.sigmf-meta");
            Record(path);
            Replay(path, seconds: 2, threads: 1);
            Console.WriteLine(
                "| Recording | Threads | Signals | Times real time | CPU seconds a second | Peak memory |\n|---|---|---|---|---|---|");
            foreach ((double length, int threads) in ((double, int)[])[(seconds / 10, 1), (seconds, 1), (seconds, 2)])
                Console.WriteLine(Replay(path, length, threads));
            Console.WriteLine($"MathNet's FFTs of the same samples, and nothing else: {SpectrogramTimesRealTime():0.0} times real time");
            return 0;
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    /// <summary>Signals of 5 to 50 kHz and from 10 to 40 dB, the last two on one frequency.</summary>
    private static void Record(string path)
    {
        static EmitterSettings Emitter(int i)
        {
            double bandwidthHz = 5000 * (1 + (i * 7 % 10));
            return new()
            {
                AzimuthDeg = i * 137 % 360,
                OffsetHz = (Math.Min(i, Emitters - 2) - 7.3) * 140e3,
                BandwidthHz = bandwidthHz,
                PowerDb = 10 + (2 * i) + (10 * Math.Log10(bandwidthHz / RateHz)),
            };
        }

        var source = new SimulatorSettings
        {
            SampleRateHz = RateHz,
            Snapshots = (long)(LoopSeconds * RateHz),
            NoisePowerDb = 0,
            Emitters = [.. Enumerable.Range(0, Emitters).Select(Emitter)],
        };
        using var run = new PipelineRun(
            new() { Array = Ring, Source = source, Sinks = [new FileSinkSettings { Path = path }], Precision = Precision.Single });
        run.Run(default);
    }

    /// <summary>It is observed, as by a dashboard, so every window's signals get their bearings.</summary>
    private static string Replay(string path, double seconds, int threads)
    {
        int loops = (int)Math.Ceiling(seconds / LoopSeconds);
        var source = new FileSourceSettings { Path = path, Repeat = loops };
        using var run = new PipelineRun(new() { Array = Ring, Source = source, Stages = [new SurveySettings()], Threads = threads });
        using IDisposable watcher = run.Observations.Subscribe(_ => { });
        GC.Collect();
        TimeSpan cpuBefore = Environment.CpuUsage.TotalTime;
        RunReport report = run.Run(default);
        double cpuSeconds = (Environment.CpuUsage.TotalTime - cpuBefore).TotalSeconds;
        double played = loops * LoopSeconds;
        using var self = Process.GetCurrentProcess();
        return $"| {played} s | {threads} | {report.Stages[0].Figures["signals"]} of {Emitters} | {played / report.ElapsedSeconds:0.0} "
            + $"| {cpuSeconds / played:0.000} | {self.PeakWorkingSet64 / 1e6:0} MB |";
    }

    private static double SpectrogramTimesRealTime()
    {
        var frame = new MathNet.Numerics.Complex32[Bins];
        double nanoseconds = Peers.Race.BestNanoseconds(() => Fourier.Forward(frame, FourierOptions.NoScaling))[0];
        return Bins / RateHz / (Channels * nanoseconds * 1e-9);
    }
}
