using System.Reflection;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Emit;

namespace Pipeline.Tests.Support;

/// <summary>Compiles C# as a user's new project would: with the default usings, and with no access to ArrayPipe's internals.</summary>
internal static class UserCode
{
    private const string DefaultUsings = """
        global using System;
        global using System.Collections.Generic;
        global using System.IO;
        global using System.Linq;
        global using System.Threading;
        global using System.Threading.Tasks;
        """;

    private static readonly string[] Packages =
        ["Pipeline.Core", "Pipeline.Hardware", "MathNet.Numerics", "System.Numerics.Tensors", "System.Reactive"];

    private static readonly MetadataReference[] References =
    [
        .. Directory.GetFiles(Path.GetDirectoryName(typeof(object).Assembly.Location)!, "System.*.dll")
            .Where(path => !path.Contains(".Native."))
            .Concat(Packages.Select(name => Path.Combine(AppContext.BaseDirectory, name + ".dll")))
            .Select(path => MetadataReference.CreateFromFile(path)),
    ];

    /// <summary>Writes the assembly at <paramref name="path"/>, with its XML docs beside it, or fails the test with the errors.</summary>
    /// <param name="path">Its name without the extension is the assembly's.</param>
    /// <param name="source">A library, or a program of top-level statements.</param>
    /// <param name="libraries">Further assemblies to refer to. Each takes the place of a package of the same name.</param>
    public static string Compile(string path, string source, params string[] libraries)
    {
        SyntaxTree tree = CSharpSyntaxTree.ParseText(source);
        bool isProgram = tree.GetRoot().ChildNodes().OfType<GlobalStatementSyntax>().Any();
        var compilation = CSharpCompilation.Create(
            Path.GetFileNameWithoutExtension(path),
            [tree, CSharpSyntaxTree.ParseText(DefaultUsings)],
            References.ExceptBy(libraries.Select(Path.GetFileName), reference => Path.GetFileName(reference.Display))
                .Concat(libraries.Select(library => MetadataReference.CreateFromFile(library))),
            new(isProgram ? OutputKind.ConsoleApplication : OutputKind.DynamicallyLinkedLibrary,
                nullableContextOptions: NullableContextOptions.Enable));

        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        using FileStream assembly = File.Create(path), docs = File.Create(Path.ChangeExtension(path, ".xml"));
        EmitResult result = compilation.Emit(assembly, xmlDocumentationStream: docs);
        Assert.True(result.Success, string.Join('\n', result.Diagnostics.Where(found => found.Severity == DiagnosticSeverity.Error)));
        return path;
    }

    /// <summary>Runs a compiled program in this process.</summary>
    public static Task RunAsync(string path, params string[] arguments) => Task.Factory.StartNew(
        () => Assembly.Load(File.ReadAllBytes(path)).EntryPoint!.Invoke(null, BindingFlags.DoNotWrapExceptions, null, [arguments], null),
        TaskCreationOptions.LongRunning).WaitAsync(TimeSpan.FromMinutes(4));
}
