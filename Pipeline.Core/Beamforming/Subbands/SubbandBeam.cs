using Pipeline.Core.Arrays;
using Pipeline.Core.FilterBanks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Observations;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming.Subbands;

/// <summary>
/// A beam with other weights in every bin of a filter bank, each with unit gain towards the look direction at its frequency.
/// </summary>
/// <remarks>
/// Away from a bin's centre the signal's phase is off by the array's delay, which would ripple its spectrum: by −30 dB for a delay of
/// 4 snapshots in 128 bins. A slope takes that out again.
/// </remarks>
internal abstract class SubbandBeam<T> : IBeam, IFrameProcessor<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Up to this, the ripple is as small as the bank's own error.</summary>
    private const double NegligibleDelayPerBin = 5e-4;

    private readonly double[] _taper;
    private readonly Complex[,]? _pendingMixing;
    private readonly Complex[] _folded;

    /// <summary>Bin after bin, for the elements: without the pending matrix.</summary>
    private readonly Complex[] _weights;

    /// <summary>A copy that observations share until the weights change.</summary>
    private Complex[]? _observedWeights;

    /// <param name="band">The array and the bins.</param>
    /// <param name="taper">The conventional beam's amplitudes.</param>
    /// <param name="pendingMixing">A matrix M that the samples still lack. wᵀ·(M·x) is (wᵀ·M)·x, so it costs nothing.</param>
    protected SubbandBeam(BandSteering band, double[] taper, Complex[,]? pendingMixing)
    {
        int elements = band.Array.ElementCount;
        Band = band;
        GivesSlopes = band.LongestDelaySnapshots > NegligibleDelayPerBin * band.Bank.Bins;
        Mixer = new(band.Bank, GivesSlopes ? 2 : 1, elements);
        Quiescent = new Complex[elements];
        QuiescentOnInput = new Complex[elements];
        _taper = taper;
        _pendingMixing = pendingMixing;
        _folded = new Complex[elements];
        _weights = new Complex[band.Bank.Bins * elements];
    }

    public BandSteering Band { get; }

    public AntennaArray Array => Band.Array;

    public Direction Look { get; private set; }

    public Complex[] Quiescent { get; }

    public Complex[] QuiescentOnInput { get; }

    public bool GivesSlopes { get; }

    protected BinMixer<T> Mixer { get; }

    public Complex[] Weights() => [.. WeightsOf(Band.WorkingBin)];

    public void Steer(Direction look)
    {
        Look = look;
        GetQuiescent(Band.WorkingBin, Quiescent);
        Vectors.MultiplyRow(Quiescent, _pendingMixing, QuiescentOnInput);
        OnSteered();
    }

    public Observation ObserveMore(Direction? elementLook) =>
        new BandPatternObservation(Band, elementLook, Look, _observedWeights ??= [.. _weights]);

    public virtual void Process(BankAnalysis<T> analysis, Planes<T> output) => Mixer.Process(analysis, output);

    /// <summary>Carries over what a beam with other settings has learnt.</summary>
    public virtual void TakeOver(SubbandBeam<T> previous)
    {
    }

    protected abstract void OnSteered();

    protected void GetQuiescent(int bin, Span<Complex> weights)
    {
        Band.Conjugate(Look, bin, weights);
        for (int m = 0; m < weights.Length; m++) weights[m] *= _taper[m];
    }

    protected void SetWeights(int bin, ReadOnlySpan<Complex> weights)
    {
        weights.CopyTo(WeightsOf(bin));
        _observedWeights = null;
        Vectors.MultiplyRow(weights, _pendingMixing, _folded);
        Mixer.SetRow(bin, 0, _folded);
        if (!GivesSlopes) return;
        Vectors.Scale(Band.RadiansPerBin(Look, bin, weights), _folded);
        Mixer.SetRow(bin, 1, _folded);
    }

    private Span<Complex> WeightsOf(int bin) => _weights.AsSpan(bin * _folded.Length, _folded.Length);
}
