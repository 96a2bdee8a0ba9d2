using System.CommandLine;
using System.Reflection;
using Pipeline.Core.Engine;

namespace Pipeline.Host.Running;

/// <summary>Something that accompanies <c>arraypipe run</c>, such as the dashboard. It must cost nothing unless it is asked for.</summary>
internal interface IRunCompanion
{
    /// <summary>The options that it adds to the command.</summary>
    IEnumerable<Option> Options { get; }

    /// <summary>The plan as it should run in this company.</summary>
    PipelinePlan Adapt(ParseResult parsed, PipelinePlan plan) => plan;

    /// <summary>
    /// Called once the settings have passed and before any output is touched. The result is disposed when the run has ended.
    /// </summary>
    IDisposable? Start(ParseResult parsed, PipelineRun run);
}

/// <summary>Registers an <see cref="IRunCompanion"/>.</summary>
[AttributeUsage(AttributeTargets.Assembly, AllowMultiple = true)]
internal sealed class RunCompanionAttribute(Type companion) : Attribute
{
    public Type Companion { get; } = companion;

    public static IRunCompanion[] CreateAll() =>
        [.. typeof(IRunCompanion).Assembly.GetCustomAttributes<RunCompanionAttribute>()
            .Select(entry => (IRunCompanion)Activator.CreateInstance(entry.Companion)!)];
}
