namespace Pipeline.Tests.Receivers;

/// <summary>Seeded damage of the kinds that wires and buggy senders do.</summary>
internal static class Mutator
{
    /// <summary>Changes, cuts or lengthens a copy. Changes fall within the first <paramref name="reach"/> bytes.</summary>
    public static byte[] Damage(byte[] sound, Random random, int reach = int.MaxValue)
    {
        byte[] bytes = [.. sound];
        int at = random.Next(Math.Min(reach, bytes.Length));
        Span<byte> word = bytes.AsSpan(at & ~3, Math.Min(4, bytes.Length - (at & ~3)));
        switch (random.Next(6))
        {
            case 0: return bytes[..random.Next(bytes.Length)];
            case 1: return [.. bytes[..at], .. new byte[random.Next(1, 9)], .. bytes[at..]];
            case 2: word.Fill(0xFF); break;
            case 3: word.Clear(); break;
            case 4: random.NextBytes(word); break;
            default: bytes[at] ^= (byte)(1 << random.Next(8)); break;
        }

        return bytes;
    }
}
