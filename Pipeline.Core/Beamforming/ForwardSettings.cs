using Pipeline.Core.Arrays;
using Pipeline.Core.Beamforming;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Core.Simd;

[assembly: Component("forward", typeof(ForwardSettings))]

namespace Pipeline.Core.Beamforming;

/// <summary>
/// Weights from each single snapshot of a uniform line. With N elements it nulls up to (N − 1)/2 interferers,
/// echoes and bursts included. It amplifies noise, and needs an exact bearing and decoupled elements.
/// </summary>
public sealed record ForwardSettings : BeamSettings
{
    /// <summary>
    /// Also holds unit gain this far to each side of the look direction, at the cost of two nulls. Good to about 40 dB SNR.
    /// </summary>
    [Within(0, 45)]
    public double ProtectDeg { get; init; }

    private protected override Beamformer<T> Build<T>(AntennaArray array, double sampleRateHz, LaneWidth width)
    {
        if (!array.IsUniformLine)
            throw new SettingsException(
                "forward needs an evenly spaced line, with its channels in order, and this array is not one. "
                + "Use applebaum, which works on any geometry.");
        if (ProtectDeg > 0 && array.ElementCount < 5)
            throw new SettingsException(
                $"protectDeg needs at least 5 elements with forward, and 7 to null anything; "
                + $"the array has {array.ElementCount}. Remove it, or use applebaum.");
        return new ForwardBeamformer<T>(array, ProtectDeg, width);
    }
}

/// <summary>Sets up <see cref="ForwardSolver{T}"/> for a look direction.</summary>
internal sealed class ForwardBeamformer<T>(AntennaArray array, double protectDeg, LaneWidth width)
    : Beamformer<T>(array, Taper.For(null, array)), ISplittableWork
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ForwardSolver<T> _solver = new(array.ElementCount, gainRows: protectDeg > 0 ? 3 : 1, width);
    private readonly Block<T> _latest = new(new(array.ElementCount) { BlockCapacity = 1 });
    private WorkSplitter _splitter = WorkSplitter.None;
    private Block<T>? _input, _output;

    internal override bool IsMemoryless => true;

    public override Complex[] Weights()
    {
        var weights = new Complex[Array.ElementCount];
        _solver.Weights(_latest, weights);
        for (int m = 0; m < weights.Length; m++) weights[m] *= Complex.Conjugate(Steering[m]);
        return weights;
    }

    internal override void Process(Block<T> input, int start, int count, Block<T> output)
    {
        (_input, _output) = (input, output);
        _splitter.Run(this, start, count, _solver.MultiplyAdds);
        input.CopyTo(start + count - 1, _latest, 0, 1);
    }

    internal override void Join(Complex[,]? pendingMixing, WorkSplitter splitter) => _splitter = splitter;

    void ISplittableWork.DoPiece(int slot, int start, int count) => _solver.Apply(_input!, start, count, _output!, slot);

    private protected override void OnSteered()
    {
        double[] offsetsDeg = protectDeg > 0 ? [0, -protectDeg, protectDeg] : [0];
        _solver.Aim(Steering, [.. offsetsDeg.Select(GainRow)]);
    }

    /// <summary>A wave from beside the look direction, relative to one from it, with phase referred to the middle of the weights.</summary>
    private Complex[] GainRow(double offsetDeg)
    {
        int taps = _solver.Taps;
        Point middle = (Array.Positions[0] + Array.Positions[taps - 1]) * 0.5;
        Point turn = (Look with { AzimuthDeg = Look.AzimuthDeg + offsetDeg }).Unit - Look.Unit;
        var row = new Complex[taps];
        Array.Response.ReferredTo(middle).OfElements(turn, row);
        return row;
    }
}
