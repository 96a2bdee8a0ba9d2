using System.Collections.Immutable;
using System.Globalization;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files.SigMF;

namespace Pipeline.Hardware.Recording;

internal enum RecordingFormat
{
    Cf32,
    Csv,
    Hdf5,
    Mat,
    Npy,
    SigMF,
    Wav,
}

/// <summary>Names the files of one sink, keeps them off files that must survive, and deletes the oldest.</summary>
internal sealed class FileSeries
{
    private const string SigMFMeta = SigMFReader.MetaExtension, SigMFData = SigMFReader.DataExtension;

    private readonly string _stem;
    private readonly string[] _extensions;
    private readonly bool _rotates, _isPrecious;
    private readonly int _keep;
    private volatile ImmutableList<string> _files;
    private long _number;
    private bool _hasBegun;

    /// <param name="settings">The path, and whether it rotates.</param>
    /// <param name="isPrecious">Whether existing files must survive.</param>
    public FileSeries(FileSinkSettings settings, bool isPrecious)
    {
        string path = settings.Path;
        string extension = Path.GetExtension(path);
        _stem = path[..^extension.Length];
        _rotates = settings.Rotates;
        _isPrecious = isPrecious;
        _keep = settings.KeepFiles ?? int.MaxValue;
        Format = path == OutputFile.StandardOutputPath ? RecordingFormat.Cf32 : FormatOf(path);
        _extensions = Format == RecordingFormat.SigMF ? [SigMFMeta, SigMFData] : [extension];

        // A restarted recorder numbers on from its last file. Any other run may come to replace each numbered file, and says so.
        long[] existing = _rotates ? [.. ExistingNumbers()] : [];
        _number = !_rotates ? 0 : isPrecious ? existing.DefaultIfEmpty().Max() + 1 : 1;
        _files = [.. (isPrecious ? [] : existing).Prepend(_number).Distinct().SelectMany(Named)];
        foreach (string file in Current) OutputFile.Check(file);
        RefuseIfPrecious();
    }

    public RecordingFormat Format { get; }

    /// <summary>Before the first file is begun, all that may be replaced; afterwards, those written and kept. Safe on any thread.</summary>
    public IReadOnlyList<string> Files => _files;

    /// <summary>The present recording: the file that users name first, and the one with the samples last.</summary>
    public string[] Current => Named(_number);

    /// <summary>Whether <paramref name="file"/> is one of the numbered files of a sink with this path.</summary>
    public static bool IsNumberedFileOf(string sinkPath, string file)
    {
        string stem = Path.ChangeExtension(sinkPath, null);
        string extension = Path.GetExtension(sinkPath);
        string number = Path.GetFileNameWithoutExtension(FileIdentity.RealPath(file)).Split('-')[^1];
        string[] extensions = extension is SigMFMeta or SigMFData ? [SigMFMeta, SigMFData] : [extension];
        return number.Length >= 6 && number.All(char.IsAsciiDigit)
            && extensions.Any(own => FileIdentity.RealPath($"{stem}-{number}{own}") == FileIdentity.RealPath(file));
    }

    /// <summary>Notes that the present recording is about to be created, and deletes any that it makes one too many.</summary>
    public void Begin()
    {
        // A receiver may take long to start, and a file may have appeared meanwhile.
        RefuseIfPrecious();
        _files = (_hasBegun ? _files : []).AddRange(Current);
        _hasBegun = true;
        while (_files.Count / _extensions.Length > _keep)
        {
            foreach (string file in _files.Take(_extensions.Length)) File.Delete(file);
            _files = _files.RemoveRange(0, _extensions.Length);
        }
    }

    /// <summary>Removes the present recording, which could not even be given its header.</summary>
    public void Abandon()
    {
        foreach (string file in Current.Where(File.Exists)) File.Delete(file);
        _files = _files.RemoveRange(Current);
    }

    /// <summary>Moves on to the next number. Files that nobody planned for never take an existing name.</summary>
    public void Advance()
    {
        _number = Math.Max(_number, 1) + 1;
        while ((_isPrecious || !_rotates) && Current.Any(Path.Exists)) _number++;
    }

    private static RecordingFormat FormatOf(string path) => Path.GetExtension(path).ToLowerInvariant() switch
    {
        SigMFMeta or SigMFData => RecordingFormat.SigMF,
        ".npy" => RecordingFormat.Npy,
        ".mat" => RecordingFormat.Mat,
        ".h5" or ".hdf5" => RecordingFormat.Hdf5,
        ".wav" => RecordingFormat.Wav,
        ".csv" => RecordingFormat.Csv,
        ".cf32" or ".fc32" or ".cfile" => RecordingFormat.Cf32,
        _ => throw new SettingsException(
            $"path is \"{path}\", whose extension names no format that can be written; "
            + "use .sigmf-meta, .npy, .mat, .h5, .wav, .csv or .cf32."),
    };

    private void RefuseIfPrecious()
    {
        if (!_isPrecious || Current is [OutputFile.StandardOutputPath]) return;
        if (Current.FirstOrDefault(OutputFile.HoldsData) is not { } found) return;
        throw new SettingsException(
            $"{found} exists, and a live source cannot be recorded again. Move it, choose another path, or set \"overwrite\": true.");
    }

    private string[] Named(long number) =>
        [.. _extensions.Select(extension => number == 0 ? _stem + extension : $"{_stem}-{number:D6}{extension}")];

    private IEnumerable<long> ExistingNumbers()
    {
        string start = Path.GetFullPath(_stem + "-");
        string folder = Path.GetDirectoryName(start)!;
        foreach (string file in Directory.Exists(folder) ? Directory.EnumerateFiles(folder) : [])
        {
            string name = Path.ChangeExtension(file, null);
            if (name.StartsWith(start, StringComparison.Ordinal) && _extensions.Contains(Path.GetExtension(file))
                && int.TryParse(name.AsSpan(start.Length), NumberStyles.None, CultureInfo.InvariantCulture, out int number) && number > 0)
            {
                yield return number;
            }
        }
    }
}
