namespace Pipeline.Core.Settings;

/// <summary>The limits of a <c>subbands</c> setting.</summary>
internal static class Subband
{
    public const int Most = 4096;

    /// <summary>Sub-bands times channels squared. It keeps a stage's matrices within about 300 MB.</summary>
    private const int MostMatrixEntries = 1 << 22;

    /// <summary>For a stage that keeps a matrix in every sub-band.</summary>
    /// <exception cref="SettingsException">They would take too much memory.</exception>
    public static void RequireRoom(int subbands, int channels)
    {
        int most = 1 << int.Log2(MostMatrixEntries / (channels * channels));
        if (subbands > most) throw new SettingsException($"subbands is {subbands}; with {channels} channels it must be at most {most}.");
    }
}
