using Pipeline.Core.Cleaning;
using Pipeline.Core.Engine;
using Pipeline.Core.Tuning;

namespace Pipeline.Core.Health;

/// <summary>The faults that a pipeline's own stages take out, and that are therefore not sought.</summary>
internal sealed class Corrections(IReadOnlyList<StageSettings> stages)
{
    private readonly IAlignsChannels? _align = stages.OfType<IAlignsChannels>().FirstOrDefault();

    /// <summary>After tuning, the offset is no longer at 0 Hz, nor an image the mirror of its signal.</summary>
    private readonly CleanSettings[] _cleans = [.. stages.TakeWhile(stage => stage is not TuneSettings).OfType<CleanSettings>()];

    /// <summary>Whether delays and gains are made equal.</summary>
    public bool Aligns => _align is not null;

    /// <summary>How many snapshots apart the channels may therefore be.</summary>
    public int AlignedSnapshots => _align?.Reach ?? 0;

    public bool RemovesImages => Array.Exists(_cleans, static clean => clean.IqBalance);

    /// <summary>Tuning at once to a band that leaves 0 Hz out does it too.</summary>
    public bool RemovesDc(double sampleRateHz) =>
        Array.Exists(_cleans, static clean => clean.Dc)
        || (stages is [TuneSettings tune, ..] && Math.Abs(tune.OffsetHz) > sampleRateHz / tune.Decimation / 2);
}
