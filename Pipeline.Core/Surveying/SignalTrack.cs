using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.Surveying;

/// <summary>All that is known of one emitter, in a fixed amount of memory.</summary>
internal sealed class SignalTrack
{
    /// <summary>Above this SNR a signature gets no surer, so a strong moment does not outweigh the rest.</summary>
    private const double SureSnr = 10;

    private readonly Complex[] _signatureSum;
    private readonly Complex[]? _interference;

    /// <summary>Sums over the sightings, each weighted by its energy. Offsets count from the first sighting's.</summary>
    private double _offsetSum, _offsetSquares, _bandwidthSum;

    private readonly double _firstOffsetHz;
    private double _onAirSeconds;
    private int _bursts;

    /// <param name="id">Its number.</param>
    /// <param name="format">The stream in which it was first seen.</param>
    /// <param name="first">That sighting, which is yet to be added.</param>
    /// <param name="keepsInterference">Whether <see cref="Beam"/> will be asked for.</param>
    public SignalTrack(int id, StreamFormat format, Sighting first, bool keepsInterference)
    {
        Id = id;
        Format = format;
        Latest = first;
        StartSeconds = first.Times[0].StartSeconds;
        _firstOffsetHz = first.OffsetHz;
        _signatureSum = new Complex[format.Channels];
        _interference = keepsInterference ? new Complex[format.Channels * format.Channels] : null;
    }

    public int Id { get; }

    /// <summary>The stream whose centre its offsets count from.</summary>
    public StreamFormat Format { get; }

    /// <summary>Of the array at that centre, if there is one.</summary>
    public SignalBearings? Bearings { get; init; }

    /// <summary>Its latest sighting, without the covariance.</summary>
    public Sighting Latest { get; private set; }

    public int Sightings { get; private set; }

    public double StartSeconds { get; private set; }

    public double StopSeconds { get; private set; }

    /// <summary>Over that of the noise in one hertz and one second.</summary>
    public double Energy { get; private set; }

    public double OffsetHz => _firstOffsetHz + (_offsetSum / Energy);

    /// <summary>Its mean width, and that of an even sweep which would scatter its middle as much as it was scattered.</summary>
    public double BandwidthHz
    {
        get
        {
            // A uniform distribution's variance is a twelfth of its width squared.
            double variance = Math.Max(0, (_offsetSquares / Energy) - Math.Pow(_offsetSum / Energy, 2));
            return double.Hypot(MeanBandwidthHz, Math.Sqrt(12 * variance));
        }
    }

    public double Snr => Energy / _onAirSeconds / MeanBandwidthHz;

    public Complex[] MeanSignature => Signature.Normalize([.. _signatureSum]);

    /// <summary>Whether it is strong, and yet fits no direction of the array.</summary>
    public bool IsMismatch => Bearings?.IsMismatch(MeanSignature, Snr, Looks, OffsetHz) == true;

    private double Looks => MeanBandwidthHz * _onAirSeconds;

    private double MeanBandwidthHz => _bandwidthSum / Energy;

    public void Add(Sighting sighting)
    {
        double energy = sighting.Snr * sighting.BandwidthHz * sighting.Seconds;
        double shiftHz = sighting.OffsetHz - _firstOffsetHz;
        Energy += energy;
        _offsetSum += energy * shiftHz;
        _offsetSquares += energy * shiftHz * shiftHz;
        _bandwidthSum += energy * sighting.BandwidthHz;

        double weight = Math.Min(sighting.Snr, SureSnr) * sighting.BandwidthHz * sighting.Seconds;
        Signature.AddInPhase(_signatureSum, weight, sighting.Signature);
        if (_interference is not null) Vectors.AddScaled(1, sighting.Interference, _interference);

        // Two sightings of one window, which is one signal cut in two, share their time.
        foreach (Interval time in sighting.Times.Where(time => time.StopSeconds > StopSeconds))
        {
            bool goesOn = Sightings > 0 && (time.StartSeconds <= StopSeconds || (sighting.Continues && time == sighting.Times[0]));
            if (!goesOn) _bursts++;
            _onAirSeconds += time.StopSeconds - Math.Max(time.StartSeconds, Sightings > 0 ? StopSeconds : time.StartSeconds);
            StopSeconds = time.StopSeconds;
        }

        Latest = sighting with { Interference = [] };
        Sightings++;
    }

    /// <summary>Takes over the start of a track that proves to have been a piece of this one.</summary>
    public void Absorb(SignalTrack piece) => StartSeconds = Math.Min(StartSeconds, piece.StartSeconds);

    /// <summary>Weights w for y = wᵀx that give the most of it against all else that was ever in its band. Their gain is 1.</summary>
    public Complex[] Beam()
    {
        // The loading keeps a silent channel, or one without noise, from making the matrix singular.
        const double Loading = 1e-7;
        const double NoiseLoading = 0.1;
        int size = _signatureSum.Length;
        Complex[] matrix = [.. _interference!];
        double loading = (Loading * Signature.MeanPower(matrix, size)) + (NoiseLoading * Sightings);
        for (int m = 0; m < size; m++) matrix[m * (size + 1)] += loading;
        Complex[] signature = MeanSignature;
        Complex[] weights = [.. signature];
        Cholesky.Solve(matrix, weights);
        double gain = Phasor.ConjugateDot(weights, signature).Real * Math.Sqrt(size);
        return [.. weights.Select(weight => Complex.Conjugate(weight) / gain)];
    }

    /// <summary>The signal as users see it.</summary>
    /// <param name="isLatest">Whether to give its latest bearing, rather than the mean of all.</param>
    public Signal Describe(bool isLatest)
    {
        var signal = new Signal
        {
            Id = Id,
            OffsetHz = OffsetHz,
            FrequencyHz = Format.IsCenterKnown || (Format.IsReal && Format.SampleRateHz > 0) ? Format.CenterFrequencyHz + OffsetHz : null,
            BandwidthHz = BandwidthHz,
            SnrDb = Phasor.Decibels(Snr),
            StartSeconds = StartSeconds,
            StopSeconds = StopSeconds,
            Bursts = _bursts,
            OnAirSeconds = _onAirSeconds,
        };
        double looks = isLatest ? Latest.BandwidthHz * Latest.Seconds : Looks;
        if (Bearings?.Of(isLatest ? Latest.Signature : MeanSignature, Snr, looks, OffsetHz) is not { } bearing) return signal;
        return signal with
        {
            AzimuthDeg = bearing.AzimuthDeg,
            MirrorAzimuthDeg = bearing.MirrorAzimuthDeg,
            Confidence = bearing.Confidence,
        };
    }
}
