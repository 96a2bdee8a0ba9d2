using System.Diagnostics;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;

namespace Pipeline.Host.Plots;

/// <summary>
/// Notes the latest of everything, and leaves the drawing to a thread of its own, so that samples never wait for a picture.
/// </summary>
/// <param name="settings">The sink.</param>
/// <param name="format">Its input.</param>
/// <param name="sampledStage">The stage whose samples it takes, for a spectrum; null to take none.</param>
internal sealed class PlotSink(PlotSinkSettings settings, StreamFormat format, string? sampledStage) : Sink
{
    private const int MostChannels = 4, SpectrumSnapshots = 4096;

    /// <summary>The pause after a picture is at least this many times what it took, so drawing uses at most a tenth of a core.</summary>
    private const int RestPerWork = 9;

    private readonly RunPicture _picture = new(format.SampleRateHz * format.SourceStep);
    private readonly int _channels = Math.Min(MostChannels, format.Channels);
    private readonly TaskCompletionSource _closing = new();
    private StreamFormat _format = format;
    private object? _recent;
    private Func<Func<int, Complex[]>>? _freeze;
    private Task _painter = Task.CompletedTask;
    private volatile RunPicture? _latest;

    public override bool TakesSamples => sampledStage is not null;

    public override bool TakesObservations => true;

    public override Blocking Blocking => Blocking.Never;

    public override IReadOnlyList<string> OutputFiles => [settings.Path];

    public override void Open<T>()
    {
        var recent = new RecentSnapshots<T>(_channels, SpectrumSnapshots);
        _recent = recent;
        _freeze = recent.Freeze;
        _painter = Task.Factory.StartNew(Paint, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    public override void Write<T>(Block<T> block)
    {
        ((RecentSnapshots<T>)_recent!).Add(block, 0, block.Count);
        _format = block.Format;
    }

    public override void Observe(Observation observation)
    {
        if (settings.Input is null || observation.Stage == settings.Input) _picture.Note(observation);
    }

    public override void Flush()
    {
        if (_painter.IsFaulted) _painter.GetAwaiter().GetResult();
        _latest = Copy();
    }

    public override void Close()
    {
        _closing.SetResult();
        _painter.GetAwaiter().GetResult();
        Copy().Save(settings.Path);
    }

    private RunPicture Copy() => _picture.Copy(sampledStage is null ? null : new(sampledStage, _format, _channels, _freeze!()));

    private void Paint()
    {
        RunPicture? drawn = null;
        for (TimeSpan interval = TimeSpan.FromSeconds(settings.IntervalSeconds), rest = interval; !_closing.Task.Wait(rest);)
        {
            long start = Stopwatch.GetTimestamp();
            bool isWarm = drawn is not null;
            RunPicture? latest = _latest;
            if (latest != drawn) latest?.Save(settings.Path);
            drawn = latest;

            // The first picture also loads the drawing code, which says nothing about the cost of the next.
            TimeSpan earned = Stopwatch.GetElapsedTime(start) * RestPerWork;
            rest = earned > interval && isWarm ? earned : interval;
        }
    }
}
