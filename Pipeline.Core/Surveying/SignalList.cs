using Pipeline.Core.Blocks;

namespace Pipeline.Core.Surveying;

/// <summary>Joins the sightings of one window after another into signals. An emitter that comes back is the same signal.</summary>
internal sealed class SignalList(bool keepsInterference)
{
    /// <summary>Past this many, those with the least energy are forgotten.</summary>
    public const int MostSignals = 10_000;

    /// <summary>One band lies in another if this share of it does.</summary>
    private const double MostOf = 0.5;

    /// <summary>Bands within this factor of each other's width are alike.</summary>
    private const double AlikeWidths = 3;

    /// <summary>An emitter's signature changes by this much between sightings, beyond what noise does.</summary>
    private const double SignatureDrift = 0.03;

    /// <summary>A piece of a signal has up to this many times its SNR.</summary>
    private const double PieceFactor = 2;

    /// <summary>In a match's score, what the bands' agreement counts for beside the signatures'.</summary>
    private const double BandWeight = 0.25;

    /// <summary>What is left of the score when the signatures differ.</summary>
    private const double FadedShare = 0.25;

    /// <summary>Two bands have one centre if their middles lie within a bin and this share of the wider one.</summary>
    private const double CentredShare = 0.1;

    private readonly List<SignalTrack> _tracks = [];
    private List<SignalTrack> _onAir = [];
    private int _lastId;

    public IReadOnlyList<SignalTrack> All => _tracks;

    /// <summary>Those that the latest window saw.</summary>
    public IReadOnlyList<SignalTrack> OnAir => _onAir;

    /// <summary>Whether any had to be forgotten.</summary>
    public bool HasOverflowed { get; private set; }

    /// <param name="sightings">Of one window.</param>
    /// <param name="grid">Its grid.</param>
    /// <param name="bearings">Of the array at its frequency, if there is one.</param>
    /// <param name="leastSnr">A weaker sighting starts no signal, though it may add to one.</param>
    public void Add(List<Sighting> sightings, SurveyGrid grid, SignalBearings? bearings, double leastSnr)
    {
        Dictionary<SignalTrack, List<Sighting>> seen = [];
        HashSet<Sighting> placed = new(ReferenceEqualityComparer.Instance);
        foreach (Match match in Matches(sightings, grid).OrderByDescending(match => match.Score))
        {
            // Two sightings on one frequency are two emitters.
            List<Sighting> earlier = seen.GetValueOrDefault(match.Track) ?? [];
            bool isTaken = earlier.Any(other => Overlap(BandOf(other, grid), BandOf(match.Sighting, grid)) > MostOf);
            if (isTaken || !placed.Add(match.Sighting)) continue;
            seen[match.Track] = [.. earlier, match.Sighting];
        }

        foreach (Sighting sighting in sightings.Where(sighting => !placed.Contains(sighting) && sighting.Snr >= leastSnr))
        {
            _tracks.Add(new(++_lastId, grid.Format, sighting, keepsInterference) { Bearings = bearings });
            seen[_tracks[^1]] = [sighting];
        }

        foreach ((SignalTrack track, List<Sighting> own) in seen)
        {
            foreach (Sighting sighting in own.OrderBy(sighting => sighting.Snr * sighting.BandwidthHz)) track.Add(sighting);
        }

        foreach (SignalTrack piece in _onAir.Where(track => track.Sightings == 1 && !seen.ContainsKey(track)))
            Dissolve(piece, seen.Keys, grid);
        _onAir = [.. seen.Keys];
        if (_tracks.Count > MostSignals) ForgetWeakest();
    }

    private static (double Low, double High) BandOf(double middleHz, double bandwidthHz, SurveyGrid grid) =>
        (middleHz - ((bandwidthHz + grid.BinHz) / 2), middleHz + ((bandwidthHz + grid.BinHz) / 2));

    private static (double Low, double High) BandOf(Sighting sighting, SurveyGrid grid) =>
        BandOf(sighting.OffsetHz, sighting.BandwidthHz, grid);

