using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Pipeline.Core.Arrays;
using Pipeline.Core.Engine;
using Pipeline.Core.Observations;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Recording;

/// <summary>The JSON form of observations, for logs and for the dashboard.</summary>
internal static class ObservationJson
{
    private static readonly string[] Leading = ["kind", "stage", "snapshot", "time", "frequencyHz"];

    private static readonly JsonSerializerOptions Options = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        TypeInfoResolver = new DefaultJsonTypeInfoResolver { Modifiers = { Arrange } },
        Converters =
        {
            new JsonStringEnumConverter(JsonNamingPolicy.CamelCase),
            new Writer<double>(WriteNumber),
            new Writer<float>(WriteNumber),
            new Writer<Complex>(WriteComplex),
            new Writer<Complex[,]>((json, matrix) => WriteRows(json, matrix, WriteComplex)),
            new Writer<double[,]>((json, matrix) => WriteRows(json, matrix, WriteNumber)),
            new Writer<float[,]>((json, matrix) => WriteRows(json, matrix, WriteNumber)),
            new Writer<DateTime>((json, time) => json.WriteStringValue(Utc(time))),
            new Writer<StageSettings>(WriteAsItIs),
            new Writer<IFileBacked>((json, value) => json.WriteStringValue(value.Path)),
        },
    };

    private static readonly ConditionalWeakTable<SiteSettings, JsonSerializerOptions> OptionsBySite = [];

    /// <summary>Writes one object: <c>kind</c>, then the observation's public properties that are not null.</summary>
    /// <param name="json">Where to.</param>
    /// <param name="observation">What.</param>
    /// <param name="site">If it has a heading, every azimuth, at any depth, is followed by its compass bearing.</param>
    public static void Write(Utf8JsonWriter json, Observation observation, SiteSettings? site = null) =>
        JsonSerializer.Serialize(json, observation, observation.GetType(), OptionsFor(site));

    /// <summary>What <see cref="Write"/> writes for an observation or a part of one, to add to.</summary>
    public static JsonObject ToObject(object value, SiteSettings? site) =>
        JsonSerializer.SerializeToNode(value, value.GetType(), OptionsFor(site))!.AsObject();

    /// <summary>A time that JSON will spell with a Z. One of no stated kind is taken to be UTC already.</summary>
    public static DateTime Utc(DateTime time) =>
        time.Kind == DateTimeKind.Local ? time.ToUniversalTime() : DateTime.SpecifyKind(time, DateTimeKind.Utc);

    private static JsonSerializerOptions OptionsFor(SiteSettings? site) => site?.HeadingDeg is null
        ? Options
        : OptionsBySite.GetValue(site, static site =>
            new(Options) { TypeInfoResolver = Options.TypeInfoResolver!.WithAddedModifier(type => AddCompass(type, site)) });

    private static void AddCompass(JsonTypeInfo type, SiteSettings site)
    {
        if (type.Kind != JsonTypeInfoKind.Object) return;
        foreach (JsonPropertyInfo azimuth in type.Properties.ToArray())
        {
            if (SiteSettings.CompassNameFor(azimuth.Name) is not { } name || type.Properties.Any(other => other.Name == name)) continue;
            JsonPropertyInfo compass = type.CreateJsonPropertyInfo(typeof(double?), name);
            compass.Get = owner => azimuth.Get?.Invoke(owner) is double azimuthDeg ? site.CompassDeg(azimuthDeg) : null;
            compass.Order = azimuth.Order;
            type.Properties.Insert(type.Properties.IndexOf(azimuth) + 1, compass);
        }
    }

    /// <summary>Settings get no compass bearings, so that they can be read back.</summary>
    private static void WriteAsItIs(Utf8JsonWriter json, object value) => JsonSerializer.Serialize(json, value, value.GetType(), Options);

    private static void Arrange(JsonTypeInfo type)
    {
        if (type.Kind != JsonTypeInfoKind.Object) return;
        if (type.Type.IsSubclassOf(typeof(StageSettings)) && type.Properties.All(property => property.Name != "type"))
        {
            JsonPropertyInfo name = type.CreateJsonPropertyInfo(typeof(string), "type");
            name.Get = SettingsModel.TypeOf;
            type.Properties.Insert(0, name);
        }

        if (!type.Type.IsSubclassOf(typeof(Observation))) return;
        foreach (JsonPropertyInfo property in type.Properties)
            property.Order = Array.IndexOf(Leading, property.Name) is >= 0 and int place ? place : Leading.Length;
    }

    private static void WriteNumber(Utf8JsonWriter json, double value)
    {
        if (double.IsFinite(value)) json.WriteNumberValue(value);
        else json.WriteNullValue();
    }

    private static void WriteNumber(Utf8JsonWriter json, float value)
    {
        if (float.IsFinite(value)) json.WriteNumberValue(value);
        else json.WriteNullValue();
    }

    private static void WriteComplex(Utf8JsonWriter json, Complex value)
    {
        json.WriteStartArray();
        WriteNumber(json, value.Real);
        WriteNumber(json, value.Imaginary);
        json.WriteEndArray();
    }

    private static void WriteRows<T>(Utf8JsonWriter json, T[,] matrix, Action<Utf8JsonWriter, T> write)
    {
        json.WriteStartArray();
        for (int row = 0; row < matrix.GetLength(0); row++)
        {
            json.WriteStartArray();
            for (int column = 0; column < matrix.GetLength(1); column++) write(json, matrix[row, column]);
            json.WriteEndArray();
        }

        json.WriteEndArray();
    }

    /// <summary>Writes values declared as <typeparamref name="T"/> or, if that is an interface, as anything that implements it.</summary>
    private sealed class Writer<T>(Action<Utf8JsonWriter, T> write) : JsonConverter<T>
    {
        public override bool CanConvert(Type typeToConvert) =>
            typeof(T).IsInterface ? typeToConvert.IsAssignableTo(typeof(T)) : typeToConvert == typeof(T);

        public override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            throw new NotSupportedException();

        public override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) => write(writer, value);
    }
}
