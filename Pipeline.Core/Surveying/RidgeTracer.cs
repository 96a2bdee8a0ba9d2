using Pipeline.Core.Kernels;

namespace Pipeline.Core.Surveying;

/// <summary>How a ridge came by its signature. The surer kinds are traced first.</summary>
internal enum SeedKind
{
    /// <summary>Its emitter has a bin to itself, or nearly.</summary>
    Alone,

    /// <summary>It is all that earlier ridges leave of a bin, so the signature lacks its part along theirs.</summary>
    Remainder,

    /// <summary>It is the strongest of several that are left, so the signature may be a mixture.</summary>
    Mixed,
}

/// <summary>Neighbouring bins that share a signature. It may drift along them, as that of a wide signal does.</summary>
/// <param name="Number">In the order of tracing.</param>
/// <param name="Kind">How sure its signature is.</param>
/// <param name="SeedLevel">Its level where the signature was taken.</param>
/// <param name="FirstBin">The lowest.</param>
/// <param name="Steps">What it is in each bin.</param>
internal sealed record Ridge(int Number, SeedKind Kind, double SeedLevel, int FirstBin, RidgeStep[] Steps)
{
    public BinRange Bins => new(FirstBin, FirstBin + Steps.Length - 1);

    public RidgeStep this[int bin] => Steps[bin - FirstBin];
}

/// <param name="Signature">Whitened.</param>
/// <param name="Level">The emitter's power in units of the noise, summed over the channels.</param>
internal readonly record struct RidgeStep(Complex[] Signature, double Level);

/// <summary>Shares out the dimensions of every bin among ridges, so that two emitters on one frequency are two ridges.</summary>
internal sealed class RidgeTracer(WindowSpectrum spectrum)
{
    /// <summary>The share of its past that a ridge's signature keeps from one bin to the next.</summary>
    private const double Memory = 0.75;

    /// <summary>A signature with less than this outside those of a bin's other ridges is no further emitter.</summary>
    private const double LeastIndependence = 0.005;

    private readonly Dictionary<int, List<Complex[]>> _claims = [];
    private readonly List<Ridge> _ridges = [];

    public static List<Ridge> Trace(WindowSpectrum spectrum) => new RidgeTracer(spectrum).TraceAll();

    private List<Ridge> TraceAll()
    {
        List<int> open = [.. Enumerable.Range(spectrum.Band.First, spectrum.Band.Count).Where(bin => spectrum[bin] is not null)];
        foreach (int bin in open) _claims[bin] = [];
        while (open.Count > 0)
        {
            List<Seed> seeds = [.. open.Select(SeedIn)];
            SeedKind surest = seeds.Min(seed => seed.Kind);
            foreach (Seed seed in seeds.Where(seed => seed.Kind == surest).OrderByDescending(seed => seed.Step.Level))
            {
                if (_claims[seed.Bin].Count == seed.Claims) TraceFrom(seed);
            }

            open.RemoveAll(bin => !HasRoom(bin));
        }

        return _ridges;
    }

    private bool HasRoom(int bin) => spectrum.Band.Contains(bin) && spectrum[bin] is { } here && _claims[bin].Count < here.Rank;

    private Seed SeedIn(int bin)
    {
        SignalSpace here = spectrum[bin]!;
        List<Complex[]> claims = _claims[bin];
        bool isFirstAxisFree = claims.Count == 0 || Vectors.Power(Signature.Without(here.Axes[0], claims)) > Signature.Tolerance;
        if (here.HasDominant && isFirstAxisFree) return new(bin, claims.Count, SeedKind.Alone, new(here.Axes[0], here.Levels[0]));

        // The covariance of what the claims leave, in the subspace's own coordinates.
        var left = new Complex[here.Rank * here.Rank];
        for (int k = 0; k < here.Rank; k++)
            Signature.AddWave(left, here.Levels[k], here.Coordinates(Signature.Without(here.Axes[k], claims)));
        var eigen = new HermitianEigen(here.Rank);
        eigen.Solve(left);
        SeedKind kind = eigen.Values[0] >= SignalSpace.DominantFactor * eigen.Values[1] ? SeedKind.Remainder : SeedKind.Mixed;
        return new(bin, claims.Count, kind, new(here.Vector(eigen.Vector(0).ToArray()), eigen.Values[0]));
    }

    private void TraceFrom(Seed seed)
    {
        _claims[seed.Bin].Add(seed.Step.Signature);
        List<RidgeStep> below = Follow(seed, direction: -1);
        List<RidgeStep> above = Follow(seed, direction: 1);
        below.Reverse();
        _ridges.Add(new(_ridges.Count, seed.Kind, seed.Step.Level, seed.Bin - below.Count, [.. below, seed.Step, .. above]));
    }

    private List<RidgeStep> Follow(Seed seed, int direction)
    {
        List<RidgeStep> steps = [];
        Complex[] signature = seed.Step.Signature;
        double weight = seed.Step.Level;
        RidgeStep last = seed.Step;
        for (int bin = seed.Bin + direction; HasRoom(bin); bin += direction)
        {
            if ((StepInto(bin, signature) ?? StepOnFrom(last, bin, direction)) is not { } step) break;
            last = step;
            _claims[bin].Add(step.Signature);
            steps.Add(step);
            var mean = new Complex[signature.Length];
            Vectors.AddScaled(Memory * weight, signature, mean);
            Signature.AddInPhase(mean, step.Level, step.Signature);
            signature = Signature.Normalize(mean);
            weight = (Memory * weight) + step.Level;
        }

        return steps;
    }

    /// <summary>A late echo turns a signature faster than its mean can follow. Where it is alone, the bin before is guide enough.</summary>
    private RidgeStep? StepOnFrom(RidgeStep last, int bin, int direction) =>
        spectrum[bin - direction]!.HasDominant && spectrum[bin]!.HasDominant && spectrum[bin]!.IsDominatedBy(last.Signature)
            ? StepInto(bin, last.Signature)
            : null;

    private RidgeStep? StepInto(int bin, Complex[] signature)
    {
        SignalSpace here = spectrum[bin]!;
        if (here.LevelOf(signature) is not { } level) return null;
        RidgeStep step = here.IsDominatedBy(signature) ? new(here.Axes[0], here.Levels[0]) : new(here.Project(signature), level);
        bool isAnother = _claims[bin].Count == 0 || Vectors.Power(Signature.Without(step.Signature, _claims[bin])) > LeastIndependence;
        return isAnother ? step : null;
    }

    /// <param name="Bin">Where a ridge could start.</param>
    /// <param name="Claims">How many ridges pass there. One more makes the seed stale.</param>
    /// <param name="Kind">How sure the signature is.</param>
    /// <param name="Step">The signature and its level.</param>
    private readonly record struct Seed(int Bin, int Claims, SeedKind Kind, RidgeStep Step);
}
