using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Files;

/// <summary>Plays tracks side by side as one stream. The first track's captures give its frequency, gaps and times.</summary>
internal sealed class FileSource : Source, IParallelSource
{
    private readonly Track[] _tracks;
    private readonly long _passLength, _length;
    private long _index;

    public FileSource(Track[] tracks, TrackRequest request)
    {
        FileSourceSettings settings = request.Settings;
        if (tracks.FirstOrDefault(track => track.Length == 0) is { } empty)
        {
            throw new SettingsException(
                $"{empty.Label.Path} holds no whole snapshot; check that the recording was made, and copied in full.");
        }

        _tracks = tracks;
        _passLength = tracks.Min(track => track.Length);
        IsPaced = settings.RealTime;
        _length = long.CreateSaturating((Int128)_passLength * settings.Repeat);
        TrackAgreement.Check(tracks, request);

        double rateHz = settings.SampleRateHz ?? tracks.Max(track => track.Label.SampleRateHz);
        Timeline = new(tracks[0].Label.Captures, _passLength, rateHz, settings.FrequencyHz);
        Format = new(tracks.Sum(track => track.Channels), rateHz, Timeline.Captures[0].FrequencyHz)
        {
            IsReal = tracks.All(track => track.IsReal),
        };
    }

    public IReadOnlyList<Track> Tracks => _tracks;

    /// <summary>Each channel's [x, y, z], or null where the files do not state it.</summary>
    public double[]?[] PositionsMeters =>
        [.. _tracks.SelectMany(track =>
            track.Label.PositionsMeters.Count > 0 ? track.Label.PositionsMeters : new double[]?[track.Channels])];

    public Timeline Timeline { get; }

    public override StreamFormat Format { get; }

    public override bool NeedsDouble => _tracks.Any(track => track.NeedsDouble);

    public override bool IsPaced { get; }

    public override long? Length => _length;

    public override IReadOnlyList<string> InputFiles => [.. _tracks.SelectMany(track => track.Label.Files).Distinct()];

    public bool CanFillInParallel => _tracks.All(track => track.IsSafeForThreads);

    public override bool Read<T>(Block<T> block, int maxSnapshots, CancellationToken cancellation)
    {
        long index = _index;
        if (!Describe(block, maxSnapshots)) return false;
        Fill(block, index);
        return true;
    }

    public bool Describe<T>(Block<T> block, int maxSnapshots) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (_index >= _length) return false;
        long place = _index % _passLength, end = _passLength;
        foreach (Track track in _tracks)
        {
            int next = CaptureAt(track, place) + 1;
            if (next < track.Label.Captures.Count) end = Math.Min(end, track.Label.Captures[next].Start);
        }

        block.Count = (int)Math.Min(maxSnapshots, end - place);
        Capture capture = Timeline.At(_index);
        if (block.Format.CenterFrequencyHz != capture.FrequencyHz)
            block.Format = block.Format with { CenterFrequencyHz = capture.FrequencyHz };
        if (capture.Start == _index)
        {
            block.GapBefore = capture.GapBefore;
            block.LostSnapshots = capture.LostSnapshots;
        }

        block.Anchor = AnchorOf(capture);
        _index += block.Count;
        return true;
    }

    public void Fill<T>(Block<T> block, long index) where T : unmanaged, IFloatingPointIeee754<T>
    {
        long place = index % _passLength;
        int channel = 0;
        foreach (Track track in _tracks)
        {
            ReadTrack(track, place, block, channel);
            double offsetDeg = track.Label.Captures[CaptureAt(track, place)].PhaseOffsetDeg;
            if (offsetDeg != 0 && !track.IsReal) Rotate(block, channel, track.Channels, -offsetDeg);
            channel += track.Channels;
        }
    }

    public override TimeAnchor? Seek(long index)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(index);
        _index = index;

        // The engine moves an unchanged anchor across a gap or a retune. The first block states one that has been moved already.
        Capture capture = Timeline.At(index);
        return (capture.Start == index && capture.GapBefore) || capture.FrequencyHz != Format.CenterFrequencyHz
            ? null
            : AnchorOf(capture);
    }

    protected override void Dispose(bool disposing)
    {
        foreach (Track track in _tracks) track.Dispose();
        base.Dispose(disposing);
    }

    private static void ReadTrack<T>(Track track, long place, Block<T> block, int firstChannel)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        try
        {
            track.Read(place, block, firstChannel);
        }
        catch (InvalidDataException damage)
        {
            throw new IOException(InputFile.DamageMessage(track.Label.Path, damage), damage);
        }
    }

    private static int CaptureAt(Track track, long place) =>
        Track.Find(track.Label.Captures, place, static capture => capture.Start);

    private static TimeAnchor? AnchorOf(Capture capture) => capture.Time is { } utc ? new(capture.Start, utc) : null;

    private static void Rotate<T>(Block<T> block, int firstChannel, int channels, double angleDeg)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T cos = T.CreateTruncating(double.CosPi(angleDeg / 180));
        T sin = T.CreateTruncating(double.SinPi(angleDeg / 180));
        for (int channel = firstChannel; channel < firstChannel + channels; channel++)
        {
            Span<T> re = block.Re(channel), im = block.Im(channel);
            for (int n = 0; n < re.Length; n++) (re[n], im[n]) = ((re[n] * cos) - (im[n] * sin), (re[n] * sin) + (im[n] * cos));
        }
    }
}
