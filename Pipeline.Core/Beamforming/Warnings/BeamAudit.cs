using System.Runtime.CompilerServices;
using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming.Adaptive;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming.Warnings;

/// <summary>What a beam does to the signal near its look direction, beside the conventional beam.</summary>
/// <param name="Signal">Where the signal comes from; null if none stands out of the noise.</param>
/// <param name="CancelledDb">How much weaker the signal comes out, at least; 0 if no more than errors and echoes explain.</param>
/// <param name="WorseDb">How much lower its SINR is; negative if it is higher.</param>
internal readonly record struct BeamVerdict(Direction? Signal, double CancelledDb, double WorseDb);

/// <summary>Finds out, now and then, whether a beam cancels its signal or does worse than a fixed one.</summary>
/// <remarks>
/// Levels cannot tell: nulling a jammer lowers the output too, and may hide a far weaker signal's loss. So some snapshots are kept, the
/// signal is separated from them as <c>adaptive</c> does it, and each beam's output is correlated with that. Snapshots are picked by
/// count, so the result does not depend on blocks. Nothing is allocated.
/// </remarks>
internal sealed class BeamAudit<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The work grows with the square of the elements, and past this would stall a stream.</summary>
    public const int MostElements = 256;

    private const int RoundSnapshots = 1024;
    private const int LeastSnapshots = 128;

    /// <summary>
    /// The pause between two rounds is half of the stream so far, up to this. They then cost about half a nanosecond a snapshot.
    /// </summary>
    private const long LongestPause = 1 << 20;

    /// <summary>
    /// Where else to look for the signal, if there is none at the look direction, and how unlike a plane wave it may be there.
    /// </summary>
    private const double AsideDeg = 7;
    private const double MostAsideShare = 0.1;

    /// <summary>2 dB under the conventional beam's gain.</summary>
    private const double LeastGain = 0.8;

    /// <summary>A signal that the conventional beam passes with less gain than this lies in its sidelobes.</summary>
    private const double MainLobeGain = 0.3;

    /// <summary>A weaker signal cannot cancel itself, and is too noisy to judge a beam by.</summary>
    private const double LeastSinr = 4;

    /// <summary>How purely a Gaussian signal can be separated from other sources on a rough array.</summary>
    private const double GaussianPurity = 30;
    private const double MostSinr = 1e4;

    /// <summary>A round starts afresh once the beam has turned by more than this.</summary>
    private const double MostTurnDeg = 1;

    /// <summary>The beam's measured gain gets the benefit of so many standard errors.</summary>
    private const double GainMargin = 3;

    private readonly Beamformer<T> _beamformer;
    private readonly int _elements;
    private readonly SnapshotWindow _window;
    private readonly WeightSolver _solver;
    private readonly NearBearings _bearings;
    private readonly Complex[] _outputs = new Complex[RoundSnapshots];
    private readonly Complex[] _weights;

    /// <summary>The separated signal, and the conventional beam.</summary>
    private readonly ChannelMixer<double> _mixer;
    private readonly Planes<double> _beams = Planes<double>.Allocate(2, RoundSnapshots);
    private Direction _look;
    private long _seen;
    private long _nextSnapshot;
    private bool _isFirstRound = true;

    public BeamAudit(Beamformer<T> beamformer)
    {
        _beamformer = beamformer;
        _elements = beamformer.Array.ElementCount;
        _window = new(_elements, RoundSnapshots);
        _solver = new(beamformer.Array, [], _window, LaneWidth.Best);
        _bearings = new(beamformer.Array);
        _weights = new Complex[_elements];
        _mixer = new(2, _elements);
        _look = beamformer.Look;
    }

    /// <summary>Whether a round is complete, and waits for <see cref="Judge"/>.</summary>
    public bool IsDue => _window.Held == RoundSnapshots;

    /// <summary>Takes snapshots up to the end of a round at most, and returns how many.</summary>
    [MethodImpl(Lanes.Hot)]
    public int Watch(Block<T> input, Block<T> output, int start, int count)
    {
        if (_beamformer.Look != _look && _beamformer.Look.DegreesTo(_look) > MostTurnDeg)
        {
            _look = _beamformer.Look;
            _window.Shorten(0);
        }

        while (_nextSnapshot < _seen + count)
        {
            int offset = (int)(_nextSnapshot - _seen);
            _outputs[_window.Held] = output[start + offset, 0];
            _window.Add(input.Planes, start + offset, 1);

            _nextSnapshot += JitteredStep(_nextSnapshot);
            if (IsDue) count = offset + 1;
        }

        _seen += count;
        return count;
    }

    /// <summary>Ends the round with a verdict on it; null if it has too few snapshots.</summary>
    public BeamVerdict? Judge()
    {
        BeamVerdict? verdict = _window.Count >= (_isFirstRound ? LeastSnapshots : RoundSnapshots / 2) ? Examine() : null;
        _window.Shorten(0);
        _isFirstRound = false;
        _nextSnapshot = _seen + Math.Min(_seen / 2, LongestPause);
        return verdict;
    }

    /// <summary>1 at first, for the sake of short streams, and up to 32 later.</summary>
    private static long JitteredStep(long snapshot) => 1 + (Jitter.Of(snapshot, bits: 5) % (1 + (snapshot / RoundSnapshots)));

    private BeamVerdict Examine()
    {
        Arrival? arrival = TrySeparate(0) ? PlaceSignal() : FindAside(-AsideDeg) ?? FindAside(AsideDeg);
        _mixer.SetRow(0, _weights);
        _mixer.SetRow(1, _beamformer.Quiescent);
        _mixer.Apply(_window.Samples, 0, _window.Count, _beams, 0);
        Likeness own = default;
        Likeness conventional = default;

        // At the start of a stream every beam is still the conventional one.
        int first = _isFirstRound ? _window.Count / 2 : 0;
        for (int n = first; n < _window.Count; n++)
        {
            own = own.Add(_outputs[n], _beams[n, 0]);
            conventional = conventional.Add(_beams[n, 1], _beams[n, 0]);
        }

        double conventionalGain = Phasor.ConjugateDot(_solver.SignalWave, _beamformer.Quiescent).Magnitude;

        // Both beams have unit gain for a signal that is too weak to find, so the noisier is the worse.
        if (arrival is not { } signal || conventionalGain < MainLobeGain)
            return new(null, 0, Phasor.Decibels(own.Power / conventional.Power));

        // A beam that nulls an echo passes less than one that lets it in, and rightly so.
        double gain = (own.Gain + (GainMargin * own.GainError(_window.Count - first))) / conventionalGain;
        double leastGain = Math.Min(LeastGain, 1 - Math.Sqrt(signal.UnexplainedShare));
        bool isBlended = _solver.Kind == SignalKind.Gaussian && _solver.Beams.Strong > 1;
        double mostSinr = Math.Min(_solver.Sinr, isBlended ? GaussianPurity : MostSinr);
        double worse = Math.Min(conventional.Sinr(_solver.Sinr), mostSinr) / own.Sinr(_solver.Sinr);
        return new(signal.From, gain < leastGain ? -Phasor.Decibels(gain * gain) : 0, Phasor.Decibels(worse));
    }

    private Arrival? FindAside(double offDeg) =>
        TrySeparate(offDeg) && PlaceSignal() is { UnexplainedShare: < MostAsideShare } near ? near : null;

    private Arrival? PlaceSignal() => _solver.Sinr > LeastSinr ? _bearings.Place(_solver.SignalWave, _look) : null;

    /// <summary>Leaves the weights that separate the signal in <see cref="_weights"/>.</summary>
    private bool TrySeparate(double offDeg)
    {
        _solver.Aim(_look with { AzimuthDeg = _look.AzimuthDeg + offDeg });
        return _solver.TrySolve(_weights, isSameSignal: false) && _solver.Kind != SignalKind.Unseen;
    }

    /// <summary>Sums that tell how much of a beam's output is the separated signal.</summary>
    private readonly record struct Likeness(Complex Product, double Power, double SignalPower)
    {
        public double Gain => Product.Magnitude / SignalPower;

        /// <summary>The squared correlation.</summary>
        private double Share => Power > 0 ? Product.Power() / (Power * SignalPower) : 0;

        public Likeness Add(Complex output, Complex signal) =>
            new(Product + (output * Complex.Conjugate(signal)), Power + output.Power(), SignalPower + signal.Power());

        public double GainError(int snapshots) => Math.Sqrt(Math.Max(0, 1 - Share) * Power / SignalPower / snapshots);

        /// <summary>
        /// The separated signal has the least noise that any beam can have, and every other beam has that noise too. So it overstates
        /// the share by a known factor.
        /// </summary>
        public double Sinr(double separatedSinr)
        {
            double share = Share * separatedSinr / (1 + separatedSinr);
            return share / (1 - share);
        }
    }
}
