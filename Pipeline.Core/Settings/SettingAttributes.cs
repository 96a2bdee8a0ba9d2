namespace Pipeline.Core.Settings;

/// <summary>
/// Registers a source, stage or sink under its <c>type</c> in settings files. Its validation, schema and reference
/// follow from the record: public init properties are the keys, their initial values the defaults, their XML docs the help.
/// </summary>
[AttributeUsage(AttributeTargets.Assembly, AllowMultiple = true)]
internal sealed class ComponentAttribute(string type, Type settings) : Attribute
{
    public string Type { get; } = type;

    public Type Settings { get; } = settings;
}

/// <summary>The range of a numeric setting, or of each number in a list. Every number must be finite in any case.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal class WithinAttribute(double min, double max = double.PositiveInfinity) : Attribute
{
    public double Min { get; } = min;

    public double Max { get; } = max;

    public bool ExcludesMin { get; init; }

    public virtual bool Allows(double value) => (ExcludesMin ? value > Min : value >= Min) && value <= Max;

    public override string ToString() => (ExcludesMin, double.IsFinite(Max)) switch
    {
        (true, true) => FormattableString.Invariant($"above {Min} and at most {Max}"),
        (true, false) => FormattableString.Invariant($"above {Min}"),
        (false, true) => FormattableString.Invariant($"from {Min} to {Max}"),
        (false, false) => FormattableString.Invariant($"{Min} or more"),
    };
}

/// <summary>A numeric setting that must be above zero.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class PositiveAttribute : WithinAttribute
{
    public PositiveAttribute(double max = double.PositiveInfinity) : base(0, max) => ExcludesMin = true;
}

/// <summary>A whole-numbered setting that must be 1, 2, 4, 8, …</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class PowerOfTwoAttribute(int max) : WithinAttribute(1, max)
{
    public override bool Allows(double value) => base.Allows(value) && double.IsPow2(value);

    public override string ToString() => $"a power of two {base.ToString()}";
}

/// <summary>A setting that names files. In a settings file it is relative to that file; <c>"-"</c> is a standard stream.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class FilePathAttribute : Attribute;

/// <summary>A value that a settings file gives as the path of a file to load, such as a matrix.</summary>
internal interface IFileBacked
{
    /// <summary>The file that it came from, if any.</summary>
    string? Path { get; }
}
