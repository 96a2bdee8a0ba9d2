using Pipeline.Core.Analysis;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Beamforming.Applebaum;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Kernels;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Simulation;
using Pipeline.Host.Plots;
using ScottPlot;

namespace Pipeline.Host.Patterns;

/// <summary>The output noise χ of an Applebaum loop as it settles on a simulated scene: in closed form, and averaged over runs.</summary>
internal sealed class TransientStudy
{
    public const int FewestRuns = 32, MostRuns = 4096;
    public const long MostSnapshots = 10_000_000;
    private const int MostRows = 1_000_000;

    /// <summary>Runs are summed in a fixed number of groups, so that the result does not depend on the cores.</summary>
    private const int Groups = 4;

    /// <summary>Each run takes its own stretch of the scene, and so has its own noise and its own phases between tones.</summary>
    private const long RunSpacing = 100_000_007;

    /// <param name="plan">A pipeline with a simulator.</param>
    /// <param name="beam">The place of an applebaum stage.</param>
    /// <param name="runs">How many to average; null for as many as take about a second, within limits.</param>
    /// <param name="onWarning">Takes the warnings.</param>
    public TransientStudy(PipelinePlan plan, int beam, int? runs = null, Action<WarningObservation>? onWarning = null)
    {
        if (plan.Source is not SimulatorSettings scene)
        {
            throw new SettingsException(
                "transient needs the scene, so its source must have \"type\": \"simulator\", with the jammers as emitters.");
        }

        if (scene.NoisePowerDb is null)
        {
            throw new SettingsException(
                "transient measures the output against the receivers' noise, and the scene has none; set source.noisePowerDb.");
        }

        if (scene.Snapshots is not (> 0 and <= MostSnapshots and long last))
        {
            throw new SettingsException(
                $"transient follows the loop from snapshot 0 to source.snapshots; set that, from 1 to {MostSnapshots}.");
        }

        using Source source = scene.Create(ComponentContext.Standalone(Topology.SourceName, plan, onWarning));
        var front = new FrontEnd(plan, beam, SourceRules.Apply(source, plan, Precision.Double), onWarning);
        if (front.Filter is not null)
        {
            throw new SettingsException(
                $"{front.Filter} changes the scene in a way that the closed form does not cover; "
                + "set the beam's input to an earlier stage.");
        }

        if (SteadyScene.Changes(scene))
        {
            onWarning?.Invoke(new("scene-changes",
                "The closed form needs a steady scene, so every emitter is taken as always on, at its starting bearing."));
        }

        SteadyScene Scene() => new(scene, front.Matrix(), front.Array);
        SteadyScene first = Scene();
        var settings = (ApplebaumSettings)front.Beam;
        Theory = new(settings, front.Array, scene.SampleRateHz, first.Interference(), first.Noise);
        Name = front.Name;
        Runs = runs ?? (int)Math.Clamp(500_000 / last, FewestRuns, 256);
        long step = ((last - 1) / MostRows) + 1;
        Snapshots = [.. Enumerable.Range(0, (int)((last + step - 1) / step) + 1).Select(row => Math.Min(last, row * step))];
        TheoryDb = [.. Snapshots.Select(snapshot => TheoryAtDb(snapshot))];
        double[][] sums = new double[Groups][];
        Parallel.For(0, Groups, group =>
        {
            SteadyScene own = group == 0 ? first : Scene();
            sums[group] = new double[Snapshots.Length];
            for (int run = group; run < Runs; run += Groups)
            {
                Add((ApplebaumBeamformer<double>)settings.CreateBeamformer<double>(front.Array, scene.SampleRateHz),
                    own.Blocks((run + 1) * RunSpacing, last), sums[group]);
            }
        });
        LoopDb = [.. Snapshots.Select((_, row) => Phasor.Decibels(sums.Sum(sum => sum[row]) / Runs))];
    }

    public string Name { get; }

    public int Runs { get; }

    public LoopTheory Theory { get; }

    /// <summary>How many snapshots the loop has taken, for each row.</summary>
    public long[] Snapshots { get; }

    public double[] TheoryDb { get; }

    /// <summary>The mean of χ over the runs.</summary>
    public double[] LoopDb { get; }

    public double WorstGapDb => TheoryDb.Zip(LoopDb, (theory, loop) => Math.Abs(theory - loop)).Max();

    public double TheoryAtDb(double snapshots) => Phasor.Decibels(Theory.OutputNoise(Theory.Weights(snapshots)));

    /// <summary>Against a logarithmic axis as well, since each jammer settles at its own pace.</summary>
    public Figure Draw()
    {
        var figure = new Figure(panelHeightPixels: 380);
        int[] even = [.. Enumerable.Range(0, 1001).Select(i => (int)((Snapshots.Length - 1L) * i / 1000)).Distinct()];
        int[] spread = [.. Enumerable.Range(0, 1001).Select(i => (int)Math.Round(Math.Pow(Snapshots.Length - 1, i / 1000.0))).Distinct()];
        Plot Panel(string title, string xLabel, int[] rows, Func<int, double> x)
        {
            Plot panel = figure.AddPanel(title, xLabel, "χ (dB over quiescent noise)");
            panel.Line(rows.Select(x), rows.Select(row => LoopDb[row]), $"loop, mean of {Runs} runs").LineWidth = 3;
            panel.Line(rows.Select(x), rows.Select(row => TheoryDb[row]), "closed form", dashed: true);
            panel.MarkY(TheoryAtDb(double.PositiveInfinity), $"steady state, {TheoryAtDb(double.PositiveInfinity):0.0} dB");
            panel.Axes.Margins(0, 0.08);
            return panel;
        }

        Panel($"{Terminal.Messages.Plain(Name)}: output noise as the loop settles", "Time (snapshots)", even, row => Snapshots[row]);
        Panel("The same, on a logarithmic time axis", "Time (snapshots)", spread, row => Math.Log10(Snapshots[row]))
            .Axes.Bottom.TickGenerator =
                new ScottPlot.TickGenerators.NumericFixedInterval(1) { LabelFormatter = power => $"{Math.Pow(10, power):0}" };
        return figure;
    }

    private void Add(ApplebaumBeamformer<double> loop, IEnumerable<Block<double>> blocks, double[] sums)
    {
        Block<double>? output = null;
        long taken = 0;
        int row = 0;
        sums[row++] += Theory.OutputNoise(loop.LoopWeights);
        foreach (Block<double> block in blocks)
        {
            output ??= new(block.Format with { Channels = 1 });
            output.Follow(block);
            for (int start = 0, count; start < block.Count; start += count)
            {
                count = (int)Math.Min(block.Count - start, Snapshots[row] - taken);
                loop.Process(block, start, count, output);
                taken += count;
                if (taken == Snapshots[row]) sums[row++] += Theory.OutputNoise(loop.LoopWeights);
            }
        }
    }
}
