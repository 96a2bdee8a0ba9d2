using System.Runtime.CompilerServices;
using Pipeline.Core.Simd;

namespace Pipeline.Hardware.Samples;

/// <summary>Decodes ci16, which most wide receivers give. I and Q are transposed as one 32-bit word, and only then split.</summary>
internal static unsafe class ShortPairs
{
    /// <summary>The width of the transposition's tiles.</summary>
    private const int LeastChannels = 4;

    private const int ValueBits = 16;

    /// <summary>Snapshots at a time, so that the words are still in the level-1 cache when they are split.</summary>
    private const int PieceSnapshots = 64;

    public static bool Suits(SampleFormat format, int channels) =>
        format is { IsComplex: true, Kind: SampleKind.Signed, BytesPerValue: 2, IsBigEndian: false, Offset: 0 }
        && channels >= LeastChannels;

    [MethodImpl(Lanes.Hot)]
    public static void ToPlanes(SampleFormat format, ReadOnlySpan<byte> bytes, float* to, nint stride, int snapshots, int channels)
    {
        float scale = (float)format.Scale;
        fixed (byte* from = bytes)
        {
            for (int done = 0; done < snapshots; done += PieceSnapshots)
            {
                int count = Math.Min(PieceSnapshots, snapshots - done);
                float* words = (float*)from + ((nint)done * channels);
                Transposer.Transpose(words, channels, to + done, 2 * stride, count, channels);
                for (float* re = to + done, end = re + (2 * stride * channels); re < end; re += 2 * stride)
                    Split(re, re + stride, count, scale);
            }
        }
    }

    /// <summary>The plane of real parts holds the words, with I in their low halves.</summary>
    [MethodImpl(Lanes.Inline)]
    private static void Split(float* re, float* im, nint count, float scale)
    {
        var scales = new Vector<float>(scale);
        nint n = 0;
        for (; n <= count - Vector<int>.Count; n += Vector<int>.Count)
        {
            Vector<int> words = Vector.Load((int*)re + n);
            (Vector.ConvertToSingle(words << ValueBits >> ValueBits) * scales).Store(re + n);
            (Vector.ConvertToSingle(words >> ValueBits) * scales).Store(im + n);
        }

        for (; n < count; n++)
        {
            int word = ((int*)re)[n];
            re[n] = (short)word * scale;
            im[n] = (word >> ValueBits) * scale;
        }
    }
}
