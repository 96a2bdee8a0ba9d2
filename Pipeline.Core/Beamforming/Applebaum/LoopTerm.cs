namespace Pipeline.Core.Beamforming.Applebaum;

/// <summary>
/// The figures that the loop keeps for each snapshot of a tile, as offsets in <see cref="LoopRecursion.Terms"/>.
/// A complex one takes two tiles: real parts, then imaginary.
/// </summary>
internal static class LoopTerm
{
    /// <summary>From a complex term's real part to its imaginary part.</summary>
    public const int Im = Real;

    /// <summary>Bᵀx.</summary>
    public const int TargetX = 0;

    /// <summary>pᵀa.</summary>
    public const int DriveGain = TargetX + Complex;

    /// <summary>pᵀ·(the next snapshot's x).</summary>
    public const int Lag = DriveGain + Complex;

    /// <summary>The part of the step that does not depend on E.</summary>
    public const int Offset = Lag + Complex;

    /// <summary>Eᵀx.</summary>
    public const int StateX = Offset + Complex;

    /// <summary>y, which takes the place of Eᵀx.</summary>
    public const int Output = StateX;

    /// <summary>Eᵀa.</summary>
    public const int StateGain = StateX + Complex;

    /// <summary>‖x‖².</summary>
    public const int Norm = StateGain + Complex;

    /// <summary>‖p‖².</summary>
    public const int DriveNorm = Norm + Real;

    /// <summary>The reference power.</summary>
    public const int Reference = DriveNorm + Real;

    /// <summary>What E is multiplied by.</summary>
    public const int Decay = Reference + Real;

    /// <summary>The step per unit of Eᵀx.</summary>
    public const int Slope = Decay + Real;

    public const int End = Slope + Real;

    /// <summary>A cache line more than a tile. A load waits for an earlier store that lies a multiple of 4 KiB away.</summary>
    private const int Real = LoopRecursion.Tile + 8;

    private const int Complex = 2 * Real;
}
