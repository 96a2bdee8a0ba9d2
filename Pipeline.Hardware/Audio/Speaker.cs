using System.Buffers.Binary;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Hardware.Audio;

/// <summary>A sink that plays mono audio as 16-bit integers, which every sound card takes. Louder samples are clipped.</summary>
internal abstract class Speaker : Sink
{
    private readonly byte[] _bytes = new byte[1024];

    public sealed override void Write<T>(Block<T> block)
    {
        for (ReadOnlySpan<T> rest = block.Re(0); !rest.IsEmpty;)
        {
            int count = Math.Min(rest.Length, _bytes.Length / sizeof(short));
            for (int n = 0; n < count; n++)
                BinaryPrimitives.WriteInt16LittleEndian(
                    _bytes.AsSpan(n * sizeof(short)), short.CreateSaturating(T.Round(rest[n] * T.CreateTruncating(32768))));
            Play(_bytes.AsSpan(0, count * sizeof(short)));
            rest = rest[count..];
        }
    }

    /// <summary>Waits until the device has room, which paces a recording.</summary>
    protected abstract void Play(ReadOnlySpan<byte> samples);
}
