using Pipeline.Hardware.Files.Variables;

namespace Pipeline.Host.Inspection;

/// <summary>One variable of a MAT, HDF5 or npz file.</summary>
internal sealed record VariableSummary(string Name, IReadOnlyList<long> Shape, string Datatype)
{
    public static VariableSummary[] Of(IEnumerable<Variable> variables) =>
        [.. variables.Where(entry => !entry.IsAttribute).Select(entry => new VariableSummary(entry.Name, entry.Shape, entry.Datatype))];
}

/// <summary>What <c>inspect</c> finds in a file that cannot be read without a further setting, in the shape of its JSON.</summary>
/// <param name="Files">The file.</param>
/// <param name="Format">Its kind.</param>
/// <param name="Variables">All that it holds.</param>
/// <param name="Undecided">What is left open, and the flag that settles it.</param>
internal sealed record UndecidedSummary(
    IReadOnlyList<string> Files, string Format, IReadOnlyList<VariableSummary> Variables, string Undecided);
