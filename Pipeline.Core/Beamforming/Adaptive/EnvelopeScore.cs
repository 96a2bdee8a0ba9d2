using System.Runtime.CompilerServices;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming.Adaptive;

/// <summary>
/// The score function ψ(y) = −∂ln f/∂y* of a signal's own distribution f, fitted to its samples: the part of each sample that looks
/// least like that signal. For Gaussian noise ψ = y, which says nothing.
/// </summary>
/// <remarks>
/// ψ = y·(c₀ + c₁·p + c₂/(p + A) + c₃/(p + B)) with p = |y|², for a signal of unit power. The term in p suits steady envelopes, and the
/// last two suit fading and pauses, so the modulation need not be known. Since mean(ψ*·g) = mean(∂g/∂y) for any function g, least
/// squares gives the coefficients without f. For kurtosis the term y·p becomes y·p − mean(y²)·y*, or else two real signals such as BPSK,
/// mixed at right angles, would pass for one steady envelope.
/// </remarks>
internal sealed unsafe class EnvelopeScore(LaneWidth width)
{
    /// <summary>The first two terms alone measure kurtosis.</summary>
    public const int KurtosisTerms = 2;
    public const int AllTerms = 4;

    private const double FadeLevel = 0.5;
    private const double PauseLevel = 0.03;

    /// <summary>The terms are all alike for a constant envelope with no noise.</summary>
    private const double Ridge = 1e-11;

    private readonly Complex[] _coefficients = new Complex[AllTerms];

    /// <summary>The factor on y* within the second term.</summary>
    private Complex _mirror;

    /// <summary>|mean(y²)| at the last fit: 0 for a signal that takes all phases alike, and 1 for a real one.</summary>
    public double Realness { get; private set; }

    /// <summary>
    /// Fits the first terms of ψ to channel 0, and returns mean |ψ|² − 1: 0 for Gaussian noise, and at most the signal's SINR.
    /// </summary>
    public double Fit(Planes<double> y, int count, int terms)
    {
        Moments m;
        Lanes.Run<MomentKernel, double>(new(y, count, &m), width);
        if (!(m.P > 0.5)) return 0;
        Realness = m.YY.Magnitude;
        _mirror = terms == KurtosisTerms ? -m.YY : 0;
        double mirrored = m.YY.Power();
        Span<Complex> products = terms == KurtosisTerms
            ? [m.P, 0, m.PP - mirrored, m.PPP - (2 * (Complex.Conjugate(m.YY) * m.PYY).Real) + (mirrored * m.P)]
            : [m.P, 0, 0, 0, m.PP, m.PPP, 0, 0, m.PA, m.PPA, m.PAA, 0, m.PB, m.PPB, m.PAB, m.PBB];
        ReadOnlySpan<Complex> slopes = [1, 2 * m.P, FadeLevel * m.AA, PauseLevel * m.BB];
        for (int term = 0; term < terms; term++) products[term * (terms + 1)] *= 1 + Ridge;
        Array.Clear(_coefficients);
        slopes[..terms].CopyTo(_coefficients);
        Cholesky.Solve(products, _coefficients.AsSpan(0, terms));
        return (Phasor.Dot(slopes, _coefficients).Real * m.P) - 1;
    }

    /// <summary>Writes ψ(y) − y. The part y itself correlates with no other mix, and would only add to the scatter.</summary>
    public void Apply(Planes<double> y, int count, Planes<double> score) =>
        Lanes.Run<ScoreKernel, double>(new(y, count, _coefficients, _mirror * _coefficients[1], score), width);

    /// <summary>
    /// What <see cref="Fit"/> returns, but with each snapshot weighted by another signal's power. The two agree if the signals are
    /// independent. This one is 0 if they only rise and fall together, as when a receiver's gain steps.
    /// </summary>
    [MethodImpl(Lanes.Hot)]
    public double InformationAgainst(Planes<double> y, Planes<double> other, int count)
    {
        double sum = 0;
        double weights = 0;
        for (int n = 0; n < count; n++)
        {
            double p = PowerAt(y, n);
            double a = 1 / (p + FadeLevel);
            double b = 1 / (p + PauseLevel);
            double slope = _coefficients[0].Real + (2 * _coefficients[1].Real * p)
                + (_coefficients[2].Real * FadeLevel * a * a) + (_coefficients[3].Real * PauseLevel * b * b);
            double weight = PowerAt(other, n);
            sum += weight * slope;
            weights += weight;
        }

        return (sum / weights) - 1;
    }

