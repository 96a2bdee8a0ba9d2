using Pipeline.Core.Arrays;
using Pipeline.Core.Settings;

namespace Pipeline.Core.Coupling;

/// <summary>The array and frequency that a coupling matrix was made for.</summary>
/// <param name="FrequencyHz">0 if it was unknown.</param>
/// <param name="Positions">The elements' positions, in wavelengths.</param>
/// <param name="IsTransmit">Whether it describes a transmitter.</param>
internal sealed record MatrixOrigin(double FrequencyHz, IReadOnlyList<Point> Positions, bool IsTransmit = false)
{
    /// <summary>A change of 1% turns the phase of a cable three wavelengths longer than its fellows by 11°.</summary>
    private const double FrequencyTolerance = 0.01;

    private const double PositionToleranceWavelengths = 0.01;

    /// <summary>A stream's centre is far off the array's stated frequency if they differ by more than this share.</summary>
    private const double FarOffShare = 0.2;

    /// <summary>Whether the matrix has been changed since this was recorded.</summary>
    public bool IsOfAnotherMatrix { get; init; }

    public static bool IsSameFrequency(double aHz, double bHz) => Math.Abs(aHz - bHz) <= FrequencyTolerance * aHz;

    /// <summary>Why the matrix does not suit this use, or null if it does as far as is known.</summary>
    public string? WhyStale(ArraySettings? settings, double streamFrequencyHz, bool isTransmit = false)
    {
        if (IsOfAnotherMatrix) return "the .json file beside it describes another matrix, so what it was made for is unknown";
        if (IsTransmit != isTransmit) return $"it was made for a {(IsTransmit ? "transmitting" : "receiving")} array";

        // array.frequencyHz may name one signal in a wide band, so beside it the stream's centre counts only when far off.
        double workingHz = settings?.FrequencyHz ?? streamFrequencyHz;
        bool isStreamFarOff = streamFrequencyHz > 0 && Math.Abs(streamFrequencyHz - workingHz) > FarOffShare * workingHz;
        if (isStreamFarOff && IsSameFrequency(FrequencyHz, workingHz)) workingHz = streamFrequencyHz;
        if (FrequencyHz > 0 && workingHz > 0 && !IsSameFrequency(FrequencyHz, workingHz))
        {
            return FormattableString.Invariant(
                $"it was made at {FrequencyHz / 1e6:0.######} MHz, and is used at {workingHz / 1e6:0.######} MHz");
        }

        return settings is null ? null : WhyAnotherArray(settings, streamFrequencyHz);
    }

    private string? WhyAnotherArray(ArraySettings settings, double streamFrequencyHz)
    {
        AntennaArray array;
        try
        {
            // At the matrix's own frequency, sizes in metres and in wavelengths compare alike.
            array = FrequencyHz > 0 ? (settings with { FrequencyHz = FrequencyHz }).Build() : settings.Build(streamFrequencyHz);
        }
        catch (StreamUnknownException)
        {
            return null;
        }

        if (array.ElementCount != Positions.Count)
            return $"it was made for another array, of {Positions.Count} elements and not {array.ElementCount}";

        double Shift(int m) => (Positions[m] - Positions[0] - (array.Positions[m] - array.Positions[0])).Length;
        int element = Enumerable.Range(0, Positions.Count).MaxBy(Shift);
        double moved = Shift(element);
        return moved > PositionToleranceWavelengths
            ? FormattableString.Invariant(
                $"it was made for another array, whose element {element} lay {moved:G2} wavelengths from where it is now")
            : null;
    }
}
