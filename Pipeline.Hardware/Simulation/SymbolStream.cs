using System.Runtime.CompilerServices;
using MathNet.Numerics;
using Pipeline.Core.Simd;

namespace Pipeline.Hardware.Simulation;

/// <summary>
/// Symbols joined by a windowed sinc into a signal that can be read at any time, counted in symbols. It passes through each symbol.
/// Its spectrum is flat out to 0.42 of the symbol rate, 6 dB down at 0.5, and 80 dB down from 0.58.
/// </summary>
/// <param name="symbol">The symbol of any number.</param>
internal sealed class SymbolStream(Func<long, Complex> symbol)
{
    /// <summary>The symbols that bear on one time. Half of them, less one, come before the latest that has passed.</summary>
    private const int Taps = 32, TapsBefore = (Taps / 2) - 1;

    /// <summary>The pulse is tabulated this finely, which leaves straight lines between its entries 100 dB from the truth.</summary>
    private const int Phases = 512;
    private const double KaiserBeta = 7.86;

    /// <summary>Row p holds the taps for p/<see cref="Phases"/> of a symbol past a whole one.</summary>
    private static readonly double[] Pulse =
        [.. Enumerable.Range(0, (Phases + 1) * Taps).Select(i => PulseAt(((double)(i / Taps) / Phases) + TapsBefore - (i % Taps)))];

    /// <summary>The signal's mean power, for symbols of unit power.</summary>
    public static double MeanPower { get; } = Pulse.Take(Phases * Taps).Sum(tap => tap * tap) / Phases;

    /// <param name="time">In symbols.</param>
    /// <param name="cache">Saves making the same symbols again; null on any thread but its owner's.</param>
    public Complex At(double time, Cache? cache)
    {
        double whole = Math.Floor(time);
        if (time == whole) return symbol((long)whole);

        long first = (long)whole - TapsBefore;
        if (cache is not null)
        {
            Page page = cache.PageOf(first, this);
            int start = (int)(first - page.First);
            return Interpolate(page.Re.AsSpan(start), page.Im.AsSpan(start), time - whole);
        }

        Span<double> re = stackalloc double[Taps], im = stackalloc double[Taps];
        Fill(first, re, im);
        return Interpolate(re, im, time - whole);
    }

    private static double PulseAt(double symbols)
    {
        double edge = symbols / (Taps / 2);
        return Trig.Sinc(symbols) * SpecialFunctions.BesselI0(KaiserBeta * Math.Sqrt(1 - (edge * edge)))
            / SpecialFunctions.BesselI0(KaiserBeta);
    }

    [MethodImpl(Lanes.Hot)]
    private static Complex Interpolate(ReadOnlySpan<double> re, ReadOnlySpan<double> im, double fraction)
    {
        int phase = Math.Min((int)(fraction * Phases), Phases - 1);
        double towardsNext = (fraction * Phases) - phase;
        ReadOnlySpan<double> rows = Pulse.AsSpan(phase * Taps, 2 * Taps);
        Vector<double> sumRe = default, sumIm = default;
        for (int k = 0; k < Taps; k += Vector<double>.Count)
        {
            Vector<double> before = new(rows[k..]);
            Vector<double> after = new(rows[(Taps + k)..]);
            Vector<double> tap = before + ((after - before) * towardsNext);
            sumRe += tap * new Vector<double>(re[k..]);
            sumIm += tap * new Vector<double>(im[k..]);
        }

        return new(Vector.Sum(sumRe), Vector.Sum(sumIm));
    }

    private void Fill(long first, Span<double> re, Span<double> im)
    {
        for (int k = 0; k < re.Length; k++)
        {
            Complex value = symbol(first + k);
            re[k] = value.Real;
            im[k] = value.Imaginary;
        }
    }

    /// <summary>The pages of one stream that were made last.</summary>
    /// <param name="places">How many times, far apart, the stream is read at in turn.</param>
    internal sealed class Cache(int places)
    {
        /// <summary>Each place may straddle two pages, and a third is on its way out.</summary>
        private readonly Page[] _pages = [.. Enumerable.Range(0, 3 * places).Select(_ => new Page())];
        private int _oldest;

        public Page PageOf(long symbol, SymbolStream stream)
        {
            long first = symbol & -Page.Symbols;
            foreach (Page known in _pages)
            {
                if (known.First == first) return known;
            }

            Page page = _pages[_oldest];
            _oldest = (_oldest + 1) % _pages.Length;
            page.First = first;
            stream.Fill(first, page.Re, page.Im);
            return page;
        }
    }

    /// <summary>A run of symbols, and enough of the next run for a pulse that starts in this one.</summary>
    internal sealed class Page
    {
        public const int Symbols = 256;

        public long First { get; set; } = long.MinValue;

        public double[] Re { get; } = new double[Symbols + Taps];

        public double[] Im { get; } = new double[Symbols + Taps];
    }
}
