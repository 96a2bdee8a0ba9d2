using System.CommandLine;
using System.Reflection;
using System.Text.Json.Nodes;
using Pipeline.Host.Commands;
using Pipeline.Host.Settings;

namespace Pipeline.Tests.Compatibility;

/// <summary>All the keys and flags of version 1, taken from its schema and its help, are still there.</summary>
public sealed class Version1SurfaceTests
{
    [Fact]
    public void Every_key_keeps_its_kind_range_choices_and_default()
    {
        JsonNode released = JsonNode.Parse(File.ReadAllText(Version1Tests.Fixture("schema.json")))!;
        Assert.Empty(Breaks(released, JsonNode.Parse(SettingsSchema.Text()), ""));
    }

    [Theory]
    [InlineData("""{ "properties": { "a": {} } }""", """{ "properties": {} }""")]
    [InlineData("""{ "maximum": 2 }""", """{ "maximum": 1 }""")]
    [InlineData("{}", """{ "exclusiveMinimum": 0 }""")]
    [InlineData("""{ "default": 2 }""", """{ "default": 1 }""")]
    [InlineData("""{ "enum": ["a", "b"] }""", """{ "enum": ["a"] }""")]
    [InlineData("""{ "required": [] }""", """{ "required": ["a"] }""")]
    public void A_narrower_schema_counts_as_a_break(string was, string now) =>
        Assert.Single(Breaks(JsonNode.Parse(was)!, JsonNode.Parse(now), ""));

    [Fact]
    public void Every_command_keeps_its_flags()
    {
        Dictionary<string, Command> commands = typeof(Subcommand).Assembly.GetCustomAttributes<SubcommandAttribute>()
            .Select(entry => (Command)Activator.CreateInstance(entry.Command)!).ToDictionary(command => command.Name);
        foreach (string[] words in File.ReadLines(Version1Tests.Fixture("flags.txt")).Select(line => line.Split(' ')))
            Assert.Empty(words[1..].Except(commands[words[0]].Options.SelectMany(option => option.Aliases.Append(option.Name))));
    }

    private static List<string> Breaks(JsonNode was, JsonNode? now, string place)
    {
        if (now is null) return [$"{place} is gone"];
        IEnumerable<string> Words(JsonNode schema, string key) => schema[key]?.AsArray().Select(word => word!.ToString()) ?? [];
        double Least(JsonNode schema) =>
            (double?)schema["minimum"] ?? Math.BitIncrement((double?)schema["exclusiveMinimum"] ?? double.MinValue);
        double Most(JsonNode schema) => (double?)schema["maximum"] ?? double.MaxValue;
        JsonNode? Component(JsonNode schema, JsonNode? type) =>
            schema["allOf"]?.AsArray().FirstOrDefault(choice => JsonNode.DeepEquals(TypeOf(choice!), type))?["then"];

        List<string> breaks = [];
        if (Least(now) > Least(was) || Most(now) < Most(was)) breaks.Add($"{place} has a narrower range");
        foreach (string key in (string[])["type", "default", "format"])
        {
            if (was[key] is not null && !JsonNode.DeepEquals(was[key], now[key])) breaks.Add($"{place} has another {key}");
        }

        breaks.AddRange(Words(was, "enum").Except(Words(now, "enum")).Select(choice => $"{place} cannot be {choice}"));
        breaks.AddRange(Words(now, "required").Except(Words(was, "required")).Select(key => $"{place}.{key} is required"));
        if (was["items"] is { } items) breaks.AddRange(Breaks(items, now["items"], place + "[]"));
        foreach ((string key, JsonNode? inner) in was["properties"]?.AsObject() ?? [])
            breaks.AddRange(Breaks(inner!, now["properties"]?[key], $"{place}.{key}"));
        foreach (JsonNode? choice in was["allOf"]?.AsArray() ?? [])
            breaks.AddRange(Breaks(choice!["then"]!, Component(now, TypeOf(choice)), $"{place}({TypeOf(choice)})"));
        return breaks;
    }

    private static JsonNode? TypeOf(JsonNode choice) => choice["if"]!["properties"]!["type"]!["const"];
}
