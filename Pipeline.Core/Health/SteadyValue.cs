using Pipeline.Core.Kernels;

namespace Pipeline.Core.Health;

/// <summary>The mean of some readings, and the variance that their scatter gives that mean.</summary>
internal readonly record struct Average(Complex Mean, double Variance, int Readings)
{
    /// <summary>Whether Gaussian readings about zero give such a mean with no more than this probability.</summary>
    /// <remarks>|mean|² over its variance has an F distribution with 2 and 2·(N − 1) degrees of freedom.</remarks>
    public bool IsBeyondChance(double probability) =>
        Math.Pow(1 + (Mean.Power() / Variance / (Readings - 1)), 1 - Readings) <= probability;

    /// <summary>The variance of one reading.</summary>
    public double Scatter => Variance * Readings;

    /// <summary>Whether the true value is smaller than this, by two standard errors.</summary>
    public bool IsUnder(double size) => Mean.Magnitude + (2 * Math.Sqrt(Variance)) < size;
}

/// <summary>Noisy readings of one complex value, from the latest windows.</summary>
internal sealed class SteadyValue
{
    public const int ReadingsPerWindow = 8;
    public const int MostWindows = 32;

    /// <summary>Running totals, newest first: entry k sums the latest k + 1 windows.</summary>
    private readonly (Complex Sum, double Energy)[] _totals = new (Complex, double)[MostWindows];

    public int Windows { get; private set; }

    public static SteadyValue[] For(int channels) => [.. Enumerable.Range(0, channels).Select(_ => new SteadyValue())];

    public void Clear() => Windows = 0;

    public void Add(ReadOnlySpan<Complex> readings)
    {
        Complex sum = 0;
        foreach (Complex reading in readings) sum += reading;
        double energy = HealthWindow.Dot(readings, readings).Real;
        Windows = Math.Min(Windows + 1, MostWindows);
        for (int k = Windows - 1; k > 0; k--) _totals[k] = (_totals[k - 1].Sum + sum, _totals[k - 1].Energy + energy);
        _totals[0] = (sum, energy);
    }

    /// <summary>Whether the latest windows differ from each other by more than the scatter within them explains.</summary>
    public bool IsMoving(int windows)
    {
        const double ChanceRatio = 5;
        const double WanderShare = 1e-4;
        windows = Math.Min(windows, Windows);
        double explained = 0;
        for (int k = 0; k < windows; k++) explained += (_totals[k].Sum - (k == 0 ? 0 : _totals[k - 1].Sum)).Power() / ReadingsPerWindow;
        (Complex sum, double energy) = _totals[windows - 1];
        double steady = sum.Power() / (windows * ReadingsPerWindow);
        double between = (explained - steady) / (windows - 1);
        double within = (energy - explained) / (windows * (ReadingsPerWindow - 1));
        return between > (ChanceRatio * within) + (WanderShare * steady / windows);
    }

    /// <summary>Over the latest windows, or as many as it has.</summary>
    public Average Over(int windows)
    {
        windows = Math.Min(windows, Windows);
        int readings = windows * ReadingsPerWindow;
        (Complex sum, double energy) = _totals[windows - 1];
        Complex mean = sum / readings;
        return new(mean, Math.Max(0, (energy / readings) - mean.Power()) / (readings - 1), readings);
    }
}
