using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace Pipeline.Core.Simd;

/// <summary>Transposes matrices of floats or doubles: the step between interleaved and planar samples.</summary>
/// <remarks>.NET has no portable two-vector shuffle, so the tiles name their instructions.</remarks>
internal static unsafe class Transposer
{
    private interface ITile<T> where T : unmanaged
    {
        static abstract int Rows { get; }

        static abstract int Columns { get; }

        static abstract void Move(T* from, nint fromStride, T* to, nint toStride);
    }

    /// <summary>to[c·toStride + r] = from[r·fromStride + c]. Touches nothing outside the two matrices.</summary>
    public static void Transpose<T>(T* from, nint fromStride, T* to, nint toStride, int rows, int columns) where T : unmanaged
    {
        if (sizeof(T) == sizeof(float) && rows == 2 && toStride == 2)
            Zip((uint*)from, (uint*)from + fromStride, (uint*)to, columns);
        else if (sizeof(T) == sizeof(float) && columns == 2 && fromStride == 2)
            Unzip((uint*)from, (uint*)to, (uint*)to + toStride, rows);
        else if (sizeof(T) == sizeof(double) && Tile512.IsSupported && Fits<Tile512, double>(rows, columns))
            Cover<Tile512, double>((double*)from, fromStride, (double*)to, toStride, rows, columns);
        else if (Avx.IsSupported && Fits<Tile256<T>, T>(rows, columns))
            Cover<Tile256<T>, T>(from, fromStride, to, toStride, rows, columns);
        else if ((Sse2.IsSupported || AdvSimd.Arm64.IsSupported) && Fits<Tile128<T>, T>(rows, columns))
            Cover<Tile128<T>, T>(from, fromStride, to, toStride, rows, columns);
        else
            OneByOne(from, fromStride, to, toStride, rows, columns);
    }

    private static bool Fits<TTile, T>(int rows, int columns) where TTile : ITile<T> where T : unmanaged =>
        rows >= TTile.Rows && columns >= TTile.Columns;

    /// <summary>The last tile of each direction overlaps its neighbour, so that there are no edges.</summary>
    [MethodImpl(Lanes.Hot)]
    private static void Cover<TTile, T>(T* from, nint fromStride, T* to, nint toStride, int rows, int columns)
        where TTile : ITile<T> where T : unmanaged
    {
        nint lastRow = rows - TTile.Rows, lastColumn = columns - TTile.Columns;
        for (nint row = 0; row < rows; row += TTile.Rows)
        {
            nint r = Math.Min(row, lastRow);
            T* source = from + (r * fromStride), target = to + r;
            for (nint c = 0; c < lastColumn; c += TTile.Columns)
                TTile.Move(source + c, fromStride, target + (c * toStride), toStride);
            TTile.Move(source + lastColumn, fromStride, target + (lastColumn * toStride), toStride);
        }
    }

    /// <summary>One channel's pairs of floats are narrower than any tile, but are the two halves of 64-bit words.</summary>
    [MethodImpl(Lanes.Hot)]
    private static void Zip(uint* re, uint* im, uint* pairs, int count)
    {
        nint n = 0;
        for (; n <= count - Vector<uint>.Count; n += Vector<uint>.Count)
        {
            Vector<uint> low = Vector.Load(re + n), high = Vector.Load(im + n);
            (Vector.WidenLower(low) | (Vector.WidenLower(high) << 32)).Store((ulong*)pairs + n);
            (Vector.WidenUpper(low) | (Vector.WidenUpper(high) << 32)).Store((ulong*)pairs + n + Vector<ulong>.Count);
        }

        for (; n < count; n++) (pairs[2 * n], pairs[(2 * n) + 1]) = (re[n], im[n]);
    }

    [MethodImpl(Lanes.Hot)]
    private static void Unzip(uint* pairs, uint* re, uint* im, int count)
    {
        nint n = 0;
        for (; n <= count - Vector<uint>.Count; n += Vector<uint>.Count)
        {
            Vector<ulong> first = Vector.Load((ulong*)pairs + n), second = Vector.Load((ulong*)pairs + n + Vector<ulong>.Count);
            Vector.Narrow(first, second).Store(re + n);
            Vector.Narrow(first >>> 32, second >>> 32).Store(im + n);
        }

        for (; n < count; n++) (re[n], im[n]) = (pairs[2 * n], pairs[(2 * n) + 1]);
    }

    [MethodImpl(Lanes.Hot)]
    private static void OneByOne<T>(T* from, nint fromStride, T* to, nint toStride, int rows, int columns) where T : unmanaged
    {
        // The longer direction goes in the inner loop.
        (int outer, int inner, nint fromOuter, nint fromInner, nint toOuter, nint toInner) = rows < columns
            ? (rows, columns, fromStride, (nint)1, (nint)1, toStride)
            : (columns, rows, 1, fromStride, toStride, 1);
        for (int i = 0; i < outer; i++)
        {
            T* source = from + (i * fromOuter), target = to + (i * toOuter);
            for (int j = 0; j < inner; j++, source += fromInner, target += toInner) *target = *source;
        }
    }

