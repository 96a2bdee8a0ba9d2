using ArchUnitNET.Domain;
using ArchUnitNET.Domain.Dependencies;
using ArchUnitNET.Loader;
using Pipeline.Core.Engine;
using Pipeline.Hardware.Simulation;
using Pipeline.Host.Settings;

namespace Pipeline.Tests.Layers;

/// <summary>The layers of docs/architecture.md, held against the compiled code. A folder is the namespace below a project's.</summary>
public class LayerTests
{
    private const string Core = "Pipeline.Core.", Hardware = "Pipeline.Hardware.", Host = "Pipeline.Host.";
    private const string Engine = Core + "Engine";

    /// <summary>Core's layers, lowest first. Every other folder of Core is a subject, above them all.</summary>
    private static readonly string[][] CoreLayers =
    [
        ["Simd", "Kernels", "FilterBanks"],
        ["Blocks", "Settings", "Observations"],
        ["Arrays", "Coupling"],
        ["Engine"],
    ];

    /// <summary>Released types that keep their namespace, though their subject has another folder.</summary>
    private static readonly Dictionary<string, string> ReleasedElsewhere = new()
    {
        ["DecoupleSettings"] = Core + "Decoupling",
        ["SteerElementsSettings"] = Core + "Decoupling",
    };

    /// <summary>The upward references that released properties force.</summary>
    private static readonly (string From, string To)[] Forced =
    [
        ("PipelinePlan", "RadarWaveform"),
        ("ArraySettings", "ImpedanceTable"),
        ("SettingsObservation", "StageSettings"),
    ];

    private static readonly string[] OtherParts = ["Source", "Sink", "StageSettings", "SourceSettings", "SinkSettings"];

    private static readonly Use[] Uses = ReadUses();

    [Fact]
    public void A_layer_of_Core_uses_only_those_below_it() =>
        AssertNone(Uses.Where(use => use.IsIn(Core) && LayerOf(use.To) > LayerOf(use.From) && !use.IsForced));

    [Fact]
    public void Each_listed_exception_is_real() =>
        Assert.Equal(Forced.Order(), Uses.Where(use => use.IsForced).Select(use => use.Names).Distinct().Order());

    [Theory, InlineData(Core), InlineData(Hardware), InlineData(Host)]
    public void No_folders_depend_on_each_other_in_a_ring(string project)
    {
        List<Use> left = [.. Uses.Where(use => use.To.StartsWith(project, StringComparison.Ordinal) && !use.IsForced)];
        Assert.NotEmpty(left);

        // What uses nothing, or is used by nothing, is in no ring. Peeling those off leaves only the rings.
        int removed;
        do
        {
            HashSet<string> users = [.. left.Select(use => use.From)];
            HashSet<string> used = [.. left.Select(use => use.To)];
            removed = left.RemoveAll(use => !users.Contains(use.To) || !used.Contains(use.From));
        }
        while (removed > 0);

        AssertNone(left);
    }

    [Fact]
    public void No_subject_uses_the_stages_of_another() =>
        AssertNone(Uses.Where(use => use.To != Engine && use.IsIn(Core) && IsStage(use.Dependency.Target)));

    [Fact]
    public void Built_in_parts_reach_the_engine_only_as_a_plug_in_can()
    {
        Use[] ofEngine = [.. Uses.Where(use => use.To == Engine && (!use.IsIn(Host) || IsPart(use.Dependency.Origin)))];
        Assert.NotEmpty(ofEngine);
        AssertNone(ofEngine.Where(use => use.Dependency.Target.Visibility != Visibility.Public
            || use.Dependency is IMemberMemberDependency { TargetMember.Visibility: Visibility.Internal }));
    }

    private static void AssertNone(IEnumerable<Use> uses)
    {
        string[] lines = [.. uses.Select(use => use.ToString()).Distinct().Order()];
        Assert.True(lines.Length == 0, string.Join('\n', lines));
    }

    private static int LayerOf(string folder) =>
        Array.FindIndex(CoreLayers, layer => layer.Any(name => Core + name == folder)) is >= 0 and int index ? index : CoreLayers.Length;

    private static bool IsStage(IType type) => Inherits(type, "Stage`1");

    private static bool IsPart(IType type) =>
        IsStage(type) || OtherParts.Any(name => Inherits(type, name));

    private static bool Inherits(IType type, string engineClass) =>
        type is Class { InheritedClasses: var bases } && bases.Any(parent => parent.FullName == $"{Engine}.{engineClass}");

    /// <summary>Null for a type outside the product's folders.</summary>
    private static string? FolderOf(IType type)
    {
        string outermost = type.FullName.Split('+')[0];
        return outermost.Split('.') is ["Pipeline", string project, string folder, .., string name]
            ? ReleasedElsewhere.GetValueOrDefault(name, $"Pipeline.{project}.{folder}")
            : null;
    }

    private static Use[] ReadUses()
    {
        Architecture product = new ArchLoader()
            .LoadAssemblies(typeof(PipelinePlan).Assembly, typeof(SimulatorSettings).Assembly, typeof(SettingsDocument).Assembly).Build();
        return
        [
            .. from type in product.Types
               from dependency in type.Dependencies
               where !dependency.Target.IsGenericParameter
               let user = FolderOf(type)
               let used = FolderOf(dependency.Target)
               where user is not null && used is not null && user != used
               select new Use(user, used, dependency),
        ];
    }

    private sealed record Use(string From, string To, ITypeDependency Dependency)
    {
        public (string, string) Names => (Dependency.Origin.Name, Dependency.Target.Name);

        public bool IsIn(string project) => From.StartsWith(project, StringComparison.Ordinal);

        public bool IsForced => Forced.Contains(Names);

        public override string ToString() =>
            $"{Dependency.Origin.FullName} uses {Dependency.Target.FullName} {(Dependency as IMemberMemberDependency)?.TargetMember.Name}";
    }
}
