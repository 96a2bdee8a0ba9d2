namespace Pipeline.Core.Arrays;

/// <summary>Spots sizes and frequencies that were probably typed in the wrong unit.</summary>
internal static class UnitCheck
{
    /// <summary>Warnings, as code and message, about an array at the frequency that the source states (0 if none).</summary>
    public static IEnumerable<(string Code, string Message)> Warnings(ArraySettings settings, double streamFrequencyHz)
    {
        double frequencyHz = settings.FrequencyHz ?? streamFrequencyHz;
        if (frequencyHz <= 0) yield break;
        if (streamFrequencyHz > 0 && Math.Abs(frequencyHz - streamFrequencyHz) > 0.02 * frequencyHz)
        {
            yield return ("frequency-mismatch", FormattableString.Invariant(
                $"array.frequencyHz is {frequencyHz}, but the source is tuned to {streamFrequencyHz} Hz. ")
                + "Steering uses array.frequencyHz; remove it to follow the source.");
        }

        string? key = settings.SpacingMeters is not null ? "spacingMeters" : settings.RadiusMeters is not null ? "radiusMeters"
            : settings.PositionsMeters is not null ? "positionsMeters" : null;
        double nearest = key is null ? double.NaN : NearestNeighbourWavelengths(settings.Build(frequencyHz));
        if (settings.PropagationSpeed > 1e7 && frequencyHz < 1e4)
        {
            yield return ("unit", FormattableString.Invariant(
                $"The unit looks wrong: frequencyHz is {frequencyHz}, ")
                + FormattableString.Invariant($"a wavelength of {settings.PropagationSpeed / frequencyHz / 1000:0} km. ")
                + FormattableString.Invariant($"For {frequencyHz} MHz write {frequencyHz}e6; for sound, set array.propagationSpeed."));
        }
        else if (nearest is > 20 or (> 0 and < 0.005))
        {
            yield return ("unit", FormattableString.Invariant(
                $"The unit looks wrong: array.{key} puts neighbours {nearest:G3} wavelengths apart at {frequencyHz} Hz, ")
                + "where about 0.5 is usual. Sizes are in metres, and frequencies in Hz.");
        }
    }

    private static double NearestNeighbourWavelengths(AntennaArray array) =>
        array.Positions.Skip(1).Select(p => (p - array.Positions[0]).Length).DefaultIfEmpty(double.NaN).Min();
}
