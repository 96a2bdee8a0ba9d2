namespace Pipeline.Tests.Plugins;

/// <summary>Plug-ins, compiled once for all tests of a class.</summary>
public sealed class BuiltPlugins : IDisposable
{
    public const string Usings = """
        using System.Numerics;
        using Pipeline.Core.Blocks;
        using Pipeline.Core.Engine;
        using Pipeline.Core.Observations;
        using Pipeline.Core.Settings;

        """;

    /// <summary>A source and a sink, and a stage that fails when told to. The source needs a library that the program has too.</summary>
    private const string KitSource = Usings + """
        [assembly: Component("level", typeof(LevelSettings))]
        [assembly: Component("trip", typeof(TripSettings))]
        [assembly: Component("sum", typeof(SumSettings))]

        public sealed record LevelSettings : SourceSettings
        {
            [Positive(0.1)] public float Step { get; init; } = 0.1f;
            public double[] Offsets { get; init; } = [0];
            protected override Source Create(ComponentContext context) => new Level(MathNet.Numerics.Other.Value + Offsets.Sum());
        }

        sealed class Level(double value) : Source
        {
            public override StreamFormat Format => new(1, 1000);
            public override bool Read<T>(Block<T> block, int maxSnapshots, CancellationToken cancellation)
            {
                block.Count = 1;
                block[0, 0] = value;
                return true;
            }
        }

        public sealed record TripSettings : StageSettings
        {
            public bool Refuses { get; init; }
            protected override Stage<T> Create<T>(StreamFormat input, ComponentContext context) => new Trip<T>(Refuses, input);
        }

        sealed class Trip<T>(bool refuses, StreamFormat format) : Stage<T> where T : unmanaged, IFloatingPointIeee754<T>
        {
            public override StreamFormat Output => format;
            public override Block<T> Process(Block<T> input) => input.Count == 0 || input[0, 0] != 0 ? input
                : throw (refuses ? new SettingsException("It is silent.") : new KeyNotFoundException("It is silent."));
        }

        public sealed record SumSettings : SinkSettings
        {
            [FilePath] public required string Path { get; init; }
            protected override Sink Create(StreamFormat input, ComponentContext context) => new Sum(Path);
        }

        sealed class Sum(string path) : Sink
        {
            private double _sum;
            public override void Write<T>(Block<T> block) { for (int n = 0; n < block.Count; n++) _sum += block[n, 0].Real; }
            public override void Close() => File.WriteAllText(path, $"{_sum}");
        }
        """;

    private readonly Workspace _folder = new();

    public BuiltPlugins()
    {
        Gain = UserCode.Compile(_folder["gain/GainPlugin.dll"], File.ReadAllText(Path.Combine(Example, "Gain.cs")));
        string library = UserCode.Compile(
            _folder["kit/MathNet.Numerics.dll"], "namespace MathNet.Numerics; public static class Other { public static int Value => 7; }");
        Kit = UserCode.Compile(_folder["kit/Kit.dll"], KitSource, library);
    }

    public static string Example { get; } = Path.Combine(Needs.Repository, "examples", "plugin");

    /// <summary>The example.</summary>
    public string Gain { get; }

    /// <inheritdoc cref="KitSource"/>
    public string Kit { get; }

    public void Dispose() => _folder.Dispose();
}