    private readonly struct Tile128<T> : ITile<T> where T : unmanaged
    {
        public static int Rows => 16 / sizeof(T);

        public static int Columns => Rows;

        [MethodImpl(Lanes.Inline)]
        public static void Move(T* from, nint fromStride, T* to, nint toStride)
        {
            Vector128<T> a = Vector128.Load(from), b = Vector128.Load(from + fromStride);
            if (sizeof(T) == sizeof(float))
            {
                Vector128<T> c = Vector128.Load(from + (2 * fromStride)), d = Vector128.Load(from + (3 * fromStride));
                Vector128<T> upperAc = High(a, c), upperBd = High(b, d);
                Low(upperAc, upperBd).Store(to + (2 * toStride));
                High(upperAc, upperBd).Store(to + (3 * toStride));
                (a, b) = (Low(a, c), Low(b, d));
            }

            Low(a, b).Store(to);
            High(a, b).Store(to + toStride);
        }

        [MethodImpl(Lanes.Inline)]
        private static Vector128<T> Low(Vector128<T> a, Vector128<T> b) => sizeof(T) == sizeof(float)
            ? (Sse.IsSupported ? Sse.UnpackLow(a.AsSingle(), b.AsSingle()) : AdvSimd.Arm64.ZipLow(a.AsSingle(), b.AsSingle()))
                .As<float, T>()
            : (Sse2.IsSupported ? Sse2.UnpackLow(a.AsDouble(), b.AsDouble()) : AdvSimd.Arm64.ZipLow(a.AsDouble(), b.AsDouble()))
                .As<double, T>();

        [MethodImpl(Lanes.Inline)]
        private static Vector128<T> High(Vector128<T> a, Vector128<T> b) => sizeof(T) == sizeof(float)
            ? (Sse.IsSupported ? Sse.UnpackHigh(a.AsSingle(), b.AsSingle()) : AdvSimd.Arm64.ZipHigh(a.AsSingle(), b.AsSingle()))
                .As<float, T>()
            : (Sse2.IsSupported ? Sse2.UnpackHigh(a.AsDouble(), b.AsDouble()) : AdvSimd.Arm64.ZipHigh(a.AsDouble(), b.AsDouble()))
                .As<double, T>();
    }

    /// <summary>Two 128-bit tiles, one above the other, in the halves of each vector: no shuffle crosses a half.</summary>
    private readonly struct Tile256<T> : ITile<T> where T : unmanaged
    {
        public static int Rows => 32 / sizeof(T);

        public static int Columns => 16 / sizeof(T);

        [MethodImpl(Lanes.Inline)]
        public static void Move(T* from, nint fromStride, T* to, nint toStride)
        {
            nint half = Columns * fromStride;
            Vector256<T> a = Load(from, half), b = Load(from + fromStride, half);
            if (sizeof(T) == sizeof(float))
            {
                Vector256<T> c = Load(from + (2 * fromStride), half), d = Load(from + (3 * fromStride), half);
                Vector256<T> upperAc = High(a, c), upperBd = High(b, d);
                Low(upperAc, upperBd).Store(to + (2 * toStride));
                High(upperAc, upperBd).Store(to + (3 * toStride));
                (a, b) = (Low(a, c), Low(b, d));
            }

            Low(a, b).Store(to);
            High(a, b).Store(to + toStride);
        }

        [MethodImpl(Lanes.Inline)]
        private static Vector256<T> Load(T* from, nint half) => Vector256.Create(Vector128.Load(from), Vector128.Load(from + half));

        [MethodImpl(Lanes.Inline)]
        private static Vector256<T> Low(Vector256<T> a, Vector256<T> b) => sizeof(T) == sizeof(float)
            ? Avx.UnpackLow(a.AsSingle(), b.AsSingle()).As<float, T>()
            : Avx.UnpackLow(a.AsDouble(), b.AsDouble()).As<double, T>();

        [MethodImpl(Lanes.Inline)]
        private static Vector256<T> High(Vector256<T> a, Vector256<T> b) => sizeof(T) == sizeof(float)
            ? Avx.UnpackHigh(a.AsSingle(), b.AsSingle()).As<float, T>()
            : Avx.UnpackHigh(a.AsDouble(), b.AsDouble()).As<double, T>();
    }

    /// <summary>Eight rows of four doubles. Loads bound a transposition, and these are twice as wide as the other tiles'.</summary>
    private readonly struct Tile512 : ITile<double>
    {
        public static bool IsSupported => Avx512F.IsSupported && Vector512.IsHardwareAccelerated;

        public static int Rows => 8;

        public static int Columns => 4;

        [MethodImpl(Lanes.Inline)]
        public static void Move(double* from, nint fromStride, double* to, nint toStride)
        {
            Vector512<double> a = Load(from, 2 * fromStride), b = Load(from + fromStride, 2 * fromStride);
            Vector512<double> c = Load(from + (4 * fromStride), 2 * fromStride), d = Load(from + (5 * fromStride), 2 * fromStride);
            StoreTwo(Avx512F.UnpackLow(a, b), Avx512F.UnpackLow(c, d), to, 2 * toStride);
            StoreTwo(Avx512F.UnpackHigh(a, b), Avx512F.UnpackHigh(c, d), to + toStride, 2 * toStride);
        }

        [MethodImpl(Lanes.Inline)]
        private static Vector512<double> Load(double* from, nint apart) =>
            Vector512.Create(Vector256.Load(from), Vector256.Load(from + apart));

        /// <summary>The even 128-bit quarters of both vectors, and then the odd ones.</summary>
        [MethodImpl(Lanes.Inline)]
        private static void StoreTwo(Vector512<double> upper, Vector512<double> lower, double* to, nint apart)
        {
            Avx512F.Shuffle4x128(upper, lower, 0b10_00_10_00).Store(to);
            Avx512F.Shuffle4x128(upper, lower, 0b11_01_11_01).Store(to + apart);
        }
    }
}
