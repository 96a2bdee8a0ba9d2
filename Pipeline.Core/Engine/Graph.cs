using Pipeline.Core.Blocks;

namespace Pipeline.Core.Engine;

/// <summary>A plan's stages and sinks, built for one source format and one precision. Disposing it disposes its stages.</summary>
internal abstract class Graph : IDisposable
{
    /// <summary>Each stage's formats and memory, in the order of the settings.</summary>
    public abstract IReadOnlyList<(Part Part, StreamFormat Input, StreamFormat Output, StageMemory? Memory)> Layout { get; }

    /// <summary>Gives a stage new settings, and rebuilds all that this affects. The caller holds <see cref="RunState.Changing"/>.</summary>
    /// <exception cref="Settings.SettingsException">A stage refuses, and nothing has changed.</exception>
    public abstract void Patch(int stage, StageSettings settings);

    /// <summary>Opens the sinks, runs until the source ends or the run stops, and closes everything.</summary>
    /// <param name="start">The source snapshot to start at.</param>
    public abstract void Run(long start);

    public abstract RunReport Report();

    public abstract void Dispose();
}
