namespace Pipeline.Core.Radar;

/// <summary>The radar's waveform. With this section, the array is the transmitter and the source has one channel.</summary>
public sealed record RadarWaveform;
