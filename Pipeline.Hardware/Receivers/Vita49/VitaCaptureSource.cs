using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Receivers.Captures;
using Pipeline.Hardware.Receivers.Links;

namespace Pipeline.Hardware.Receivers.Vita49;

/// <summary>VITA 49 packets from a packet capture, replayed without loss.</summary>
internal sealed class VitaCaptureSource : Source
{
    /// <summary>Streams that have not begun within this many bytes of the capture are left out.</summary>
    private const long SurveyBytes = 64 << 20;

    private readonly HashSet<int> _ports = [];
    private readonly string _path;
    private readonly LinkMonitor _monitor;
    private readonly UdpCapture _capture;
    private readonly StreamAligner _aligner;
    private readonly Func<bool> _addPacket;

    public VitaCaptureSource(Vita49SourceSettings settings, string path, ComponentContext context)
    {
        _path = path;
        _monitor = new(context, path, double.PositiveInfinity);
        _addPacket = AddPacket;
        StreamSurvey survey = Survey(settings);
        _aligner = new(survey.Streams, settings, _monitor);
        _capture = new(new(InputFile.OpenRecording(path), path, _monitor), _monitor);
        if (Next() is not { } first)
        {
            _capture.Dispose();
            throw new SettingsException(
                $"{path} has no time at which all its streams have samples of one rate and frequency.{survey.Seen} Choose "
                + "some with source.streamIds.");
        }

        Format = new(_aligner.Channels, first.Context.SampleRateHz, first.Context.FrequencyHz);
    }

    public override StreamFormat Format { get; }

    public override IReadOnlyList<string> InputFiles => [_path];

    public override bool Read<T>(Block<T> block, int maxSnapshots, CancellationToken cancellation)
    {
        if (Next() is not { } run)
        {
            if (_aligner.HoldsSamples)
                _monitor.Warn("truncated", $"The streams in {_path} end at different times; what only some cover is left out.", "end");
            return false;
        }

        bool isRetuned = run.Context.SampleRateHz != block.Format.SampleRateHz || run.Context.FrequencyHz != block.Format.CenterFrequencyHz;
        if (isRetuned)
            block.Format = block.Format with { SampleRateHz = run.Context.SampleRateHz, CenterFrequencyHz = run.Context.FrequencyHz };
        block.GapBefore = run.GapBefore;
        block.LostSnapshots = run.LostSnapshots ?? 0;
        if ((block.FirstIndex == 0 || run.GapBefore || isRetuned) && run.Time is { } time) block.Time = time;
        _aligner.Take(block, maxSnapshots, _addPacket);
        return true;
    }

    protected override void Dispose(bool disposing)
    {
        _capture.Dispose();
        base.Dispose(disposing);
    }

    /// <summary>Also finds the ports that carry VITA 49, so that other traffic in the capture raises no warning.</summary>
    private StreamSurvey Survey(Vita49SourceSettings settings)
    {
        var survey = new StreamSurvey(settings);
        using var capture = new UdpCapture(new(InputFile.OpenRecording(_path), _path, _monitor), _monitor);
        for (long bytes = 0; (bytes < SurveyBytes || survey.Lack is not null) && capture.Next(); bytes += capture.Datagram.Length)
        {
            if ((settings.Port ?? capture.Port) == capture.Port && survey.Add(capture.Datagram)) _ports.Add(capture.Port);
        }

        return survey.Lack is { } lack
            ? throw new SettingsException(
                $"{_path} cannot be read{(settings.Port is { } port ? $" on port {port}" : "")}: {lack}.{survey.Seen}")
            : survey;
    }

    private AlignedRun? Next()
    {
        AlignedRun? run;
        while ((run = _aligner.Peek()) is null && AddPacket()) continue;
        return run;
    }

    private bool AddPacket()
    {
        if (!_capture.Next()) return false;
        if (_ports.Contains(_capture.Port)) _aligner.Add(_capture.Datagram);
        return true;
    }
}