    /// <summary>The share of the narrower band that lies in the other.</summary>
    private static double Overlap((double Low, double High) a, (double Low, double High) b) =>
        (Math.Min(a.High, b.High) - Math.Max(a.Low, b.Low)) / Math.Min(a.High - a.Low, b.High - b.Low);

    private static bool IsOfStream(SignalTrack track, StreamFormat format) =>
        track.Format.CenterFrequencyHz == format.CenterFrequencyHz && track.Format.Channels == format.Channels;

    private static bool ShareSignature(Sighting a, Sighting b) =>
        1 - Signature.Similarity(a.Signature, b.Signature) <= SignatureDrift + a.Tolerance + b.Tolerance;

    private IEnumerable<Match> Matches(List<Sighting> sightings, SurveyGrid grid)
    {
        foreach (SignalTrack track in _tracks.Where(track => IsOfStream(track, grid.Format)))
        {
            foreach (Sighting sighting in sightings)
            {
                double score = Score(track, sighting, grid);
                if (score > 0) yield return new(track, sighting, score);
            }
        }
    }

    /// <summary>Above 0 if they may be one emitter, and the higher the likelier.</summary>
    private double Score(SignalTrack track, Sighting sighting, SurveyGrid grid)
    {
        Sighting latest = track.Latest;
        (double, double) band = BandOf(sighting, grid);
        double overlap = Math.Max(Overlap(band, BandOf(latest, grid)), Overlap(band, BandOf(track.OffsetHz, track.BandwidthHz, grid)));
        if (overlap <= 0) return 0;

        double widerHz = Math.Max(sighting.BandwidthHz, track.BandwidthHz);
        double likeness = (Math.Min(sighting.BandwidthHz, track.BandwidthHz) + grid.BinHz) / (widerHz + grid.BinHz);
        bool isAlike = overlap > MostOf && AlikeWidths * likeness >= 1;
        bool goesOn = sighting.Continues && _onAir.Contains(track);
        double score = Signature.Similarity(latest.Signature, sighting.Signature) + (BandWeight * overlap * likeness);

        // Fading can turn a signature within a window, but what goes on in the same band without a break is still the same signal.
        if (!ShareSignature(latest, sighting)) return goesOn && isAlike ? FadedShare * score : 0;
        if (isAlike || (sighting.Signature.Length > 1 && (overlap > MostOf || goesOn))) return score;

        // With only the spectrum to go by: a carrier with and without its modulation, or a weak piece of a known signal.
        bool isCentred = Math.Abs(sighting.OffsetHz - track.OffsetHz) <= grid.BinHz + (CentredShare * widerHz);
        bool isPiece = overlap > MostOf && sighting.BandwidthHz < track.BandwidthHz && sighting.Snr < PieceFactor * track.Snr;
        return isCentred || isPiece ? score : 0;
    }

    /// <summary>Drops a track of one sighting if it lies within a signal that has since been seen whole.</summary>
    private void Dissolve(SignalTrack piece, IEnumerable<SignalTrack> seen, SurveyGrid grid)
    {
        Sighting only = piece.Latest;
        bool IsPieceOf(Sighting other) =>
            other.Continues
            && only.BandwidthHz < other.BandwidthHz
            && only.Snr < PieceFactor * other.Snr
            && Overlap(BandOf(only, grid), BandOf(other, grid)) > MostOf
            && ShareSignature(only, other);

        SignalTrack? whole = seen.FirstOrDefault(track => IsOfStream(piece, track.Format) && IsPieceOf(track.Latest));
        if (whole is null) return;
        whole.Absorb(piece);
        _tracks.Remove(piece);
    }

    private void ForgetWeakest()
    {
        const int Spare = MostSignals / 10;
        HashSet<SignalTrack> weakest = [.. _tracks.Except(_onAir).OrderBy(track => track.Energy).Take(_tracks.Count - MostSignals + Spare)];
        _tracks.RemoveAll(weakest.Contains);
        HasOverflowed = true;
    }

    private readonly record struct Match(SignalTrack Track, Sighting Sighting, double Score);
}
