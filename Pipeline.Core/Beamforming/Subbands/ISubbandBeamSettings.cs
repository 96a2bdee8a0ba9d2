using Pipeline.Core.Blocks;

namespace Pipeline.Core.Beamforming.Subbands;

/// <summary>The settings of a beam that can work in sub-bands.</summary>
internal interface ISubbandBeamSettings
{
    int Subbands { get; }

    SubbandBeam<T> Build<T>(BandSteering band, StreamFormat input) where T : unmanaged, IFloatingPointIeee754<T>;
}
