using System.Globalization;
using Pipeline.Core.Blocks;

namespace Pipeline.Hardware.Recording;

/// <summary>Writes a line per snapshot, with values like <c>1.5-0.25j</c> in the fewest digits that read back exactly.</summary>
internal sealed class CsvWriter(RecordStream stream, SampleLayout layout) : SampleWriter(stream, layout)
{
    /// <summary>Two numbers as long as -1.7976931348623157E+308, the j and a separator.</summary>
    public const int MaxFieldBytes = (2 * 24) + 2;

    public override int SnapshotBytes => Layout.Channels * MaxFieldBytes;

    /// <summary>Writes one value and the comma or line end after it. Returns the number of bytes.</summary>
    public static int WriteField<T>(T re, T im, bool endsLine, Span<byte> target) where T : IFloatingPointIeee754<T>
    {
        re.TryFormat(target, out int used, default, CultureInfo.InvariantCulture);
        target[used++] = (byte)(T.IsNegative(im) ? '-' : '+');
        T.Abs(im).TryFormat(target[used..], out int more, default, CultureInfo.InvariantCulture);
        (endsLine ? "j\n"u8 : "j,"u8).CopyTo(target[(used + more)..]);
        return used + more + 2;
    }

    protected override int Encode<T>(Block<T> block, int start, int count, Span<byte> target)
    {
        int used = 0;
        for (int n = start; n < start + count; n++)
        {
            for (int channel = 0; channel < block.Channels; channel++)
                used += WriteField(block.Re(channel)[n], block.Im(channel)[n], channel == block.Channels - 1, target[used..]);
        }

        return used;
    }
}
