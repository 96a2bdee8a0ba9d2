using CsCheck;
using Pipeline.Core.Blocks;
using Pipeline.Core.Settings;
using Pipeline.Hardware.Samples;

namespace Pipeline.Tests.Samples;

public class SampleDecoderTests
{
    private static readonly Gen<SampleFormat> Formats = Gen.Select(Gen.Bool, Gen.Enum<SampleKind>(), Gen.Int[1, 8], Gen.Bool)
        .Where((_, kind, bytes, _) => kind != SampleKind.Float || bytes is 2 or 4 or 8)
        .Select((complex, kind, bytes, big) => new SampleFormat(complex, kind, bytes, big));

    [Fact]
    public void Every_encoding_decodes_as_big_integer_arithmetic_says_at_any_length_and_place() =>
        Gen.Select(Formats, Gen.Int[1, 9], Gen.OneOf(Gen.Int[0, 70], Gen.Int[2000, 2100]), Gen.Int[0, 5], Gen.Int).Check(
            (format, channels, count, start, seed) =>
            {
                Check<float>(format, channels, count, start, seed);
                Check<double>(format, channels, count, start, seed);
            },
            cases: 300);

    [Fact]
    public void One_channel_is_decoded_with_the_callers_offset_and_scale_and_leaves_the_others_alone()
    {
        var block = new Block<float>(new(3)) { Count = 50 };
        byte[] bytes = [.. Enumerable.Range(100, 82).Select(value => (byte)value)];

        SampleDecoder.DecodeChannel(SampleFormat.Parse("cu8") with { Offset = 127, Scale = 0.25 }, bytes, block, channel: 1,
            start: 4);

        for (int n = 0; n < 50; n++)
        {
            Assert.Equal(n is >= 4 and < 45 ? new Complex((2 * n) - 35, (2 * n) - 34) / 4 : 0, block[n, 1]);
            Assert.Equal(Complex.Zero, block[n, 0] + block[n, 2]);
        }
    }

    [Fact]
    public void Bytes_that_do_not_fit_the_block_are_refused()
    {
        var block = new Block<float>(new(2)) { Count = 2 };
        SampleFormat format = SampleFormat.Parse("ci8");
        Assert.Throws<ArgumentException>(() => SampleDecoder.Decode(format, new byte[12], block));
        Assert.Throws<ArgumentException>(() => SampleDecoder.Decode(format, new byte[5], block));
        Assert.Throws<ArgumentException>(() => SampleDecoder.DecodeChannel(format, new byte[2], block, channel: 2));
    }

    [Theory]
    [InlineData("cf32", "cf32_le"), InlineData("FC32", "cf32_le"), InlineData("cfile", "cf32_le"), InlineData("cs16", "ci16_le")]
    [InlineData("sc16", "ci16_le"), InlineData("ci16_be", "ci16_be"), InlineData("uc8", "cu8"), InlineData("c8", "ci8")]
    [InlineData("rf64_be", "rf64_be"), InlineData("s16le", "ri16_le"), InlineData("cu32_le", "cu32_le")]
    public void Names_of_other_tools_are_understood(string name, string expected) =>
        Assert.Equal(expected, SampleFormat.Parse(name).ToString());

    [Theory, InlineData("cf8"), InlineData("ci12"), InlineData(""), InlineData("cf32_xe")]
    public void An_unknown_name_is_refused_with_the_choices(string name) =>
        Assert.Contains("ci16", Assert.Throws<SettingsException>(() => SampleFormat.Parse(name)).Message);

    private static void Check<T>(SampleFormat format, int channels, int count, int start, int seed)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        byte[] bytes = new byte[count * channels * format.BytesPerSample];
        new Random(seed).NextBytes(bytes);
        var block = new Block<T>(new(channels)) { Count = start + count + 1 };
        for (int channel = 0; channel < channels; channel++) block.Im(channel).Fill(T.One);

        SampleDecoder.Decode(format, bytes, block, start);

        for (int channel = 0; channel < channels; channel++)
        {
            T[] Part(int offset) => [.. Enumerable.Range(0, count)
                .Select(n => Value<T>(format, bytes, (((n * channels) + channel) * format.BytesPerSample) + offset))];
            Assert.True(block.Re(channel).SequenceEqual([.. new T[start], .. Part(0), T.Zero]));
            Assert.True(block.Im(channel).SequenceEqual(
                [.. Enumerable.Repeat(T.One, start), .. format.IsComplex ? Part(format.BytesPerValue) : new T[count], T.One]));
        }
    }

    private static T Value<T>(SampleFormat format, byte[] bytes, int at) where T : IFloatingPointIeee754<T>
    {
        int bits = 8 * format.BytesPerValue;
        var stored = new BigInteger(bytes.AsSpan(at, format.BytesPerValue), format.Kind == SampleKind.Unsigned, format.IsBigEndian);
        if (format.Kind == SampleKind.Unsigned) stored -= BigInteger.One << (bits - 1);
        return format.Kind != SampleKind.Float ? T.ScaleB(T.CreateTruncating((long)stored), 1 - bits) : bits switch
        {
            16 => T.CreateTruncating(BitConverter.Int16BitsToHalf((short)stored)),
            32 => T.CreateTruncating(BitConverter.Int32BitsToSingle((int)stored)),
            _ => T.CreateTruncating(BitConverter.Int64BitsToDouble((long)stored)),
        };
    }
}
