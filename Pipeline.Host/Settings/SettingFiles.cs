using Pipeline.Core.Coupling;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Calibration;
using Pipeline.Hardware.Touchstone;

namespace Pipeline.Host.Settings;

/// <summary>Loads the values that settings give as a path. Core reads no files, so this is where they meet their readers.</summary>
internal static class SettingFiles
{
    public static IFileBacked Load(Type type, string path) =>
        type == typeof(CouplingMatrix) ? CalibrationFile.Read(path)
        : type == typeof(ImpedanceTable) ? TouchstoneFile.Read(path)
        : throw new SettingsException($"{path} is of a kind that cannot be read.");
}
