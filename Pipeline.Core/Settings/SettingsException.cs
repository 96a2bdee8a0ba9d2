namespace Pipeline.Core.Settings;

/// <summary>A setting or an input file is at fault. The message names it, the cause and the fix.</summary>
public class SettingsException(string message, Exception? innerException = null) : Exception(message, innerException);

/// <summary>A setting needs the stream's frequency or sample rate, which a receiver may yet state when it connects.</summary>
public sealed class StreamUnknownException(string message) : SettingsException(message);
