namespace Pipeline.Core.Engine;

/// <summary>How many blocks a waiting sender may queue: about as many as the work gets through in a few milliseconds.</summary>
/// <remarks>
/// Quick work needs a deep queue, or it idles whenever the sender loses its core for a moment. Slow work, such as a loudspeaker,
/// needs a shallow one, or a run takes long to stop.
/// </remarks>
/// <param name="most">The most that memory allows; at least <see cref="Least"/>.</param>
internal sealed class QueueAllowance(int most)
{
    public const int Least = 16;

    private const double QueuedSeconds = 0.004;

    /// <summary>Places in the queue, filled or not.</summary>
    public int Places { get; private set; } = Least;

    /// <summary>How many places to give back to the sender, once so many blocks have been worked on in so long.</summary>
    public int GiveBack(int freed, double seconds)
    {
        int wanted = (int)Math.Clamp(freed * QueuedSeconds / Math.Max(seconds, 1e-9), Least, most);
        int given = Math.Max(0, freed + wanted - Places);
        Places += given - freed;
        return given;
    }
}
