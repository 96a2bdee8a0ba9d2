using System.Text.Json.Nodes;
using Pipeline.Core.Engine;

namespace Pipeline.Host.Dashboard;

/// <summary>
/// The OpenAPI 3.1 document of one run: the routes of openapi.json, with the names and schemas of the run's own stages.
/// </summary>
internal static class OpenApiDocument
{
    public static JsonNode Of(PipelineRun run)
    {
        using Stream routes = typeof(OpenApiDocument).Assembly.GetManifestResourceStream("openapi.json")!;
        JsonNode document = JsonNode.Parse(routes)!;
        JsonNode components = document["components"]!;
        JsonNode schemas = components["schemas"]!;
        document["info"]!["version"] = typeof(OpenApiDocument).Assembly.GetName().Version!.ToString(3);
        if (run.Topology.Stages.Count == 0) return document;

        components["parameters"]!["name"]!["schema"]!["enum"] =
            new JsonArray([.. run.Topology.Stages.Select(stage => (JsonNode)stage.Name)]);
        JsonArray settings = [], patches = [];
        foreach (Part stage in run.Topology.Stages.DistinctBy(stage => stage.Type))
        {
            JsonObject schema = StageControl.Schema(run.SettingsOf(stage.Name)!);
            schemas[stage.Type] = schema;
            schemas[$"{stage.Type}-patch"] = AsPatch(schema.DeepClone().AsObject());
            settings.Add(Reference(stage.Type));
            patches.Add(Reference($"{stage.Type}-patch"));
        }

        schemas["Settings"]!["anyOf"] = settings;
        schemas["Patch"]!["anyOf"] = patches;
        return document;
    }

    private static JsonObject Reference(string schema) => new() { ["$ref"] = $"#/components/schemas/{schema}" };

    /// <summary>In a patch any key may be left out, and any that has a default may be null.</summary>
    private static JsonObject AsPatch(JsonObject schema)
    {
        string[] required = [.. schema["required"]?.AsArray().GetValues<string>() ?? []];
        schema.Remove("required");
        foreach ((string key, JsonNode? property) in schema["properties"]?.AsObject() ?? [])
        {
            AsPatch(property!.AsObject());
            if (required.Contains(key) || property["readOnly"] is not null) continue;
            property["type"] = new JsonArray((string?)property["type"], "null");
            property["enum"]?.AsArray().Add(null);
        }

        return schema;
    }
}
