namespace Pipeline.Core.Settings;

/// <summary>A value that a settings file gives as the path of a file to load, such as a matrix.</summary>
internal interface IFileBacked
{
    /// <summary>The file that it came from, if any.</summary>
    string? Path { get; }
}
