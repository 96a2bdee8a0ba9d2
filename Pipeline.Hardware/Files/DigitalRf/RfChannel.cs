using System.Globalization;
using Pipeline.Core.Blocks;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Files.Variables;
using Pipeline.Hardware.Samples;

namespace Pipeline.Hardware.Files.DigitalRf;

/// <summary>What one channel's folder holds: its rate, the snapshots in its files, and its tunings.</summary>
internal sealed class RfChannel
{
    public const string PropertiesName = "drf_properties.h5";

    private const int MaxFiles = 100_000, MaxSpans = 1 << 22;

    private readonly List<RfSpan> _spans = [];
    private readonly List<(long Index, double Hertz)> _tunings = [];

    public RfChannel(string folder, TrackRequest request)
    {
        Folder = folder;
        bool isContinuous = false;
        Read(Path.Join(folder, PropertiesName), path =>
        {
            using VariableFile properties = VariableFile.Open(path, InputFile.OpenRecording(path));
            double? Number(string name) =>
                properties.Numeric($"@{name}") is { Count: 1 } number ? number.ReadNumbers()[0].Real : null;

            if (Number("sample_rate_numerator") is not (>= 1 and < 1e18 and double numerator)
                || Number("sample_rate_denominator") is not (>= 1 and < 1e18 and double denominator))
            {
                throw new InvalidDataException("it states no sample rate");
            }

            Rate = ((long)numerator, (long)denominator);
            isContinuous = Number("is_continuous") == 1;
        });

        foreach (string path in SampleFiles(folder)) Read(path, _ => AddSamples(path, isContinuous));
        if (Format is null)
            throw new SettingsException($"{folder} holds no rf@*.h5 file; check that the recording was made, and copied in full.");
        foreach (string path in MetadataFiles(folder)) Read(path, _ => AddTunings(path, request));
        _tunings.Sort();

        // Listed last, so that a recorder can only have added to those that were read.
        Files = [.. FilesOf(folder)];
    }

    public string Folder { get; }

    /// <summary>Snapshots per second, as a fraction.</summary>
    public (long Numerator, long Denominator) Rate { get; private set; }

    public double RateHz => (double)Rate.Numerator / Rate.Denominator;

    public SampleFormat Format { get; private set; } = null!;

    public int Subchannels { get; private set; }

    public IReadOnlyList<string> Files { get; }

    /// <summary>In rising order.</summary>
    public IReadOnlyList<RfSpan> Spans => _spans;

    /// <summary>The centre frequency from each index on, in rising order. The first also holds before its index.</summary>
    public IReadOnlyList<(long Index, double Hertz)> Tunings => _tunings;

    public static bool IsAt(string folder) => File.Exists(Path.Join(folder, PropertiesName));

    /// <summary>All the files of a channel, found without opening any.</summary>
    public static IEnumerable<string> FilesOf(string folder)
    {
        string[] properties = [Path.Join(folder, PropertiesName), Path.Join(folder, "metadata", "dmd_properties.h5")];
        return properties.Where(File.Exists).Concat(SampleFiles(folder)).Concat(MetadataFiles(folder));
    }

    public DateTime? TimeOf(long index)
    {
        (Int128 seconds, Int128 rest) = Int128.DivRem((Int128)index * Rate.Denominator, Rate.Numerator);
        return UnixTime.FromSeconds((double)seconds, (double)rest / Rate.Numerator);
    }

    private static string[] SampleFiles(string folder) => FilesIn(folder, "rf@*.h5");

    private static string[] MetadataFiles(string folder) => FilesIn(Path.Join(folder, "metadata"), "*@*.h5");

    /// <summary>Files lie in a folder for each hour or so, and are named by their time. An unfinished one starts with tmp.</summary>
    private static string[] FilesIn(string folder, string pattern)
    {
        if (!Directory.Exists(folder)) return [];
        string[] files = [.. Directory.EnumerateDirectories(folder, "????-??-??T??-??-??")
            .SelectMany(period => Directory.EnumerateFiles(period, pattern))
            .Where(file => !Path.GetFileName(file).StartsWith("tmp.", StringComparison.Ordinal) && !Path.GetFileName(file).StartsWith('.'))
            .Take(MaxFiles + 1)];
        return files.Length <= MaxFiles
            ? [.. files.OrderBy(file => Path.GetFileName(file), NaturalOrder.Names)]
            : throw new SettingsException($"{folder} holds over {MaxFiles} files, which is the limit. Copy a part of it, as with drf cp.");
    }

    private static void Read(string path, Action<string> read)
    {
        try
        {
            read(path);
        }
        catch (InvalidDataException damage)
        {
            throw new SettingsException(InputFile.DamageMessage(path, damage), damage);
        }
    }

    private void AddSamples(string path, bool isContinuous)
    {
        using var file = new RfFile(path);
        if (Format is null)
        {
            Format = file.Format;
            Subchannels = TrackRequest.CheckChannels(path, file.Subchannels);
        }

        if (file.Format != Format || file.Subchannels != Subchannels)
            throw new InvalidDataException("its type is not that of the files before it");
        foreach (RfSpan span in file.Spans(isContinuous))
        {
            if (_spans.Count > 0 && span.Index < _spans[^1].End) throw new InvalidDataException("its snapshots overlap those before them");
            if (_spans.Count == MaxSpans) throw new SettingsException($"{Folder} has over {MaxSpans} gaps, which is the limit.");
            _spans.Add(span);
        }
    }

    /// <summary>Each entry is a group, named by the index from which it holds.</summary>
    private void AddTunings(string path, TrackRequest request)
    {
        using VariableFile file = VariableFile.Open(path, InputFile.OpenRecording(path));
        foreach (Variable variable in file.NumericArrays.Where(variable => variable.Count <= StreamFormat.MaxChannels))
        {
            if (variable.Name != $"{variable.Owner}/center_frequencies") continue;
            if (!long.TryParse(variable.Owner, NumberStyles.None, CultureInfo.InvariantCulture, out long index)) continue;
            double[] hertz = [.. variable.ReadNumbers().Select(number => number.Real).Distinct()];
            if (hertz[0] is > 0 and < InputFile.MaxHertz) _tunings.Add((index, hertz[0]));
            if (hertz.Length > 1 && request.Settings.FrequencyHz is null)
                request.Warn("misaligned", Folder, $"The subchannels of {Folder} differ in their centre frequencies. The first is used.");
        }
    }
}
