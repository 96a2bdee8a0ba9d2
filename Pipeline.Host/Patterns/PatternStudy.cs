using System.Reactive.Linq;
using System.Reactive.Threading.Tasks;
using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Analysis;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Blocks;
using Pipeline.Core.Coupling;
using Pipeline.Core.Engine;
using Pipeline.Core.Kernels;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;
using Pipeline.Core.Simd;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Simulation;

namespace Pipeline.Host.Patterns;

/// <summary>A beam's patterns on one view of the array.</summary>
/// <param name="Elements"><c>ideal</c>, <c>coupled</c> or <c>decoupled</c>.</param>
/// <param name="Quiescent">The conventional beam.</param>
/// <param name="Adapted">The adapted one, if the beam adapts and there is something to adapt to.</param>
internal sealed record PatternCase(string Elements, BeamPattern Quiescent, BeamPattern? Adapted)
{
    public BeamPattern Result => Adapted ?? Quiescent;
}

/// <summary>The patterns of one beam of a plan: quiescent and adapted, with and without coupling, and the loop's eigenbeams.</summary>
internal sealed class PatternStudy
{
    private const int MostEigenbeams = 6;

    /// <summary>How much of an endless simulation is run, when the weights cannot be had in closed form.</summary>
    private const long DefaultSnapshots = 200_000;

    private readonly FrontEnd _front;
    private readonly long? _snapshot;

    /// <param name="plan">A pipeline with an array. It needs no source.</param>
    /// <param name="beam">The beam's place in its stages.</param>
    /// <param name="snapshot">The snapshot whose weights to show; null for the settled ones.</param>
    /// <param name="onWarning">Takes the warnings.</param>
    public PatternStudy(PipelinePlan plan, int beam, long? snapshot = null, Action<WarningObservation>? onWarning = null)
    {
        StreamFormat? format = FormatOf(plan, onWarning);
        _front = new(plan, beam, (format ?? new(1)) with { Channels = plan.Array!.ChannelCount }, onWarning);
        _snapshot = snapshot;
        var scene = plan.Source as SimulatorSettings;
        Emitters = scene?.Emitters ?? [];
        Complex[] quiescent = _front.Beam.CreateBeamformer<double>(Array, _front.Input.SampleRateHz, LaneWidth.Best).Quiescent;
        Func<double, Matrix<Complex>>? coupling = ArrayCoupling.Of(Array) is { } model ? model.Matrix : null;

        // A decouple stage has judged whatever it decouples by.
        if (!_front.Decouples)
        {
            foreach ((string code, string message) in ImpedanceCheck.Warnings(Array)) onWarning?.Invoke(new(code, message));
        }

        // All that is known of a real array's coupling is what its decouple stage undoes.
        if (scene is null && _front.Decouples && _front.Matrix() is var whole && whole.RowCount == whole.ColumnCount)
        {
            Matrix<Complex> inverse = whole.Inverse();
            coupling = _ => inverse;
        }

        bool adapts = _front.Beam is not FixedSettings;
        bool hasClosedForm = scene is not null && _front.Filter is null && _front.Beam is not AdaptiveSettings;
        List<(string Name, bool Couples, bool Decouples)> views = [("ideal", false, false)];
        if (coupling is not null) views.Add(("coupled", true, false));
        if (_front.Decouples) views.Add(("decoupled", true, true));
        foreach ((string name, bool couples, bool decouples) in views)
        {
            Matrix<Complex> mixing = _front.Matrix(decouples);
            bool isConfigured = name == views[^1].Name;
            BeamPattern Pattern(Complex[] weights) => new(Array, weights, mixing, couples ? coupling : null);
            Complex[]? adapted = null;
            if (adapts && hasClosedForm) adapted = Solve(new(scene!, mixing, Array, couples), isConfigured ? Pattern : null);
            else if (adapts && isConfigured && format is not null) adapted = Replay(plan, beam);
            Cases.Add(new(name, Pattern(quiescent), adapted is null ? null : Pattern(adapted)));
        }
    }

    public string Name => _front.Name;

