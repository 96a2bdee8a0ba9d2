using System.Numerics.Tensors;

namespace Pipeline.Core.Surveying;

/// <summary>A picture's worth of power over the noise, by time and frequency. As a run grows, its rows grow longer.</summary>
internal sealed class Waterfall
{
    private const int MostRows = 512;
    private const int MostColumns = 1024;

    private readonly double[][] _sums = new double[MostRows][];
    private readonly int[] _counts = new int[MostRows];

    public Waterfall(SurveyGrid grid)
    {
        Columns = Math.Min(MostColumns, grid.Band.Count);
        LowHz = grid.OffsetHz(grid.Band.First - 0.5);
        HighHz = grid.OffsetHz(grid.Band.Last + 0.5);
        RowSeconds = grid.FramesPerSlice / grid.BinHz;
        for (int row = 0; row < MostRows; row++) _sums[row] = new double[Columns];
    }

    public int Columns { get; }

    public int Rows => Array.FindLastIndex(_counts, count => count > 0) + 1;

    /// <summary>The first column's lower edge, from the stream's centre.</summary>
    public double LowHz { get; }

    /// <summary>The last column's upper edge.</summary>
    public double HighHz { get; }

    public double RowSeconds { get; private set; }

    /// <summary>The mean power over that of the noise; NaN where the stream has a gap.</summary>
    public double this[int row, int column] => _sums[row][column] / _counts[row];

    /// <summary>Adds a window's own slices.</summary>
    public void Add(ISurveyWindow window, WindowSpectrum spectrum, SurveyGrid grid)
    {
        var powers = new double[grid.Bins];
        var levels = new double[Columns];
        (int first, int count) = window.OwnSlices.GetOffsetAndLength(window.Slices);
        for (int slice = first; slice < first + count; slice++)
        {
            window.ReadPowers(slice, powers);
            for (int column = 0; column < Columns; column++) levels[column] = LevelIn(BinsOf(column, grid.Band), powers, spectrum);

            Interval time = window.TimeOf(slice);
            while (time.StopSeconds >= MostRows * RowSeconds) HalveRows();
            int firstRow = (int)Math.Round(time.StartSeconds / RowSeconds);
            int lastRow = Math.Max(firstRow, (int)Math.Round(time.StopSeconds / RowSeconds) - 1);
            for (int row = Math.Min(firstRow, MostRows - 1); row <= Math.Min(lastRow, MostRows - 1); row++)
            {
                TensorPrimitives.Add(_sums[row], levels, _sums[row]);
                _counts[row]++;
            }
        }
    }

    private static double LevelIn(BinRange bins, double[] powers, WindowSpectrum spectrum)
    {
        double sum = 0;
        for (int bin = bins.First; bin <= bins.Last; bin++) sum += powers[bin] / spectrum.ReceivedNoise(bin);
        return sum / bins.Count;
    }

    private BinRange BinsOf(int column, BinRange band)
    {
        int first = column * band.Count / Columns;
        return new(band.First + first, band.First + Math.Max(first, ((column + 1) * band.Count / Columns) - 1));
    }

    private void HalveRows()
    {
        for (int row = 0; row < MostRows / 2; row++)
        {
            TensorPrimitives.Add(_sums[2 * row], _sums[(2 * row) + 1], _sums[row]);
            _counts[row] = _counts[2 * row] + _counts[(2 * row) + 1];
        }

        for (int row = MostRows / 2; row < MostRows; row++) Array.Clear(_sums[row]);
        _counts.AsSpan(MostRows / 2).Clear();
        RowSeconds *= 2;
    }
}
