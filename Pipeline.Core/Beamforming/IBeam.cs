using Pipeline.Core.Arrays;
using Pipeline.Core.Observations;

namespace Pipeline.Core.Beamforming;

/// <summary>What a beam shows of itself, at its array's working frequency, however it treats its samples.</summary>
internal interface IBeam
{
    AntennaArray Array { get; }

    Direction Look { get; }

    /// <summary>The conventional beam's weights.</summary>
    Complex[] Quiescent { get; }

    /// <summary>The same for the samples as they come: with a pending matrix folded in.</summary>
    Complex[] QuiescentOnInput { get; }

    /// <summary>An estimate of the output's signal over its interference and noise, as a power ratio; null if it makes none.</summary>
    double? Sinr => null;

    Complex[] Weights();

    void Steer(Direction look);

    /// <summary>What it has to report beyond what every beam does.</summary>
    Observation? ObserveMore(Direction? elementLook) => null;
}
