namespace Pipeline.Core.Settings;

/// <summary>The settings of a sink that may write numbered files without end.</summary>
internal interface IFileSeries
{
    /// <summary>Whether it would write this file, if it ran for long enough.</summary>
    bool MayComeTo(string path);
}
