using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Operations;

namespace Pipeline.Tests.Manual;

/// <summary>Finds warning codes in C# sources: each string that is passed as a parameter, or a tuple's element, named "code".</summary>
internal sealed class WarningCodes
{
    private const string ProjectUsings = """
        global using System;
        global using System.Collections.Generic;
        global using System.IO;
        global using System.Linq;
        global using System.Numerics;
        global using System.Threading;
        global using System.Threading.Tasks;
        """;

    private readonly CSharpCompilation _compilation;

    private WarningCodes(IEnumerable<string> sources)
    {
        string[] libraries = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator);
        bool IsOurs(string path) => Path.GetFileName(path).Split('.')[0] is "Pipeline" or "arraypipe";
        _compilation = CSharpCompilation.Create(
            "Product",
            sources.Append(ProjectUsings).Select(source => CSharpSyntaxTree.ParseText(source)),
            libraries.Where(path => !IsOurs(path)).Select(path => MetadataReference.CreateFromFile(path)),
            new(OutputKind.ConsoleApplication, allowUnsafe: true));
    }

    /// <exception cref="InvalidOperationException">A warning is raised in a way that hides its code.</exception>
    public static SortedSet<string> In(IEnumerable<string> sources)
    {
        var finder = new WarningCodes(sources);
        bool MayWarn(SyntaxTree tree) => tree.ToString().Contains("warn", StringComparison.OrdinalIgnoreCase)
            || tree.ToString().Contains("code", StringComparison.OrdinalIgnoreCase);
        return new(finder._compilation.SyntaxTrees.Where(MayWarn).SelectMany(finder.CodesIn), StringComparer.Ordinal);
    }

    private static bool IsCode(ISymbol? symbol) => "code".Equals(symbol?.Name, StringComparison.OrdinalIgnoreCase);

    private static InvalidOperationException Hidden(SyntaxNode node) => new($"Cannot tell the warning code in: {node}");

    private IEnumerable<string> CodesIn(SyntaxTree tree)
    {
        SemanticModel model = _compilation.GetSemanticModel(tree);
        return tree.GetRoot().DescendantNodes().SelectMany(node => node switch
        {
            InvocationExpressionSyntax call when call.Expression.GetLastToken().Text.StartsWith("Warn", StringComparison.Ordinal)
                && model.GetSymbolInfo(call).Symbol is null => throw Hidden(call),
            ArgumentSyntax when model.GetOperation(node) is IArgumentOperation given
                && IsCode(given.Parameter) && given.Parameter!.Type.SpecialType == SpecialType.System_String => ValuesOf(given.Value),
            TupleExpressionSyntax tuple when model.GetTypeInfo(tuple).ConvertedType is INamedTypeSymbol { IsTupleType: true } type
                && IsCode(type.TupleElements[0]) && tuple.Arguments[0].Expression is not DeclarationExpressionSyntax
                => ValuesOf(tuple.Arguments[0].Expression),
            _ => [],
        });
    }

    private IEnumerable<string> ValuesOf(ExpressionSyntax expression) =>
        ValuesOf(_compilation.GetSemanticModel(expression.SyntaxTree).GetOperation(expression) ?? throw Hidden(expression));

    private IEnumerable<string> ValuesOf(IOperation value) => value switch
    {
        { ConstantValue: { HasValue: true, Value: string code } } => [code],
        IConversionOperation conversion => ValuesOf(conversion.Operand),
        IConditionalOperation choice => [.. ValuesOf(choice.WhenTrue), .. ValuesOf(choice.WhenFalse!)],
        ISwitchExpressionOperation choice => choice.Arms.SelectMany(arm => ValuesOf(arm.Value)),
        IInvocationOperation call when DefinitionOf(call.TargetMethod) is { } body => ValuesOf(body),
        ILocalReferenceOperation local when DefinitionOf(local.Local) is { } initializer => ValuesOf(initializer),
        IMemberReferenceOperation member when DefinitionOf(member.Member) is { } initializer => ValuesOf(initializer),

        // A code that is only passed on is found where it was first given.
        IParameterReferenceOperation parameter when IsCode(parameter.Parameter) => [],
        ILocalReferenceOperation local when IsCode(local.Local) => [],
        IMemberReferenceOperation member when IsCode(member.Member) => [],
        _ => throw Hidden(value.Syntax),
    };

    private static ExpressionSyntax? DefinitionOf(ISymbol symbol) => symbol.DeclaringSyntaxReferences.FirstOrDefault()?.GetSyntax() switch
    {
        MethodDeclarationSyntax method => method.ExpressionBody?.Expression,
        PropertyDeclarationSyntax property => property.ExpressionBody?.Expression ?? property.Initializer?.Value,
        VariableDeclaratorSyntax variable => variable.Initializer?.Value,
        _ => null,
    };
}
