namespace Pipeline.Core.Arrays;

/// <summary>Judges whether an array's sizes and a frequency go together, or one was probably typed in the wrong unit.</summary>
internal static class UnitCheck
{
    public const string MismatchCode = "frequency-mismatch";

    /// <summary>Frequencies that differ by a smaller share than this steer alike.</summary>
    private const double FrequencyTolerance = 0.02;

    /// <summary>Any wave faster than this, in metres per second, is radio.</summary>
    private const double SlowestRadioSpeed = 1e7;
    private const double LowestRadioHz = 1e4;

    /// <summary>The spacings, in wavelengths, beyond which nobody builds an array.</summary>
    private const double ClosestSpacing = 0.005, WidestSpacing = 20;

    /// <summary>Microphones serve many octaves below the frequency that their spacing suits. Antennas seldom serve two.</summary>
    private const double ClosestUsualRadioSpacing = 0.1;

    /// <summary>Warnings, as code and message, about an array at the frequency that the source states (0 if none).</summary>
    public static IEnumerable<(string Code, string Message)> Warnings(ArraySettings settings, double streamFrequencyHz)
    {
        double frequencyHz = settings.FrequencyHz ?? streamFrequencyHz;
        if (frequencyHz <= 0) yield break;
        if (Mismatch(settings, streamFrequencyHz, "the source") is { } mismatch) yield return (MismatchCode, mismatch);

        string? key = KeyInMeters(settings);
        double nearest = key is null ? double.NaN : NearestNeighbourWavelengths(settings.Build(frequencyHz));
        if (IsRadio(settings) && frequencyHz < LowestRadioHz)
        {
            yield return ("unit", FormattableString.Invariant(
                $"The unit looks wrong: frequencyHz is {frequencyHz}, ")
                + FormattableString.Invariant($"a wavelength of {settings.PropagationSpeed / frequencyHz / 1000:0} km. ")
                + FormattableString.Invariant($"For {frequencyHz} MHz write {frequencyHz}e6; for sound, set array.propagationSpeed."));
        }
        else if (nearest is > WidestSpacing or (> 0 and < ClosestSpacing))
        {
            yield return ("unit", FormattableString.Invariant(
                $"The unit looks wrong: array.{key} puts neighbours {nearest:G3} wavelengths apart at {frequencyHz} Hz, ")
                + "where about 0.5 is usual. Sizes are in metres, and frequencies in Hz.");
        }
    }

    /// <summary>The warning's text if array.frequencyHz is not the frequency of a stream (0 if unknown); else null.</summary>
    /// <param name="settings">The array.</param>
    /// <param name="streamFrequencyHz">The stream's centre.</param>
    /// <param name="stream">How the text names the stream.</param>
    public static string? Mismatch(ArraySettings settings, double streamFrequencyHz, string stream) =>
        settings.FrequencyHz is { } statedHz && streamFrequencyHz > 0 && !SteerAlike(statedHz, streamFrequencyHz)
            ? FormattableString.Invariant($"array.frequencyHz is {statedHz}, but {stream} is tuned to {streamFrequencyHz} Hz. ")
                + $"Steering uses array.frequencyHz; remove it to follow {stream}."
            : null;

    /// <summary>Whether the array looks built for waves of this frequency. One sized in wavelengths alone gives no clue.</summary>
    public static bool IsPlausibleCarrier(ArraySettings settings, double frequencyHz)
    {
        if (settings.FrequencyHz is { } statedHz) return SteerAlike(statedHz, frequencyHz);
        if (frequencyHz <= 0 || KeyInMeters(settings) is null) return false;
        double nearest = NearestNeighbourWavelengths(settings.Build(frequencyHz));
        return nearest >= (IsRadio(settings) ? ClosestUsualRadioSpacing : ClosestSpacing) && nearest <= WidestSpacing;
    }

    private static bool SteerAlike(double statedHz, double otherHz) => Math.Abs(statedHz - otherHz) <= FrequencyTolerance * statedHz;

    private static bool IsRadio(ArraySettings settings) => settings.PropagationSpeed > SlowestRadioSpeed;

    private static string? KeyInMeters(ArraySettings settings) => settings switch
    {
        { SpacingMeters: not null } => "spacingMeters",
        { RadiusMeters: not null } => "radiusMeters",
        { PositionsMeters: not null } => "positionsMeters",
        _ => null,
    };

    private static double NearestNeighbourWavelengths(AntennaArray array) =>
        array.Positions.Skip(1).Select(p => (p - array.Positions[0]).Length).DefaultIfEmpty(double.NaN).Min();
}
