using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Arrays;
using Pipeline.Core.Kernels;
using Column = MathNet.Numerics.LinearAlgebra.Vector<System.Numerics.Complex>;

namespace Pipeline.Core.Analysis;

/// <summary>The gain of some weights for a θ-polarised wave, through the elements, their coupling and the stages before the beam.</summary>
/// <param name="array">The array.</param>
/// <param name="weights">w, with y = wᵀx.</param>
/// <param name="front">From the array's channels to the beam's.</param>
/// <param name="coupling">C at an elevation; null for ideal elements.</param>
internal sealed class BeamPattern(
    AntennaArray array, Complex[] weights, Matrix<Complex> front, Func<double, Matrix<Complex>>? coupling = null)
{
    private readonly Column _onChannels = Column.Build.Dense(weights) * front;
    private readonly Complex[] _response = new Complex[array.Settings.ChannelCount];
    private (double ElevationDeg, Complex[] Weights) _onIdealChannels = (double.NaN, []);

    public IReadOnlyList<Complex> Weights => weights;

    public double GainDb(Direction from) => Phasor.Decibels(Gain(from).Power());

    public Complex Gain(Direction from)
    {
        if (_onIdealChannels.ElevationDeg != from.ElevationDeg)
            _onIdealChannels = (from.ElevationDeg, (coupling is null ? _onChannels : _onChannels * coupling(from.ElevationDeg)).ToArray());
        array.Response.OfChannels(from, Polarization.Vertical, _response);
        return Phasor.Dot(_onIdealChannels.Weights, _response);
    }
}
