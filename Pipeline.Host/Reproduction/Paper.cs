namespace Pipeline.Host.Reproduction;

/// <summary>Registers a <see cref="Paper"/> with <c>reproduce</c>.</summary>
/// <param name="paper">The class, which has a constructor without parameters.</param>
/// <param name="number">1 for paper 001.</param>
/// <param name="name">One word for its subject, which <c>reproduce</c> also takes.</param>
[AttributeUsage(AttributeTargets.Assembly, AllowMultiple = true)]
internal sealed class PaperAttribute(Type paper, int number, string name) : Attribute
{
    public Type Paper { get; } = paper;

    public int Number { get; } = number;

    public string Name { get; } = name;
}

/// <summary>The examples of one paper, computed afresh through the product's own code.</summary>
internal abstract class Paper
{
    /// <summary>Authors, title and year.</summary>
    public abstract string Citation { get; }

    public abstract void Reproduce(PaperReport report);
}
