using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Recording;

/// <summary>Writes a stream to one file after another, cutting it where a file is full or the sample rate changes.</summary>
internal sealed class FileSink : Sink
{
    private readonly FileSinkSettings _settings;
    private readonly ComponentContext _context;
    private readonly FileSeries _series;
    private readonly SpaceReserve? _reserve;
    private StreamFormat _format;
    private SampleWriter? _writer;
    private bool _isDouble;
    private long _globalIndex;

    public FileSink(FileSinkSettings settings, StreamFormat input, ComponentContext context)
    {
        _settings = settings;
        _format = input;
        _context = context;
        OutputFile.Check(settings.Path);
        if (settings.Path == OutputFile.StandardOutputPath && (settings.Rotates || settings.ReserveMegabytes > 0))
            throw new SettingsException("Standard output can neither rotate nor keep a reserve; remove those settings, or name a file.");
        if (settings.KeepFiles is not null && !settings.Rotates)
            throw new SettingsException("keepFiles has no effect on a single file; set rotateSeconds or rotateMegabytes too.");
        if (settings.RotateSeconds is not null && input.SampleRateHz <= 0)
            throw new StreamUnknownException("rotateSeconds needs a sample rate; set source.sampleRateHz, or use rotateMegabytes.");

        _series = new(settings, isPrecious: context.SourceIsLive && !settings.Overwrite);
        if (settings.ReserveMegabytes > 0) _reserve = new(settings.Path, settings.ReserveMegabytes);
    }

    public override IReadOnlyList<string> OutputFiles => _series.Files;

    public override Blocking Blocking => _writer?.Stream.IsPipe == true ? Blocking.OnAnything : Blocking.OnDisk;

    public override void Open<T>()
    {
        _isDouble = typeof(T) == typeof(double);
        _series.Begin();
        OpenWriter();
    }

    public override void Write<T>(Block<T> block)
    {
        if (block.Format.SampleRateHz != _format.SampleRateHz || block.Format.IsReal != _format.IsReal) ChangeRate(block.Format);
        _format = block.Format;
        if (block.GapBefore) _globalIndex += block.LostSnapshots;
        for (int start = 0, count; start < block.Count; start += count, _globalIndex += count)
        {
            if (_writer!.IsFull) NextFile("The file or its metadata has reached its size limit");
            if (Room() == 0) NextFile(reason: null);
            count = (int)Math.Min(block.Count - start, Room());
            _reserve?.Take((long)count * _writer.SnapshotBytes, _writer.Stream.Length - _writer.Stream.Stored);
            _writer.Write(block, start, count, _globalIndex);
        }
    }

    public override void Flush()
    {
        _writer!.Flush();
        _reserve?.Expire();
    }

    public override void Close()
    {
        SampleWriter? writer = _writer;
        _writer = null;
        writer?.Close();
    }

    /// <summary>How many more snapshots surely fit the present file. An empty file always takes one.</summary>
    private long Room()
    {
        long room = _writer!.MaxSnapshots - _writer.Snapshots;
        if (_settings.RotateMegabytes is { } megabytes)
            room = Math.Min(room, ((long)Math.Round(megabytes * 1e6) - _writer.FinalLength) / _writer.SnapshotBytes);
        if (_settings.RotateSeconds is { } seconds && _format.SampleRateHz > 0)
            room = Math.Min(room, (long)Math.Round(seconds * _format.SampleRateHz) - _writer.Snapshots);
        return Math.Max(room, _writer.Snapshots == 0 ? 1 : 0);
    }

    private void ChangeRate(StreamFormat format)
    {
        _format = format;
        if (_writer!.Stream.IsPipe) return;
        if (_writer.Snapshots > 0)
        {
            NextFile(FormattableString.Invariant($"The sample rate changed to {format.SampleRateHz} Hz"));
            return;
        }

        Close();
        OpenWriter();
    }

    private void NextFile(string? reason)
    {
        Close();
        _series.Advance();
        _series.Begin();
        try
        {
            OpenWriter();
        }
        catch (IOException)
        {
            _series.Abandon();
            throw;
        }

        if (reason is not null && !_settings.Rotates)
            _context.Warn("new-file", $"{reason}, so the recording goes on in {_series.Current[0]}.", _series.Current[0]);
    }

    private void OpenWriter()
    {
        RecordingFormat kind = _series.Format;
        string[] files = _series.Current;
        var layout = new SampleLayout(
            _format.Channels,
            IsDouble: _isDouble && kind is RecordingFormat.Npy or RecordingFormat.SigMF or RecordingFormat.Mat or RecordingFormat.Hdf5,
            IsReal: _format.IsReal && kind is RecordingFormat.Wav or RecordingFormat.SigMF);
        var stream = new RecordStream(files[^1], FileMode.Create, kind == RecordingFormat.Csv ? 0 : layout.SnapshotBytes);
        try
        {
            if (stream.IsPipe && kind is RecordingFormat.Npy or RecordingFormat.Wav or RecordingFormat.Mat or RecordingFormat.Hdf5)
                throw new SettingsException($"{files[0]} is a pipe, where a header cannot be completed; use .cf32 or .csv.");
            if (kind == RecordingFormat.Wav) WavWriter.CheckRate(files[0], _format.SampleRateHz, _context);
            SampleWriter writer = kind switch
            {
                RecordingFormat.Csv => new CsvWriter(stream, layout),
                RecordingFormat.Hdf5 => new Hdf5Writer(stream, layout, _format),
                RecordingFormat.Mat => new MatWriter(stream, layout, files[0], _format),
                RecordingFormat.Npy => new NpyWriter(stream, layout),
                RecordingFormat.SigMF => new SigMFWriter(stream, layout, files[0], _format, _context),
                RecordingFormat.Wav => new WavWriter(stream, layout, _format.SampleRateHz),
                _ => new SampleWriter(stream, layout),
            };
            writer.Flush();
            _writer = writer;
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }
}
