using Pipeline.Core.Blocks;
using Pipeline.Core.Decoupling;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Core.Tuning;
using Pipeline.Hardware.Recording;
using Pipeline.Host.Running;
using Pipeline.Host.Settings;
using Pipeline.Host.Terminal;

namespace Pipeline.Host.Surveying;

/// <summary>Plays the recording again, through a beam and a <c>tune</c> stage for each signal, into SigMF files.</summary>
/// <remarks>The survey has seen the whole recording, so its beams need no array, and are right from a burst's first snapshot.</remarks>
internal sealed class SignalExtractor
{
    /// <summary>How many signals one pass over the recording takes, which bounds memory and open files.</summary>
    private const int SignalsPerPass = 64;

    /// <summary>A file's rate over its signal's width. The flat part of <c>tune</c> then has a fifth to spare.</summary>
    private const double RatePerWidth = 1.5;

    /// <summary>Room for what the survey cannot resolve, in bins.</summary>
    private const int SpareBins = 6;

    private readonly SurveyPlan _plan;
    private readonly StreamFormat _format;
    private readonly string _folder;

    /// <summary>Refuses what could not be extracted, before the survey runs.</summary>
    public SignalExtractor(SurveyPlan plan, PipelineRun survey, string folder)
    {
        if (survey.Source.Delivery != Delivery.Replay || survey.Report().SnapshotsExpected is null)
            throw new SettingsException("--extract plays the source twice, so it needs a recording. Make one with a file sink.");
        _plan = plan;
        _folder = folder;
        _format = survey.Graph!.Layout[^1].Input;
        if (_format.SampleRateHz <= 0)
            throw new SettingsException("--extract needs a sample rate, and the source states none; add --set source.sampleRateHz=RATE.");
        OutputFile.Check(PathOf(id: 1));
    }

    /// <summary>Returns the signals with their paths. Those that a stop cuts short get none.</summary>
    public ListedSignal[] Extract(ListedSignal[] signals, double resolutionHz, Func<CommandGuard> guard, CancellationToken stop)
    {
        List<ListedSignal> written = [];
        foreach (ListedSignal[] some in signals.Chunk(SignalsPerPass).TakeWhile(_ => !stop.IsCancellationRequested))
        {
            // The survey has given the source's warnings already.
            IEnumerable<StageSettings> stages = some.SelectMany(signal => StagesFor(signal, resolutionHz));
            using var run = new PipelineRun(_plan.With(stages, [.. some.Select(SinkFor)]));
            guard().Runs(run).Check();
            Messages.Note($"Extracting {(some.Length == 1 ? "signal " : $"signals {some[0].Signal.Id} to ")}{some[^1].Signal.Id}.");
            new ProgressDisplay().Follow(() => run.Run(stop), run.Report);
            if (stop.IsCancellationRequested) break;
            written.AddRange(some.Select(signal => signal with { Path = Path.GetRelativePath(".", PathOf(signal.Signal.Id)) }));
        }

        return [.. written, .. signals.Skip(written.Count)];
    }

    /// <summary>The largest decimation up to a limit that has no factors but 2 and 5, which keeps filters short and rates round.</summary>
    private static int Decimation(double most)
    {
        const int Limit = 1_000_000;
        int best = 1;
        for (long fives = 1; fives <= Math.Min(most, Limit); fives *= 5)
            best = Math.Max(best, (int)fives << BitOperations.Log2((uint)(Math.Min(most, Limit) / fives)));
        return best;
    }

    private string PathOf(int id) => Path.GetFullPath(Path.Join(_folder, $"signal-{id}.sigmf-meta"));

    private FileSinkSettings SinkFor(ListedSignal listed) =>
        new() { Name = $"--extract of signal {listed.Signal.Id}", Input = $"signal {listed.Signal.Id}", Path = PathOf(listed.Signal.Id) };

    /// <summary>The beam goes first, which leaves one channel to tune; but its weights are meant for one side of a real signal.</summary>
    private StageSettings[] StagesFor(ListedSignal listed, double resolutionHz)
    {
        double rateHz = (RatePerWidth * listed.Signal.BandwidthHz) + (SpareBins * resolutionHz);
        var tune = new TuneSettings { OffsetHz = listed.Signal.OffsetHz, Decimation = Decimation(_format.SampleRateHz / rateHz) };
        var beam = new WeightsSettings(listed.Beam!);
        StageSettings[] steps = _format.IsReal ? [tune, beam] : [beam, tune];
        string name = $"signal {listed.Signal.Id}";
        return [steps[0] with { Name = $"{name}, first step", Input = _plan.FrontName }, steps[1] with { Name = name }];
    }

    /// <summary>y = wᵀx for given weights.</summary>
    private sealed record WeightsSettings(Complex[] Weights) : StageSettings
    {
        protected internal override Stage<T> Create<T>(StreamFormat input, ComponentContext context)
        {
            var row = new Complex[1, Weights.Length];
            for (int m = 0; m < Weights.Length; m++) row[0, m] = Weights[m];
            return new MixingStage<T>(row, input with { Tags = default, UndoneCoupling = null }, context);
        }
    }
}