    [MethodImpl(Lanes.Inline)]
    private static double PowerAt(Planes<double> signal, int n) => new Complex(signal.Plane(0)[n], signal.Plane(1)[n]).Power();

    /// <summary>Means of products of y, p, a = 1/(p + A) and b = 1/(p + B), named by their factors.</summary>
    private readonly record struct Moments(
        double P, double PP, double PPP, double PA, double PB, double PPA, double PPB,
        double PAA, double PAB, double PBB, double AA, double BB, Complex YY, Complex PYY);

    private readonly struct MomentKernel(Planes<double> y, int count, Moments* moments) : ILaneKernel<double>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, double>
        {
            TLanes sumP = default, sumPP = default, sumPPP = default, sumPA = default, sumPB = default, sumPPA = default;
            TLanes sumPPB = default, sumPAA = default, sumPAB = default, sumPBB = default, sumAA = default, sumBB = default;
            ComplexLanes<TLanes, double> sumYY = default, sumPYY = default;
            nint stride = y.Stride;
            for (double* from = y.Plane(0), end = from + count; from < end; from += TLanes.Count)
            {
                var value = ComplexLanes<TLanes, double>.Load(from, stride);
                ComplexLanes<TLanes, double> yy = value * value;
                TLanes p = value.AddPowerTo(default);
                TLanes a = TLanes.All(1) / (p + TLanes.All(FadeLevel));
                TLanes b = TLanes.All(1) / (p + TLanes.All(PauseLevel));
                TLanes pp = p * p;
                TLanes pa = p * a;
                TLanes pb = p * b;
                sumYY += yy;
                sumPYY.AddProduct(yy, p);
                sumP += p;
                sumPP += pp;
                sumPA += pa;
                sumPB += pb;
                sumPPP = TLanes.AddProduct(sumPPP, pp, p);
                sumPPA = TLanes.AddProduct(sumPPA, pp, a);
                sumPPB = TLanes.AddProduct(sumPPB, pp, b);
                sumPAA = TLanes.AddProduct(sumPAA, pa, a);
                sumPAB = TLanes.AddProduct(sumPAB, pa, b);
                sumPBB = TLanes.AddProduct(sumPBB, pb, b);
                sumAA = TLanes.AddProduct(sumAA, a, a);
                sumBB = TLanes.AddProduct(sumBB, b, b);
            }

            *moments = new(
                sumP.Sum() / count, sumPP.Sum() / count, sumPPP.Sum() / count, sumPA.Sum() / count, sumPB.Sum() / count,
                sumPPA.Sum() / count, sumPPB.Sum() / count, sumPAA.Sum() / count, sumPAB.Sum() / count, sumPBB.Sum() / count,
                sumAA.Sum() / count, sumBB.Sum() / count, sumYY.Sum() / count, sumPYY.Sum() / count);
        }
    }

    private readonly struct ScoreKernel(Planes<double> y, int count, Complex[] coefficients, Complex mirror, Planes<double> score)
        : ILaneKernel<double>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, double>
        {
            TLanes constant = TLanes.All(coefficients[0].Real - 1);
            TLanes linear = TLanes.All(coefficients[1].Real);
            TLanes fade = TLanes.All(coefficients[2].Real);
            TLanes pause = TLanes.All(coefficients[3].Real);
            var mirrorGain = new ComplexLanes<TLanes, double>(TLanes.All(mirror.Real), TLanes.All(mirror.Imaginary));
            double* from = y.Plane(0);
            double* to = score.Plane(0);
            for (nint n = 0; n < count; n += TLanes.Count)
            {
                var value = ComplexLanes<TLanes, double>.Load(from + n, y.Stride);
                TLanes p = value.AddPowerTo(default);
                TLanes gain = TLanes.AddProduct(constant, linear, p)
                    + (fade / (p + TLanes.All(FadeLevel))) + (pause / (p + TLanes.All(PauseLevel)));
                ComplexLanes<TLanes, double> result = value * gain;
                result.AddConjugateProduct(value, mirrorGain);
                result.Store(to + n, score.Stride);
            }
        }
    }
}
