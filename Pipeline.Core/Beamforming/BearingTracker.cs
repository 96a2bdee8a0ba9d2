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

    private readonly BeamSettings _settings;
    private readonly StreamFormat _format;
    private readonly ComponentContext _context;
    private readonly ConcurrentQueue<Observation> _estimates;
    private IReadOnlyList<Bearing> _earlier = [];
    private int _earlierOwn = -1, _misses;
    private double? _powerDb;

    /// <exception cref="SettingsException">The stage to track is not a <c>doa</c> stage upstream.</exception>
    public BearingTracker(BeamSettings settings, StreamFormat format, ComponentContext context)
    {
        (_settings, _format, _context, Look) = (settings, format, context, new(settings.AzimuthDeg, settings.ElevationDeg));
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
        if (previous is null
            || (previous._settings.AzimuthDeg, previous._settings.ElevationDeg) != (_settings.AzimuthDeg, _settings.ElevationDeg))
        {
            return;
        }

        (Look, _powerDb, _earlier, _earlierOwn) = (previous.Look, previous._powerDb, previous._earlier, previous._earlierOwn);
    }

    private void Take(IReadOnlyList<Bearing> bearings)
    {
        (int own, double least) = (-1, double.MaxValue);
        for (int i = 0; i < bearings.Count; i++)
        {
            double unlike = Unlike(bearings[i], Look, _powerDb);
            if (unlike < least && DirectionOf(bearings[i]).DegreesTo(Look) <= _settings.TrackGateDeg && !IsAnother(bearings[i], unlike))
                (own, least) = (i, unlike);
        }

        (_earlier, _earlierOwn) = (bearings, own);
        if (own >= 0)
        {
            (Look, _powerDb, _misses) = (DirectionOf(bearings[own]), bearings[own].PowerDb, 0);
        }
        else if (bearings.Count > 0 && _powerDb is null && ++_misses == MostMisses)
        {
            _context.Warn("track-not-found", FormattableString.Invariant(
                $"{_context.Name} has found no signal within {_settings.TrackGateDeg}° of {Look.AzimuthDeg}°, ")
                + FormattableString.Invariant($"and waits there. The strongest bearing of {_settings.Track} ")
                + FormattableString.Invariant($"is {bearings[0].AzimuthDeg:0.#}°; check azimuthDeg and trackGateDeg."));
        }
    }

    private bool IsAnother(Bearing bearing, double unlikeOwn)
    {
        for (int i = 0; _powerDb is not null && i < _earlier.Count; i++)
        {
            if (i != _earlierOwn && Unlike(bearing, DirectionOf(_earlier[i]), _earlier[i].PowerDb) < unlikeOwn && !IsLikeOwn(bearing))
                return true;
        }

        return false;
    }

    /// <summary>Without this, a signal once mistaken for another source would stay one for good.</summary>
    private bool IsLikeOwn(Bearing bearing) => Unlike(bearing, Look, _powerDb) < 0.25;

    private double Unlike(Bearing bearing, Direction direction, double? powerDb) =>
        Math.Pow(DirectionOf(bearing).DegreesTo(direction) / _settings.TrackGateDeg, 2)
        + Math.Pow(((bearing.PowerDb - powerDb) ?? 0) / GateDb, 2);

    /// <summary>On the beam's side of a line; and at the beam's own elevation if the stage estimates none.</summary>
    private Direction DirectionOf(Bearing bearing)
    {
        Direction found = new(
            bearing.AzimuthDeg,
            bearing.ElevationDeg == 0 && bearing.MirrorAzimuthDeg is null ? _settings.ElevationDeg : bearing.ElevationDeg);
        Direction mirror = found with { AzimuthDeg = bearing.MirrorAzimuthDeg ?? bearing.AzimuthDeg };
        return mirror.DegreesTo(Look) < found.DegreesTo(Look) ? mirror : found;
    }
}
