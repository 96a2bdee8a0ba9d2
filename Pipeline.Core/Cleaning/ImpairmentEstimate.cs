using Pipeline.Core.Kernels;

namespace Pipeline.Core.Cleaning;

/// <summary>One channel's DC offset d and image w in x = d + s + w·s*, learnt from the moments of z = x − d, a chunk at a time.</summary>
/// <remarks>
/// Radio signals and noise are proper: I and Q are uncorrelated and equally strong, so E[s²] = 0. What z has of that, its
/// improperness E[z²]/E[|z|²] = 2w/(1 + |w|²), is the receiver's doing.
/// </remarks>
internal sealed class ImpairmentEstimate
{
    /// <summary>An image of −15 dB, as from 3 dB or 20° between I and Q. No working receiver is worse.</summary>
    public const double MaxImproperness = 0.35;

    /// <summary>Offsets wander, and a notch of a 100,000th of the band harms nothing.</summary>
    private const double DcMemorySnapshots = 1 << 14;

    /// <summary>On noise, N snapshots leave an image of 1/(2N).</summary>
    private const double ImageMemorySnapshots = 1 << 20;

    /// <summary>Fewer would make a larger image than most receivers do.</summary>
    private const int MinImageSnapshots = 256;

    /// <summary>A chunk beyond this holds an impulse or a real-valued signal, and tells nothing of the receiver.</summary>
    private const double MaxChunkImproperness = 0.5;

    /// <summary>So many chunks in a row that tell nothing are a signal's doing, and no impulse's.</summary>
    private const int PersistentChunks = 16;

    private double _dcSnapshots;
    private double _power;
    private double _imageSnapshots;
    private double _energy;
    private Complex _squares;
    private int _chunksInDoubt;

    public Complex Dc { get; set; }

    public Complex Image { get; private set; }

    /// <summary>Whether the input is more improper than any receiver makes it, so that <see cref="Image"/> is not following.</summary>
    public bool IsHeld => _chunksInDoubt >= PersistentChunks;

    public ChannelImpairments Levels => new(Phasor.Decibels(Dc.Power() / _power), Phasor.Decibels(Image.Power()));

    /// <summary>Takes the sums of z, z² and |z|² over a chunk.</summary>
    public void Update(int count, Complex sum, Complex squares, double energy)
    {
        if (!double.IsFinite(energy)) return;
        _dcSnapshots = Math.Min(_dcSnapshots + count, DcMemorySnapshots);
        Dc += sum / _dcSnapshots;
        _power += (energy - (count * _power)) / _dcSnapshots;
        if (energy == 0) return;

        // The chunk is in doubt unless it gets as far as renewing the image.
        _chunksInDoubt = Math.Min(_chunksInDoubt + 1, PersistentChunks);
        if (squares.Magnitude > MaxChunkImproperness * energy) return;
        double kept = 1 - (count / ImageMemorySnapshots);
        _squares = (kept * _squares) + squares;
        _energy = (kept * _energy) + energy;
        _imageSnapshots += count;
        Complex improperness = _squares / _energy;
        if (_imageSnapshots < MinImageSnapshots || improperness.Magnitude > MaxImproperness) return;
        Image = ImageOf(improperness);
        _chunksInDoubt = 0;
    }

    /// <summary>w, for an improperness under 1.</summary>
    public static Complex ImageOf(Complex improperness) => improperness / (1 + Math.Sqrt(1 - improperness.Power()));
}
