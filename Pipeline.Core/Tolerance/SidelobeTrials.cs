using MathNet.Numerics.Statistics;

namespace Pipeline.Core.Tolerance;

/// <summary>The outcome of a Monte Carlo run.</summary>
/// <param name="peaksDb">For each trial, the peak of each sidelobe.</param>
internal sealed class SidelobeTrials(double[][] peaksDb)
{
    public int Count => peaksDb.Length;

    /// <summary>The highest sidelobe of a typical trial: the median.</summary>
    public double TypicalPeakDb => peaksDb.Select(trial => trial.Max()).Median();

    /// <summary>The level that this share of all sidelobes keeps below.</summary>
    public double LevelDb(double probability) => peaksDb.SelectMany(trial => trial).Quantile(probability);

    public double ShareOfSidelobesAbove(double levelDb) =>
        peaksDb.SelectMany(trial => trial).Average(peak => peak > levelDb ? 1.0 : 0);

    public double ShareOfTrialsAbove(double levelDb) => peaksDb.Average(trial => trial.Max() > levelDb ? 1.0 : 0);
}
