using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming.Adaptive;

/// <summary>
/// Turns a mix of <see cref="Eigenbeams"/> into the nearest one that holds a single source, with no knowledge of the array.
/// </summary>
/// <remarks>
/// This is one-unit independent component analysis. A sum of sources is more Gaussian than each, so Newton's steps seek the mix whose
/// <see cref="EnvelopeScore"/> correlates with no other mix. How far to trust the result is measured, from the scatter among
/// parts of the window, since a formula would take the snapshots of a narrow signal for independent ones.
/// </remarks>
internal sealed unsafe class SourceExtractor(Eigenbeams beams, SnapshotWindow window, LaneWidth width)
{
    private const int Segments = 16;
    private const double LongestStep = 0.5;

    /// <summary>A mix is a strong source's if this share of it lies in the strong eigenbeams.</summary>
    private const double StrongShare = 0.9;

    /// <summary>The floor is left out if the output's noise is this small beside the error of estimating it.</summary>
    private const double NegligibleShare = 0.01;

    /// <summary>The full score is for signals that take all phases alike.</summary>
    private const double MostRealness = 0.3;

    /// <summary>
    /// Snapshots times information, which is about 2 for Gaussian noise: what it takes to go on, and to believe the result.
    /// </summary>
    private const double PromisingEvidence = 10;
    private const double ConvincingEvidence = 30;

    /// <summary>Each eigenbeam is a further way to find such evidence by chance.</summary>
    private const double EvidencePerBeam = 4;

    /// <summary>A mix that is less certain than this, along one eigenbeam or along all, may be chance.</summary>
    private const double MostVariance = 0.04;
    private const double MostTotalVariance = 0.15;

    /// <summary>The share of the information that must not come from the level of all channels at once.</summary>
    private const double LeastOwnInformation = 0.25;
    private const double RoundingVariance = 1e-18;

    private static readonly Search Kurtosis = new(EnvelopeScore.KurtosisTerms, MostSteps: 12, Chance: 1);

    /// <summary>It rests on the few snapshots near zero, and so finds far more evidence in noise.</summary>
    private static readonly Search FullScore = new(EnvelopeScore.AllTerms, MostSteps: 6, Chance: 15);

    private readonly EnvelopeScore _score = new(width);
    private readonly ChannelMixer<double> _mixer = new(1, window.Samples.Channels, width);
    private readonly Planes<double> _output = Planes<double>.Allocate(1, window.Capacity);
    private readonly Planes<double> _other = Planes<double>.Allocate(1, window.Capacity);
    private readonly Complex[] _perElement = new Complex[window.Samples.Channels];
    private readonly Complex[] _perBeam = new Complex[beams.Capacity];
    private readonly Complex[] _step = new Complex[beams.Capacity];
    private readonly Complex[] _lastStep = new Complex[beams.Capacity];

    /// <summary>
    /// Moves a candidate's mix to a source, and fills in how sure that is. False if there is no source to tell from noise.
    /// </summary>
    public bool TryExtract(Candidate source)
    {
        if (window.Count < Segments * SnapshotWindow.Step || beams.Count < 2) return false;

        int beamsUsed = beams.Strong > 1 && IsStrong(source.Mix) ? ApproachAmongStrong(source) : beams.Count;

        // Kurtosis leads to a source from anywhere. The full score is more exact, but crawls while a steady interferer is mixed in.
        bool isFound = TryConverge(source, Kurtosis, beamsUsed) && IsConvincing(source, Kurtosis);
        if (_score.Realness < MostRealness && TryConverge(source, FullScore, beamsUsed) && !isFound)
            isFound = IsConvincing(source, FullScore);
        if (!isFound) return false;
        if (IsStrong(source.Mix)) LimitFloorPart(source);
        Correlate(_output, source.Mix, 1, _step, source.ChanceVariance);
        return true;
    }

    private bool IsStrong(ReadOnlySpan<Complex> mix) => Vectors.Power(mix[..beams.Strong]) > StrongShare;

    /// <summary>
    /// Starts among the strong eigenbeams alone, where there are fewer wrong turns to take. Returns how many eigenbeams to go on with:
    /// not those of the floor, if they could only add errors.
    /// </summary>
    private int ApproachAmongStrong(Candidate source)
    {
        source.Mix.AsSpan(beams.Strong).Clear();
        Vectors.Normalize(source.Mix);
        if (!TryConverge(source, Kurtosis, beams.Strong)) return beams.Count;
        double variancePerBeam = 1 / (source.Information * window.Count);
        return OutputNoise(source) < NegligibleShare * variancePerBeam ? beams.Strong : beams.Count;
    }

    private double OutputNoise(Candidate source) => beams.Floor * beams.NoiseGain(source.Mix.AsSpan(0, beams.Strong));

    /// <summary>
    /// However unequal the noise, a strong source's best mix takes less from the floor than the noise that it gives out. What the
    /// estimate has beyond that is its own error.
    /// </summary>
    private void LimitFloorPart(Candidate source)
    {
        Span<double> variances = source.MixVariance.AsSpan(beams.Strong);
        Span<Complex> floorPart = source.Mix.AsSpan(beams.Strong);
        double mostPower = OutputNoise(source);
        double trust = Math.Min(mostPower / (mostPower + TensorPrimitives.Sum(variances)), Math.Sqrt(mostPower / Vectors.Power(floorPart)));
        Vectors.Scale(trust, floorPart);
        TensorPrimitives.Multiply(variances, trust * trust, variances);
        Vectors.Normalize(source.Mix);
    }

