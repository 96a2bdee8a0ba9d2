using System.CommandLine;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Host.Terminal;

namespace Pipeline.Host.Commands;

/// <summary>Registers a <see cref="Subcommand"/>. The help lists commands by <paramref name="order"/>.</summary>
[AttributeUsage(AttributeTargets.Assembly, AllowMultiple = true)]
internal sealed class SubcommandAttribute(Type command, int order) : Attribute
{
    public Type Command { get; } = command;

    public int Order { get; } = order;
}

internal static class ExitCode
{
    public const int Done = 0;
    public const int Failed = 1;
    public const int BadInput = 2;
}

/// <summary>One <c>arraypipe</c> command. Every command is constructed at start-up, so a constructor only declares options.</summary>
internal abstract class Subcommand : Command
{
    protected Subcommand(string name, string description) : base(name, description) => SetAction(parsed =>
    {
        try
        {
            return Execute(parsed);
        }
        catch (SettingsException refusal)
        {
            Messages.Error(refusal.Message);
            return ExitCode.BadInput;
        }
        catch (Exception failure)
        {
            // Anything but a failure of the surroundings is our own fault, and its trace belongs in a bug report.
            Exception cause = failure is PipelineException ? failure.InnerException! : failure;
            bool isOurs = cause is NullReferenceException or IndexOutOfRangeException or ArgumentException or InvalidCastException;
            Messages.Error(failure.Message);
            if (isOurs) Console.Error.WriteLine(cause);
            return ExitCode.Failed;
        }
    });

    /// <summary>Does the work, and returns an <see cref="ExitCode"/>. A <see cref="SettingsException"/> exits 2, and any other 1.</summary>
    protected abstract int Execute(ParseResult parsed);

    /// <summary>The value of an option, which is refused unless it is in a range.</summary>
    protected static double Within(Option option, double value, double min, double max) => value >= min && value <= max
        ? value
        : throw new SettingsException($"{option.Name} is {value}; it must be from {min} to {max}.");

    /// <inheritdoc cref="Within(Option, double, double, double)"/>
    protected static TNumber? Within<TNumber>(ParseResult parsed, Option<TNumber?> option, double min, double max)
        where TNumber : struct, INumber<TNumber>
    {
        TNumber? value = parsed.GetValue(option);
        if (value is { } given) Within(option, double.CreateTruncating(given), min, max);
        return value;
    }

    protected void AddOptions(params IEnumerable<Option> options)
    {
        foreach (Option option in options) Options.Add(option);
    }
}
