using MathNet.Numerics.LinearAlgebra;
using Pipeline.Core.Blocks;
using Pipeline.Core.Kernels;

namespace Pipeline.Core.DirectionFinding.Explaining;

/// <summary>Counts sources in the covariance as the receiver saw it, C·R·Cᴴ, when a <c>decouple</c> stage lies upstream.</summary>
/// <remarks>C⁻¹ makes the receivers' independent noise correlated, and on a line that looks like a source near each end.</remarks>
internal sealed class ReceiverView(Matrix<Complex> coupling, double floor)
{
    private readonly int _size = coupling.RowCount;
    private readonly Complex[] _coupling = coupling.ToRowMajorArray();
    private readonly Complex[] _row = new Complex[coupling.RowCount];
    private readonly Subspace _subspace = new(coupling.RowCount, floor);

    /// <summary>The C that the stages upstream have undone, or null if there is none.</summary>
    public static Matrix<Complex>? CouplingBefore(StreamFormat input)
    {
        if (input.UndoneCoupling is not { } undone) return null;
        var coupling = Matrix<Complex>.Build.DenseOfArray(undone);
        return coupling / coupling.FrobeniusNorm();
    }

    /// <param name="sum">Σ conj(xᵢ)·xⱼ by rows, which is Rᵀ.</param>
    /// <param name="scale">The mean of its diagonal.</param>
    /// <param name="snapshots">How many snapshots it sums.</param>
    public int Count(ReadOnlySpan<Complex> sum, double scale, double snapshots)
    {
        for (int i = 0; i < _size; i++)
        {
            for (int k = 0; k < _size; k++) _row[k] = Phasor.Dot(CouplingRow(i), sum.Slice(k * _size, _size)) / scale;
            for (int j = 0; j < _size; j++) _subspace.Input[(i * _size) + j] = Phasor.ConjugateDot(CouplingRow(j), _row);
        }

        _subspace.Solve(snapshots);
        return _subspace.Sources;
    }

    private ReadOnlySpan<Complex> CouplingRow(int row) => _coupling.AsSpan(row * _size, _size);
}
