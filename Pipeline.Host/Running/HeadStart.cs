using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Engine;

namespace Pipeline.Host.Running;

/// <summary>Has a spare core compile the engine while the command line and the settings are read. Most of a start is compilation.</summary>
internal static class HeadStart
{
    private const int Channels = 4;

    public static void Begin()
    {
        if (Environment.ProcessorCount > 1) new Thread(WarmUpTheUsual) { Name = "warm-up", IsBackground = true }.Start();
    }

    /// <summary>Most runs are in single precision, and have a beam.</summary>
    private static void WarmUpTheUsual()
    {
        var plan = new PipelinePlan
        {
            Array = new() { Type = ArrayType.Linear, Elements = Channels, SpacingWavelengths = 0.5 },
            Stages = [new FixedSettings { AzimuthDeg = 90 }],
        };
        WarmUp.Run(plan, new(Channels), Precision.Single, CancellationToken.None);
    }
}
