using static System.Buffers.Binary.BinaryPrimitives;

namespace Pipeline.Hardware.Receivers.Kraken;

/// <summary>What a frame's header says. In both protocols the samples follow it channel by channel.</summary>
/// <param name="Channels">M.</param>
/// <param name="Snapshots">N.</param>
internal readonly record struct KrakenFrame(int Channels, int Snapshots)
{
    public const int HeimdallHeaderBytes = 1024, SuiteHeaderBytes = 32, SuiteTunerBytes = 8, MaxChannels = 32;

    /// <summary>Six times Heimdall's usual frame.</summary>
    private const long MaxHeimdallPayloadBytes = 256 << 20;

    /// <summary>Four times what the vendor's own clients accept.</summary>
    private const int MaxSuiteSnapshots = 1 << 18;

    private const uint HeimdallDataFrame = 0;
    private const double MaxRateHz = 1e9, MaxFrequencyHz = 1e11;

    private const string WrongMagic = "a frame does not start with the magic number of its protocol (source.protocol)";
    private const string AbsurdSize = "a frame claims an impossible size";
    private const string Calibrating = "it is calibrating or retuning";
    private const string NoIqSync = "its channels' delays are matched, but their phases are not calibrated (the IQ-sync flag is clear). "
        + "If en_iq_cal is 0 in daq_chain_config.ini, set it to 1, or set source.ignoreIqSync and calibrate the phases here";

    public static ReadOnlySpan<byte> HeimdallMagic => [0x5A, 0xB9, 0xF7, 0x2B];

    public static ReadOnlySpan<byte> SuiteMagic => "MCHQ"u8;

    /// <summary>Why these bytes are no header, or null. With a fault, nothing else is known.</summary>
    public string? Fault { get; private init; }

    /// <summary>Why the samples must not reach a beam, or null.</summary>
    public string? Unfit { get; init; }

    public double SampleRateHz { get; init; }

    public double FrequencyHz { get; private init; }

    /// <summary>Counts frames of every type; null where the protocol has no counter.</summary>
    public uint? Number { get; private init; }

    /// <summary>The first snapshot's time by the receiver's clock.</summary>
    public DateTime? Time { get; private init; }

    /// <summary>Bit m is set if channel m's converter reached its limit.</summary>
    public uint OverdriveFlags { get; private init; }

    /// <summary>How long a frame that is fit for use lasts, up to a minute.</summary>
    public double Seconds => Math.Min(Snapshots / SampleRateHz, 60);

    /// <summary>Protocol 1, all little-endian.</summary>
    public static KrakenFrame FromHeimdall(ReadOnlySpan<byte> header, bool ignoresIqSync = false)
    {
        if (!header.StartsWith(HeimdallMagic)) return new() { Fault = WrongMagic };
        uint channels = ReadUInt32LittleEndian(header[HeimdallAt.Channels..]);
        uint snapshots = ReadUInt32LittleEndian(header[HeimdallAt.Snapshots..]);
        uint bits = ReadUInt32LittleEndian(header[HeimdallAt.SampleBits..]);
        long payloadBytes = 2L * sizeof(float) * channels * snapshots;
        if (channels > MaxChannels || (channels == 0 && snapshots > 0) || payloadBytes > MaxHeimdallPayloadBytes)
            return new() { Fault = AbsurdSize };
        if (snapshots > 0 && bits != 32) return new() { Fault = "a frame's samples are not 32-bit floats" };

        double rateHz = ReadUInt64LittleEndian(header[HeimdallAt.SampleRate..]);
        double frequencyHz = ReadUInt64LittleEndian(header[HeimdallAt.Frequency..]);
        bool isData = ReadUInt32LittleEndian(header[HeimdallAt.FrameType..]) == HeimdallDataFrame && snapshots > 0;
        if (isData && (rateHz is 0 or > MaxRateHz || frequencyHz > MaxFrequencyHz))
            return new() { Fault = "a frame states an impossible rate or frequency" };

        bool hasDelaySync = ReadUInt32LittleEndian(header[HeimdallAt.DelaySync..]) == 1;
        bool hasIqSync = ReadUInt32LittleEndian(header[HeimdallAt.IqSync..]) == 1;
        bool hearsNoiseSource = ReadUInt32LittleEndian(header[HeimdallAt.NoiseSource..]) != 0;
        string? unfit = hasIqSync || ignoresIqSync ? null : NoIqSync;
        if (!isData || !hasDelaySync || hearsNoiseSource) unfit = Calibrating;

        // The stamp is Unix time near the frame's end.
        double startMs = ReadUInt64LittleEndian(header[HeimdallAt.TimeStamp..]) - (1000 * (snapshots / rateHz));
        return new((int)channels, (int)snapshots)
        {
            Unfit = unfit,
            OverdriveFlags = ReadUInt32LittleEndian(header[HeimdallAt.OverdriveFlags..]),
            SampleRateHz = rateHz,
            FrequencyHz = frequencyHz,
            Number = ReadUInt32LittleEndian(header[HeimdallAt.Number..]),
            Time = startMs is > 0 and < 1e14 ? DateTime.UnixEpoch.AddMilliseconds(startMs) : null,
        };
    }

    /// <summary>The fixed, big-endian part of protocol 2's header. <see cref="WithTuners"/> takes the rest.</summary>
    public static KrakenFrame FromSuite(ReadOnlySpan<byte> header)
    {
        const uint Converged = 4, Stale = 0x200;
        if (!header.StartsWith(SuiteMagic)) return new() { Fault = WrongMagic };
        uint channels = ReadUInt32BigEndian(header[SuiteAt.Channels..]);
        uint snapshots = ReadUInt32BigEndian(header[SuiteAt.Snapshots..]);
        uint state = ReadUInt32BigEndian(header[SuiteAt.PhaseState..]);
        if (channels is 0 or > MaxChannels || snapshots is 0 or > MaxSuiteSnapshots) return new() { Fault = AbsurdSize };
        bool isBusy = ReadUInt32BigEndian(header[SuiteAt.NoiseSource..]) != 0 || ReadUInt32BigEndian(header[SuiteAt.Retuning..]) != 0;
        return new((int)channels, (int)snapshots)
        {
            Unfit = (state & 0xFF) != Converged || isBusy ? Calibrating : (state & Stale) != 0 ? "its calibration is stale" : null,
        };
    }

    /// <summary>Adds protocol 2's frequency and gain of each channel, which are little-endian floats.</summary>
    public KrakenFrame WithTuners(ReadOnlySpan<byte> tuners)
    {
        float frequencyHz = ReadSingleLittleEndian(tuners);
        bool agree = frequencyHz is >= 0 and < (float)MaxFrequencyHz;
        for (int channel = 1; channel < Channels; channel++)
            agree &= ReadSingleLittleEndian(tuners[(channel * SuiteTunerBytes)..]) == frequencyHz;
        string? disagreement = agree ? null : "its channels are not on one frequency, as in a wideband scan";
        return this with { FrequencyHz = frequencyHz, Unfit = Unfit ?? disagreement };
    }

    /// <summary>Where each field of protocol 1's header starts.</summary>
    private static class HeimdallAt
    {
        public const int FrameType = 4;
        public const int Channels = 28;
        public const int Frequency = 40;
        public const int SampleRate = 56;
        public const int Snapshots = 64;
        public const int TimeStamp = 72;
        public const int Number = 84;
        public const int SampleBits = 100;
        public const int OverdriveFlags = 104;
        public const int DelaySync = 236;
        public const int IqSync = 240;
        public const int NoiseSource = 248;
    }

    /// <summary>Where each field of protocol 2's header starts.</summary>
    private static class SuiteAt
    {
        public const int Channels = 4;
        public const int Snapshots = 8;
        public const int PhaseState = 12;
        public const int NoiseSource = 16;
        public const int Retuning = 28;
    }
}
