using Pipeline.Core.Arrays;
using Pipeline.Core.Settings;
using Pipeline.Host.Settings;
using Pipeline.Host.Terminal;

namespace Pipeline.Host.Calibration;

/// <summary>Builds and describes the array for the commands that study it with no stream.</summary>
internal static class ArrayReport
{
    public static SettingsException NoArray(SettingsDocument document) => new(
        $"{document.Name} has no \"array\"; add one, such as "
        + "{ \"type\": \"linear\", \"elements\": 4, \"spacingWavelengths\": 0.5 }.");

    /// <summary>Builds it, and warns of units that look wrong.</summary>
    public static AntennaArray Build(ArraySettings settings, double streamFrequencyHz = 0)
    {
        AntennaArray array = settings.Build(streamFrequencyHz);
        Messages.Warnings(UnitCheck.Warnings(settings, streamFrequencyHz));
        return array;
    }

    /// <summary>Such as "a ring of 5 at 433 MHz".</summary>
    public static string Describe(AntennaArray array) =>
        array.Settings.Type switch { ArrayType.Linear => "a line", ArrayType.Circular => "a ring", _ => "an array" }
        + $" of {array.ElementCount}{(array.FrequencyHz > 0 ? $" at {Quantity.Si(array.FrequencyHz, "Hz")}" : "")}";
}
