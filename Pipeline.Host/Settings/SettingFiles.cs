using Pipeline.Core.Coupling;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Calibration;
using Pipeline.Hardware.Touchstone;

namespace Pipeline.Host.Settings;

/// <summary>Loads the values that settings give as a path. Core reads no files, so this is where they meet their readers.</summary>
internal static class SettingFiles
{
    /// <summary>Whether a setting of this type is a coupling matrix, which has a record beside it.</summary>
    public static bool IsMatrix(Type type) => type == typeof(CouplingMatrix);

    public static IFileBacked Load(Type type, string path) =>
        IsMatrix(type) ? CalibrationFile.Read(path)
        : type == typeof(ImpedanceTable) ? TouchstoneFile.Read(path)
        : throw new SettingsException($"{path} is of a kind that cannot be read.");
}
