using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Kernels;
using Column = MathNet.Numerics.LinearAlgebra.Vector<System.Numerics.Complex>;

namespace Pipeline.Core.Analysis;

/// <summary>One mode of the loop.</summary>
/// <param name="Eigenvalue">λ, as a power.</param>
/// <param name="TimeConstantSnapshots">τ / (1 + γ·λ).</param>
/// <param name="Weights">
/// What the mode has taken from the quiescent weights in the steady state. Its pattern is the weighted eigenbeam.
/// </param>
internal sealed record Eigenbeam(double Eigenvalue, double TimeConstantSnapshots, Complex[] Weights);

/// <summary>The mean weights of the Applebaum loop in closed form, for a steady scene.</summary>
/// <remarks>
/// τ·dW/dt + W = B − γ·P·N·W, with B = (1 + μ0)·Wq, W(0) = Wq, and P the projector off the protected sector. In the eigenbasis of
/// P·N·P each part of W is a first-order lag. Unprotected, that gives
/// W(t) = Wq − Σ (1 − exp(−(1 + μᵢ)·t/τ))·(μᵢ − μ0)/(μᵢ + 1)·(eᵢᴴWq)·eᵢ, with μᵢ = γ·λᵢ.
/// </remarks>
internal sealed class LoopTheory
{
    /// <summary>An eigenvalue under this share of their sum is rounding.</summary>
    private const double RoundingShare = 1e-14;

    private readonly Complex[][] _covariance;
    private readonly Mode[] _modes;
    private readonly double _loopGain;
    private readonly double _timeConstant;
    private readonly double _quiescentNoise;
    private readonly double _noiseModeGain;

    /// <param name="settings">The loop.</param>
    /// <param name="array">Its array.</param>
    /// <param name="sampleRateHz">Needed only by a time constant in seconds.</param>
    /// <param name="interference">E[x*·xᵀ] of the emitters.</param>
    /// <param name="noise">E[x*·xᵀ] of the receivers' noise.</param>
    public LoopTheory(
        ApplebaumSettings settings, AntennaArray array, double sampleRateHz, Matrix<Complex> interference, Matrix<Complex> noise)
    {
        Beamformer<double> beam = settings.CreateBeamformer<double>(array, sampleRateHz);
        Quiescent = beam.Quiescent;
        _loopGain = settings.LoopGain;
        _timeConstant = settings.TimeConstant(sampleRateHz);

        Matrix<Complex> covariance = interference + noise;
        Matrix<Complex> projector = settings.ProtectDeg > 0
            ? Matrix<Complex>.Build.DenseOfArray(ProtectedSector.Complement(array, beam.Look, settings.ProtectDeg))
            : Matrix<Complex>.Build.DenseIdentity(array.ElementCount);
        double reference = settings.ReferencePower ?? covariance.Trace().Real / array.ElementCount;
        double gamma = reference > 0 ? _loopGain / reference : 0;
        Column quiescent = Column.Build.Dense(Quiescent);
        Column leak = projector * covariance * (quiescent - (projector * quiescent)) * gamma;
        _covariance = covariance.ToRowArrays();
        _quiescentNoise = quiescent.ConjugateDotProduct(noise * quiescent).Real;
        _noiseModeGain = (1 + _loopGain) / (1 + (gamma * _quiescentNoise / Vectors.Power(Quiescent)));

        // The solver's tolerances suit entries near 1, and it wants exact symmetry.
        double scale = Math.Max(covariance.Trace().Real, 1e-300);
        Matrix<Complex> driven = projector * covariance * projector / scale;
        Evd<Complex> evd = ((driven + driven.ConjugateTranspose()) / 2).Evd(Symmetricity.Hermitian);
        _modes = [.. evd.EigenVectors.EnumerateColumns().Select((e, i) =>
        {
            double eigenvalue = evd.EigenValues[i].Real > RoundingShare ? evd.EigenValues[i].Real * scale : 0;
            return new Mode(eigenvalue, gamma * eigenvalue, e.ToArray(), e.ConjugateDotProduct(quiescent), e.ConjugateDotProduct(leak));
        }).OrderByDescending(mode => mode.Eigenvalue)];
    }

    /// <summary>Wq, of unit gain.</summary>
    public Complex[] Quiescent { get; }

    /// <summary>
    /// The modes, strongest first. The quiescent weights less all of theirs are the steady weights, but for the factor by which the loop
    /// raises a mode of noise alone. That is 1 when the reference power is the noise.
    /// </summary>
    public IEnumerable<Eigenbeam> Eigenbeams => _modes.Select(mode => new Eigenbeam(
        mode.Eigenvalue,
        _timeConstant / (1 + mode.Gain),
        [.. mode.Vector.Select(e => e * (mode.Start - (Share(mode, double.PositiveInfinity) / _noiseModeGain)))]));

    /// <summary>The loop's own W after so many snapshots, which may be infinitely many. It is not scaled to unit gain.</summary>
    public Complex[] Weights(double snapshots)
    {
        var weights = new Complex[Quiescent.Length];
        foreach (Mode mode in _modes) Vectors.AddScaled(Share(mode, snapshots / _timeConstant), mode.Vector, weights);

        return weights;
    }

    /// <summary>χ = WᴴNW / (σ²·‖Wq‖²): the output's interference and noise, over the quiescent beam's noise. A ratio, not in dB.</summary>
    public double OutputNoise(ReadOnlySpan<Complex> weights)
    {
        double sum = 0;
        for (int m = 0; m < weights.Length; m++) sum += (Complex.Conjugate(weights[m]) * Phasor.Dot(_covariance[m], weights)).Real;
        return sum / _quiescentNoise;
    }

    /// <summary>eᴴW at t/τ = <paramref name="s"/>. The protected part of W grows as 1 + μ0·(1 − exp(−s)), and drives the rest.</summary>
    private Complex Share(Mode mode, double s)
    {
        double decay = Math.Exp(-(1 + mode.Gain) * s);
        double slow = Math.Exp(-s);

        // (exp(−s) − exp(−(1 + μ)·s))/μ, or its limit where μ·s is too small to take the difference.
        const double SmallExponent = 1e-6;
        double lag = slow == 0 ? 0
            : mode.Gain * s < SmallExponent ? s * slow
            : (slow - decay) / mode.Gain;
        return (mode.Start * decay) + ((1 + _loopGain) * (mode.Start - mode.Leak) * (1 - decay) / (1 + mode.Gain))
            + (_loopGain * mode.Leak * lag);
    }

    /// <summary>λ, μ, e, eᴴWq, and γ·eᴴ·P·N·(I − P)·Wq.</summary>
    private sealed record Mode(double Eigenvalue, double Gain, Complex[] Vector, Complex Start, Complex Leak);
}