    /// <summary>Takes Newton's steps along the first eigenbeams. True once a step is no longer than its own error.</summary>
    private bool TryConverge(Candidate source, Search search, int beamsUsed)
    {
        Array.Clear(_lastStep);
        double damping = 1;
        for (int steps = 0; steps < search.MostSteps; steps++)
        {
            Form(source.Mix, _output);
            double information = _score.Fit(_output, window.Count, search.Terms);
            if (!(information * window.Count > search.Chance * PromisingEvidence)) return false;
            source.Information = information;
            _score.Apply(_output, window.Count, _other);
            Correlate(_other, source.Mix, -1 / source.Information, _step, source.MixVariance);
            _step.AsSpan(beamsUsed).Clear();
            source.MixVariance.AsSpan(beamsUsed).Clear();

            // Sources that come and go together make the steps too long, which shows as a swing back.
            double stepPower = Vectors.Power(_step);
            if (Phasor.ConjugateDot(_lastStep, _step).Real < -0.5 * Vectors.Power(_lastStep)) damping /= 2;
            _step.CopyTo(_lastStep, 0);
            Vectors.AddScaled(Math.Min(damping, LongestStep / Math.Sqrt(stepPower)), _step, source.Mix);
            Vectors.Normalize(source.Mix);
            if (stepPower < source.TotalVariance + RoundingVariance) return true;
        }

        return false;
    }

    private bool IsConvincing(Candidate source, Search search)
    {
        if (!(source.Information * window.Count > search.Chance * (ConvincingEvidence + (EvidencePerBeam * beams.Count)))) return false;
        if (source.TotalVariance > MostTotalVariance) return false;
        int leastUsed = 0;
        for (int i = 0; i < beams.Count; i++)
        {
            if (source.MixVariance[i] > MostVariance) return false;
            if (source.Mix[i].Power() < source.Mix[leastUsed].Power()) leastUsed = i;
        }

        Array.Clear(_perBeam);
        _perBeam[leastUsed] = 1;
        Vectors.RemoveAlong(source.Mix, _perBeam);
        Form(_perBeam, _other);
        return _score.InformationAgainst(_output, _other, window.Count) > LeastOwnInformation * source.Information;
    }

    private void Form(ReadOnlySpan<Complex> mix, Planes<double> output)
    {
        beams.WeightsOf(mix, _perElement);
        _mixer.SetRow(0, _perElement);
        _mixer.Apply(window.Samples, 0, window.Count, output, 0);
    }

    /// <summary>factor·mean(z*·signal) less its part along the mix, and the variance of each entry of that mean.</summary>
    [MethodImpl(Lanes.Hot)]
    private void Correlate(Planes<double> signal, ReadOnlySpan<Complex> mix, double factor, Span<Complex> mean, Span<double> variance)
    {
        mean.Clear();
        variance.Clear();
        int vectors = window.Count / SnapshotWindow.Step;
        for (int segment = 0; segment < Segments; segment++)
        {
            int start = segment * vectors / Segments * SnapshotWindow.Step;
            int end = (segment + 1) * vectors / Segments * SnapshotWindow.Step;
            Lanes.Run<CorrelationKernel, double>(new(window.Samples, signal, start, end, _perElement), width);
            beams.Whiten(_perElement, _perBeam);
            Vectors.RemoveAlong(mix, _perBeam);
            for (int i = 0; i < beams.Count; i++)
            {
                Complex share = _perBeam[i] * (factor / window.Count);
                mean[i] += share;
                variance[i] += share.Power();
            }
        }

        for (int i = 0; i < beams.Count; i++) variance[i] = Math.Max(0, (Segments * variance[i]) - mean[i].Power()) / (Segments - 1);
    }

    /// <summary>So many terms of the score, for so many steps. Its evidence must be higher by the factor that chance gives it.</summary>
    private readonly record struct Search(int Terms, int MostSteps, double Chance);

    /// <summary>Σ x*·signal for each channel of x.</summary>
    private readonly struct CorrelationKernel(Planes<double> x, Planes<double> signal, int start, int end, Complex[] sums)
        : ILaneKernel<double>
    {
        [MethodImpl(Lanes.Hot)]
        public void Run<TLanes>() where TLanes : unmanaged, ILanes<TLanes, double>
        {
            double* y = signal.Plane(0);
            nint xStride = x.Stride;
            nint yStride = signal.Stride;
            nint last = end;
            for (int channel = 0; channel < x.Channels; channel++)
            {
                double* from = x.Plane(2 * channel);
                ComplexLanes<TLanes, double> sum = default;
                for (nint n = start; n < last; n += TLanes.Count)
                {
                    sum.AddConjugateProduct(
                        ComplexLanes<TLanes, double>.Load(from + n, xStride), ComplexLanes<TLanes, double>.Load(y + n, yStride));
                }

                sums[channel] = sum.Sum();
            }
        }
    }
}
