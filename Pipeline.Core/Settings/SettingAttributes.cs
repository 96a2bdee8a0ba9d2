namespace Pipeline.Core.Settings;

/// <summary>
/// Registers a source, stage or sink under its <c>type</c> in settings files. Its validation, schema and reference
/// follow from the record: public init properties are the keys, their initial values the defaults, their XML docs the help.
/// </summary>
/// <param name="type">Its <c>type</c> in settings files.</param>
/// <param name="settings">Its settings record.</param>
[AttributeUsage(AttributeTargets.Assembly, AllowMultiple = true)]
public sealed class ComponentAttribute(string type, Type settings) : Attribute
{
    /// <summary>Its <c>type</c> in settings files.</summary>
    public string Type { get; } = type;

    /// <summary>Its settings record.</summary>
    public Type Settings { get; } = settings;
}

/// <summary>The range of a numeric setting, or of each number in a list. Every number must be finite in any case.</summary>
/// <param name="min">The least value.</param>
/// <param name="max">The greatest value.</param>
[AttributeUsage(AttributeTargets.Property)]
public class WithinAttribute(double min, double max = double.PositiveInfinity) : Attribute
{
    /// <summary>The least value.</summary>
    public double Min { get; } = min;

    /// <summary>The greatest value.</summary>
    public double Max { get; } = max;

    /// <summary>Whether <see cref="Min"/> itself is refused.</summary>
    public bool ExcludesMin { get; init; }

    /// <summary>The range in words, as messages and the reference give it.</summary>
    public override string ToString() => (ExcludesMin, double.IsFinite(Max)) switch
    {
        (true, true) => FormattableString.Invariant($"above {Min} and at most {Max}"),
        (true, false) => FormattableString.Invariant($"above {Min}"),
        (false, true) => FormattableString.Invariant($"from {Min} to {Max}"),
        (false, false) => FormattableString.Invariant($"{Min} or more"),
    };

    internal virtual bool Allows(double value) => (ExcludesMin ? value > Min : value >= Min) && value <= Max;
}

/// <summary>A numeric setting that must be above zero.</summary>
[AttributeUsage(AttributeTargets.Property)]
public sealed class PositiveAttribute : WithinAttribute
{
    /// <param name="max">The greatest value.</param>
    public PositiveAttribute(double max = double.PositiveInfinity) : base(0, max) => ExcludesMin = true;
}

/// <summary>A whole-numbered setting that must be 1, 2, 4, 8, …</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class PowerOfTwoAttribute(int max) : WithinAttribute(1, max)
{
    public override string ToString() => $"a power of two {base.ToString()}";

    internal override bool Allows(double value) => base.Allows(value) && double.IsPow2(value);
}

/// <summary>
/// A setting that names files. In a settings file it is relative to that file; <c>"-"</c> is a standard stream. No patch can change
/// it, and no output may replace a file that a source or a stage names.
/// </summary>
[AttributeUsage(AttributeTargets.Property)]
public sealed class FilePathAttribute : Attribute;
