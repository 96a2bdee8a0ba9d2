using System.Collections.Concurrent;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.DirectionFinding;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Beamforming;

/// <summary>Picks a beam's own signal from each estimate of a <c>doa</c> stage, and says from which snapshot to look there.</summary>
/// <remarks>
/// It takes the bearing inside the gate that is most like the signal in direction and power, unless that bearing is more like another
/// source of the estimate before. So a jammer that walks through the gate stays a jammer, even while it hides the signal.
/// </remarks>
internal sealed class BearingTracker
{
    /// <summary>A change of power that counts as much as a move across the whole gate.</summary>
    private const double GateDb = 10;

    /// <summary>Estimates in a row with bearings, but none for this beam, before the user is told.</summary>
    private const int MostMisses = 10;

    /// <summary>A bearing whose <see cref="Unlikeness"/> to the signal is below this, half a gate, is no other source's.</summary>
    private const double SurelyOwn = 0.25;

    private readonly BeamSettings _settings;
    private readonly StreamFormat _format;
    private readonly ComponentContext _context;
    private readonly ConcurrentQueue<Observation> _estimates;

    /// <summary>The estimate before, and which of its bearings was the signal.</summary>
    private (IReadOnlyList<Bearing> Bearings, int? Own) _earlier = ([], null);

    /// <summary>The signal's power when last found; null until it has been.</summary>
    private double? _powerDb;
    private int _misses;

    /// <exception cref="SettingsException">The stage to track is not a <c>doa</c> stage upstream.</exception>
    public BearingTracker(BeamSettings settings, StreamFormat format, ComponentContext context)
    {
        _settings = settings;
        _format = format;
        _context = context;
        Look = Start;
        string[] finders = [.. context.Stages().Where(stage => stage.Settings is DoaSettings).Select(stage => stage.Name)];
        if (!finders.Contains(settings.Track))
        {
            throw new SettingsException($"track is \"{settings.Track}\", which is not a doa stage; "
                + (finders.Length == 0
                    ? "put { \"type\": \"doa\" } before the beam, and name it here."
                    : $"use one of: {string.Join(", ", finders)}."));
        }

        _estimates = context.Follow(settings.Track!);
    }

    /// <summary>Where the signal was last found.</summary>
    public Direction Look { get; private set; }

    /// <summary>Where the user pointed the beam.</summary>
    private Direction Start => new(_settings.AzimuthDeg, _settings.ElevationDeg);

    /// <summary>Takes every estimate that is complete before snapshot <paramref name="index"/> of the beam's input.</summary>
    /// <returns>The snapshot from which the next known estimate applies, or <see cref="long.MaxValue"/>.</returns>
    public long Advance(long index)
    {
        while (_estimates.TryPeek(out Observation? next))
        {
            if (next is BearingsObservation estimate)
            {
                long from = (long)Math.Floor((estimate.Snapshot - _context.SourceIndexOf(0)) / _format.SourceStep) + 1;
                if (from > index) return from;
                Take(estimate.Bearings);
            }

            _estimates.TryDequeue(out _);
        }

        return long.MaxValue;
    }

    /// <summary>Goes on from where <paramref name="previous"/> was, unless the user has pointed the beam anew.</summary>
    public void TakeOver(BearingTracker? previous)
    {
        if (previous is null || previous.Start != Start) return;
        Look = previous.Look;
        _powerDb = previous._powerDb;
        _earlier = previous._earlier;
    }

    private void Take(IReadOnlyList<Bearing> bearings)
    {
        int? own = FindSignal(bearings);
        _earlier = (bearings, own);
        if (own is { } found)
        {
            Look = DirectionOf(bearings[found]);
            _powerDb = bearings[found].PowerDb;
        }
        else if (bearings.Count > 0 && _powerDb is null)
        {
            _misses++;
            if (_misses == MostMisses) WarnNotFound(bearings[0]);
        }
    }

    private int? FindSignal(IReadOnlyList<Bearing> bearings)
    {
        int? best = null;
        double leastUnlikeness = double.MaxValue;
        for (int i = 0; i < bearings.Count; i++)
        {
            double unlikeness = Unlikeness(bearings[i], Look, _powerDb);
            bool isInGate = DirectionOf(bearings[i]).DegreesTo(Look) <= _settings.TrackGateDeg;
            if (isInGate && unlikeness < leastUnlikeness && !IsAnotherSource(bearings[i], unlikeness))
            {
                best = i;
                leastUnlikeness = unlikeness;
            }
        }

        return best;
    }

    /// <summary>Whether a bearing is more like some other source of the estimate before than like the signal.</summary>
    private bool IsAnotherSource(Bearing bearing, double unlikenessToSignal)
    {
        // Without the second test, a signal once mistaken for another source would stay one for good.
        if (_powerDb is null || unlikenessToSignal < SurelyOwn) return false;
        for (int i = 0; i < _earlier.Bearings.Count; i++)
        {
            Bearing other = _earlier.Bearings[i];
            if (i != _earlier.Own && Unlikeness(bearing, DirectionOf(other), other.PowerDb) < unlikenessToSignal) return true;
        }

        return false;
    }

    /// <summary>The squared distance from a bearing to a source, in gates of angle and of power.</summary>
    private double Unlikeness(Bearing bearing, Direction direction, double? powerDb)
    {
        double angle = DirectionOf(bearing).DegreesTo(direction) / _settings.TrackGateDeg;
        double power = ((bearing.PowerDb - powerDb) ?? 0) / GateDb;
        return (angle * angle) + (power * power);
    }

    private void WarnNotFound(Bearing strongest) => _context.Warn("track-not-found", FormattableString.Invariant(
        $"{_context.Name} has found no signal within {_settings.TrackGateDeg}° of {Look.AzimuthDeg}°, ")
        + FormattableString.Invariant($"and waits there. The strongest bearing of {_settings.Track} ")
        + FormattableString.Invariant($"is {strongest.AzimuthDeg:0.#}°; check azimuthDeg and trackGateDeg."));

    /// <summary>On the beam's side of a line; and at the beam's own elevation if the stage estimates none.</summary>
    private Direction DirectionOf(Bearing bearing)
    {
        bool hasElevation = bearing.ElevationDeg != 0 || bearing.MirrorAzimuthDeg is not null;
        Direction found = new(bearing.AzimuthDeg, hasElevation ? bearing.ElevationDeg : _settings.ElevationDeg);
        Direction mirror = found with { AzimuthDeg = bearing.MirrorAzimuthDeg ?? bearing.AzimuthDeg };
        return mirror.DegreesTo(Look) < found.DegreesTo(Look) ? mirror : found;
    }
}
