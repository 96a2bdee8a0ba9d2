using System.Runtime.CompilerServices;
using FftFlat;
using Pipeline.Core.Kernels;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Health;

/// <summary>Finds a channel whose phase runs away while the rest of the array sees a still scene.</summary>
/// <remarks>
/// Each channel's gain g = Σ x·r* / Σ |r|² against a reference r is compared with what it was when the scene last changed.
/// An emitter that moves, fades or switches changes most gains, or their sizes; a drift turns one gain and keeps its size.
/// </remarks>
internal sealed class DriftDetector(HealthWindow window, ChannelFindings findings)
{
    private const double MinCoherence = 0.35;

    /// <summary>A gain holds still while it stays within this share of what it was.</summary>
    private const double StillShare = 0.15;

    private const double MinTurnDeg = 35;

    /// <summary>An incoherent channel is searched for a beat only if all the coherent ones are at least this much so.</summary>
    private const double BeatCoherence = 0.5;

    private const int SectorDeg = 20;
    private const int Sectors = 360 / SectorDeg;
    private const uint BaselineSector = 1;

    /// <summary>Two elements also hold still while an emitter crosses their line, so the third must go most of the way round.</summary>
    private const int MinSectors = 3, MinSectorsOfThree = 14;

    private readonly FastFourierTransform _fft = new(HealthWindow.Capacity);
    private readonly Complex[] _beat = new Complex[HealthWindow.Capacity];
    private readonly double[] _energy = new double[window.Channels];
    private readonly Track[][] _tracks = [new Track[window.Channels], new Track[window.Channels]];

    public void Forget()
    {
        foreach (Track[] tracks in _tracks) Array.Clear(tracks);
    }

    public void Examine(ReadOnlySpan<int> channels, long start)
    {
        if (channels.Length < 3 || window.Count < HealthWindow.Capacity) return;
        foreach (int channel in channels) _energy[channel] = HealthWindow.Dot(window[channel], window[channel]).Real;

        // Two references, since either may be the one that drifts.
        Compare(channels, channels[0], _tracks[0], start);
        Compare(channels, channels[^1], _tracks[1], start);
    }

    private void Compare(ReadOnlySpan<int> channels, int reference, Track[] tracks, long start)
    {
        int needed = channels.Length - Math.Max(1, channels.Length / 4);
        int coherent = 0;
        int still = 0;
        double weakest = 1;
        foreach (int channel in channels)
        {
            ref Track track = ref tracks[channel];
            if (track.Reference != reference) track = new() { Reference = reference };
            track.Gain = HealthWindow.Dot(window[channel], window[reference]) / _energy[reference];
            track.Coherence = track.Gain.Magnitude * Math.Sqrt(_energy[reference] / _energy[channel]);
            if (!track.IsCoherent) continue;
            coherent++;
            weakest = Math.Min(weakest, track.Coherence);
            if (track.IsStill) still++;
        }

        // With no signal in common there is nothing to learn, and the scene may yet come back.
        if (coherent < needed) return;
        foreach (int channel in channels)
        {
            ref Track track = ref tracks[channel];
            if (still < needed || !track.KeepsItsSize) track = track with { Baseline = track.Gain, Visited = BaselineSector };
            if (still < needed || channel == reference) continue;
            if (track.IsCoherent) FollowPhase(ref track, channel, channels.Length == 3 ? MinSectorsOfThree : MinSectors, start);
            else if (weakest > BeatCoherence) SeekBeat(channel, reference, weakest, start);
        }
    }

    private void FollowPhase(ref Track track, int channel, int minSectors, long start)
    {
        double turnDeg = double.RadiansToDegrees((track.Gain * Complex.Conjugate(track.Baseline)).Phase);
        int sector = ((int)Math.Round(turnDeg / SectorDeg) + Sectors) % Sectors;
        uint visited = track.Visited | (1u << sector);
        if (Math.Abs(turnDeg) >= MinTurnDeg && BitOperations.PopCount(visited) >= minSectors)
            findings.Suspect(new(channel, ChannelState.Drifting, start, turnDeg));
        else if (visited == BaselineSector)
            findings.Clear(channel, ChannelState.Drifting);
        track.Visited = visited;
    }

    /// <summary>A channel on another oscillator turns many times in one window, so x·r* is one line. Two tones would give a pair.</summary>
    [MethodImpl(Lanes.Hot)]
    private void SeekBeat(int channel, int reference, double coherenceOfOthers, long start)
    {
        ReadOnlySpan<Complex> x = window[channel];
        ReadOnlySpan<Complex> r = window[reference];
        for (int n = 0; n < _beat.Length; n++) _beat[n] = x[n] * Complex.Conjugate(r[n]);
        _fft.Forward(_beat);
        int top = 1;
        int size = _beat.Length;
        for (int k = 2; k < size; k++) top = Phasor.Power(_beat[k]) > Phasor.Power(_beat[top]) ? k : top;

        // Between two bins, a line shows 0.64 of its height.
        const double LeastLineShare = 0.6;
        const double MostMirrorShare = 0.25;
        double line = _beat[top].Magnitude;
        bool isStrong = line > LeastLineShare * coherenceOfOthers * Math.Sqrt(_energy[channel] * _energy[reference]);
        bool isAlone = _beat[size - top].Magnitude < MostMirrorShare * line;
        if (isStrong && isAlone)
            findings.Suspect(new(channel, ChannelState.Drifting, start) { TurnsPerSnapshot = Math.IEEERemainder((double)top / size, 1) });
    }

    private struct Track
    {
        public int Reference;
        public Complex Gain;
        public Complex Baseline;
        public double Coherence;

        /// <summary>A bit for each sector of phase that the gain has been in, from the baseline's as bit 0.</summary>
        public uint Visited;

        public readonly bool IsCoherent => Coherence >= MinCoherence;

        public readonly bool IsStill => IsCoherent && (Gain - Baseline).Magnitude < StillShare * Baseline.Magnitude;

        public readonly bool KeepsItsSize => IsCoherent && Math.Abs(Gain.Magnitude - Baseline.Magnitude) < StillShare * Baseline.Magnitude;
    }
}
