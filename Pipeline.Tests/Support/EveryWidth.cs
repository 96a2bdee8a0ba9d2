namespace Pipeline.Tests.Support;

/// <summary>Theory rows of (vector bits, double precision). A width that the processor lacks runs in .NET's software form.</summary>
public sealed class EveryWidth : TheoryData<int, bool>
{
    public EveryWidth()
    {
        foreach (int bits in new[] { 128, 256, 512 })
        {
            Add(bits, false);
            Add(bits, true);
        }
    }
}
