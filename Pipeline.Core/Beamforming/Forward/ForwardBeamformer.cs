using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;
using Pipeline.Core.Simd;

namespace Pipeline.Core.Beamforming.Forward;

/// <summary>Sets up <see cref="ForwardSolver{T}"/> for a look direction.</summary>
internal sealed class ForwardBeamformer<T>(AntennaArray array, double protectDeg, LaneWidth width)
    : Beamformer<T>(array, Taper.For(null, array)), ISplittableWork
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ForwardSolver<T> _solver = new(array.ElementCount, gainRows: protectDeg > 0 ? 3 : 1, width);
    private readonly Planes<T> _latest = Planes<T>.Allocate(array.ElementCount, capacity: 1);
    private WorkSplitter _splitter = WorkSplitter.None;
    private Planes<T> _input, _output;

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
        _input = input.Planes;
        _output = output.Planes;
        _splitter.Run(this, start, count, _solver.MultiplyAdds);
        _input.CopyTo(start + count - 1, _latest, 0, 1);
    }

    internal override void Join(Complex[,]? pendingMixing, WorkSplitter splitter) => _splitter = splitter;

    void ISplittableWork.DoPiece(int slot, int start, int count) => _solver.Apply(_input, start, count, _output, slot);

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
