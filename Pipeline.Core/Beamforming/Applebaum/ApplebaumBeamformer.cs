using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.Beamforming.Applebaum;

/// <summary>
/// What both modes of the Applebaum loop share: τ·dW/dt + W = B − γ·x*·(xᵀW), with B = (1 + μ0)·Wq, W(0) = Wq,
/// γ = μ0 / referencePower, and the output Wᵀx / Wᵀa from the weights as they stood before x.
/// </summary>
/// <remarks>
/// W is kept in double whatever the samples are: in single precision, a step of 1/τ is lost once τ passes ten million.
/// A snapshot of zeros, which is also what a non-finite one has become, moves nothing.
/// </remarks>
internal abstract class ApplebaumBeamformer<T>(ApplebaumSettings settings, AntennaArray array, double sampleRateHz)
    : Beamformer<T>(array, Taper.For(settings.Taper, array))
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A beam turned so little that the old quiescent gain there is above this keeps its nulls; else it starts afresh.</summary>
    private const double SameBeamGain = 0.9;

    private Complex[]? _lastQuiescent;

    internal override bool IsMemoryless => false;

    /// <summary>W itself, not scaled to unit gain.</summary>
    internal abstract Complex[] LoopWeights { get; }

    protected ApplebaumSettings Settings { get; } = settings;

    /// <summary>h = 1/τ.</summary>
    protected double Step { get; } = 1 / settings.TimeConstant(sampleRateHz);

    /// <summary>The power per element at which the gain is μ0.</summary>
    protected RunningPower Power { get; set; } = new(settings.ReferencePower, 1 / settings.TimeConstant(sampleRateHz));

    public override Complex[] Weights()
    {
        Complex[] weights = LoopWeights;
        Complex gain = Phasor.Dot(weights, Steering);
        return gain == 0 ? [.. Quiescent] : [.. weights.Select(weight => weight / gain)];
    }

    internal override void TakeOver(Beamformer<T> previous)
    {
        if (previous is not ApplebaumBeamformer<T> old || old.Array.ElementCount != Array.ElementCount) return;
        if (Settings.ReferencePower is null && old.Settings.ReferencePower is null) Power = old.Power with { Step = Step };
        Aim(old.Quiescent, old.LoopWeights);
    }

    /// <summary>Starts from W, towards the present look direction.</summary>
    /// <param name="weights">W.</param>
    /// <param name="target">B.</param>
    /// <param name="projector">P, which keeps the driving term x* out of the protected sector; null for none.</param>
    protected abstract void Restart(Complex[] weights, Complex[] target, Complex[,]? projector);

    private protected override void OnSteered() => Aim(_lastQuiescent, _lastQuiescent is null ? Quiescent : LoopWeights);

    private void Aim(Complex[]? oldQuiescent, Complex[] oldWeights)
    {
        bool keep = oldQuiescent is not null && Phasor.Dot(oldQuiescent, Steering).Magnitude > SameBeamGain;
        Restart(
            keep ? oldWeights : Quiescent,
            [.. Quiescent.Select(weight => weight * (1 + Settings.LoopGain))],
            Settings.ProtectDeg > 0 ? ProtectedSector.Complement(Array, Look, Settings.ProtectDeg) : null);
        _lastQuiescent = [.. Quiescent];
    }
}
