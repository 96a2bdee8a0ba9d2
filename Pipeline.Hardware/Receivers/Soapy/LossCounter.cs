namespace Pipeline.Hardware.Receivers.Soapy;

/// <summary>Works out what a stream has lost, from its driver's overflows and timestamps.</summary>
internal sealed class LossCounter(double sampleRateHz)
{
    /// <summary>Stamps are whole nanoseconds, and some drivers derive them from a coarser tick.</summary>
    private const double JitterSamples = 2;

    /// <summary>The stamp that time is counted from; null if there is none, or an overflow has broken the count.</summary>
    private long? _referenceNs;
    private long? _lastStampNs;
    private long _samplesSinceReference;
    private bool _hasOverflowed;

    public void NoteOverflow() => _hasOverflowed = true;

    /// <summary>How many samples are missing before a read: 0 for none, and null for some, but not known how many.</summary>
    /// <param name="count">The samples that the read gave.</param>
    /// <param name="stampNs">The hardware time of the first, if the driver states one.</param>
    public long? LostBefore(int count, long? stampNs)
    {
        // With two channels, the bladeRF's driver states the same time for ever.
        if (stampNs == _lastStampNs) stampNs = null;
        _lastStampNs = stampNs ?? _lastStampNs;

        double? missing = ((stampNs - _referenceNs) * 1e-9 * sampleRateHz) - _samplesSinceReference;
        bool hasLost = _hasOverflowed || missing is > JitterSamples or < -JitterSamples;
        if (stampNs is not null || _hasOverflowed)
        {
            _referenceNs = stampNs;
            _samplesSinceReference = 0;
        }

        _samplesSinceReference += count;
        _hasOverflowed = false;
        if (!hasLost) return 0;
        return missing >= 0.5 ? (long)Math.Round(missing.Value) : null;
    }
}