    public AntennaArray Array => _front.Array;

    public Direction Look => new(_front.Beam.AzimuthDeg, _front.Beam.ElevationDeg);

    /// <summary>From ideal elements to the pipeline as it is set up.</summary>
    public List<PatternCase> Cases { get; } = [];

    /// <summary>The pipeline as it is set up.</summary>
    public PatternCase Configured => Cases[^1];

    public IReadOnlyList<EmitterSettings> Emitters { get; }

    /// <summary>
    /// The modes that stand out of the noise, strongest first, each with the pattern that it takes from the quiescent one.
    /// </summary>
    public List<(Eigenbeam Mode, BeamPattern Pattern)> Eigenbeams { get; } = [];

    /// <summary>Where the adapted weights come from, in words.</summary>
    public string Basis { get; private set; } = "";

    private static StreamFormat? FormatOf(PipelinePlan plan, Action<WarningObservation>? onWarning)
    {
        try
        {
            using Source? source = plan.Source?.Create(ComponentContext.Standalone(Topology.SourceName, plan));
            return source is null ? null
                : plan.Source is SimulatorSettings ? SourceRules.Apply(source, plan, Precision.Double) : source.Format;
        }
        catch (SettingsException refusal) when (plan.Source is not SimulatorSettings)
        {
            onWarning?.Invoke(new(
                "no-samples", $"Only the quiescent pattern is shown, since the source cannot be read. {refusal.Message}"));
            return null;
        }
    }

    private Complex[] Solve(SteadyScene scene, Func<Complex[], BeamPattern>? eigenbeamPattern)
    {
        double rateHz = _front.Input.SampleRateHz;
        if (_front.Beam is not ApplebaumSettings loop)
        {
            Basis = $"the weights of snapshot {_snapshot ?? 0}";
            Beamformer<double> beam = _front.Beam.CreateBeamformer<double>(Array, rateHz);
            Block<double> block = scene.Blocks(_snapshot ?? 0, 1).First();
            beam.Process([.. Enumerable.Range(0, block.Channels).Select(channel => block[0, channel])]);
            return beam.Weights();
        }

        Basis = _snapshot is null ? "the loop's steady state" : $"the loop's mean weights after {_snapshot} snapshots";
        Matrix<Complex> noise = scene.Noise;
        var theory = new LoopTheory(loop, Array, rateHz, scene.Interference(), noise);
        if (eigenbeamPattern is not null)
        {
            double floor = 1.5 * noise.InfinityNorm();
            Eigenbeams.AddRange(theory.Eigenbeams.Where(mode => mode.Eigenvalue > floor).Take(MostEigenbeams)
                .Select(mode => (mode, eigenbeamPattern(mode.Weights))));
        }

        Complex[] weights = theory.Weights(_snapshot ?? double.PositiveInfinity);
        Complex gain = Phasor.Dot(weights, Array.Steering(Look));
        return [.. weights.Select(weight => weight / gain)];
    }

    /// <summary>Runs a recording or a simulation, with no sinks, for the beam's last weights. A receiver is never contacted.</summary>
    private Complex[]? Replay(PipelinePlan plan, int beam)
    {
        SourceSettings? source = plan.Source switch
        {
            FileSourceSettings file => file with { RealTime = false, Repeat = 1, Snapshots = _snapshot + 1 ?? file.Snapshots },
            SimulatorSettings scene => scene with { RealTime = false, Snapshots = _snapshot + 1 ?? scene.Snapshots ?? DefaultSnapshots },
            _ => null,
        };
        if (source is null) return null;
        using var run = new PipelineRun(
            plan with { Source = source, Sinks = [], Stages = [.. plan.Stages.Take(beam), _front.Beam with { Name = Name }] });
        Task<WeightsObservation?> last =
            run.Observations.OfType<WeightsObservation>().LastOrDefaultAsync(seen => seen.Stage == Name).ToTask();
        Basis = $"the weights after {run.Run(CancellationToken.None).SnapshotsIn} snapshots of the source";
        return last.Result?.Weights.ToArray();
    }
}
