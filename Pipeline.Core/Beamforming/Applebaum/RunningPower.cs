using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming.Applebaum;

/// <summary>
/// A given power, or else a running mean: a plain one at first, then one that forgets by <paramref name="step"/> per snapshot.
/// </summary>
internal struct RunningPower(double? given, double step)
{
    private readonly bool _isGiven = given.HasValue;
    private double _seen;

    public double Value { get; private set; } = given ?? 0;

    public double Step { get; init; } = step;

    [MethodImpl(Lanes.Inline)]
    public void Add(double power, int snapshots)
    {
        if (_isGiven) return;
        _seen += snapshots;
        double share = snapshots * Step;
        bool isPlainMean = _seen * Step < 1 || _seen == snapshots;
        if (isPlainMean) share = snapshots / _seen;
        else if (share > 1) share = 1;
        Value = double.MultiplyAddEstimate(share, power - Value, Value);
    }
}
