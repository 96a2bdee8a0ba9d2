namespace Pipeline.Core.Arrays;

/// <summary>A stream's tag: each channel is a tri-dipole, combined into one short dipole along θ̂ of <paramref name="Look"/>.</summary>
internal sealed record SteeredElements(Direction Look);
