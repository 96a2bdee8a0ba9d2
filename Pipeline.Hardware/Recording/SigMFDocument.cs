using System.Buffers;
using System.Text.Json;
using Pipeline.Core.Arrays;
using Pipeline.Core.Blocks;
using Pipeline.Core.Engine;

namespace Pipeline.Hardware.Recording;

/// <summary>The start of a run of snapshots with no gap, one frequency and one clock.</summary>
/// <param name="SampleStart">Its place in the file.</param>
/// <param name="GlobalIndex">Its place in the stream, counting snapshots known to be lost.</param>
/// <param name="FrequencyHz">The centre frequency, or 0 if unknown.</param>
/// <param name="Time">Its first snapshot's time, if known.</param>
/// <param name="HasUnsizedGap">Whether a gap precedes it that the indices do not show.</param>
internal readonly record struct SigMFCapture(long SampleStart, long GlobalIndex, double FrequencyHz, DateTime? Time, bool HasUnsizedGap);

/// <summary>A SigMF recording's metadata. Captures are kept as text, a line each, so that writing it again is only a copy.</summary>
internal sealed class SigMFDocument(SampleLayout layout, StreamFormat format, ComponentContext context)
{
    private readonly ArrayBufferWriter<byte> _captures = new();
    private bool _isSpatial, _hasUnsizedGap;

    /// <summary>The size of the captures' text.</summary>
    public int CaptureBytes => _captures.WrittenCount;

    public void Clear() => _captures.ResetWrittenCount();

    public void Add(SigMFCapture capture)
    {
        _captures.Write(CaptureBytes == 0 ? "\n    "u8 : ",\n    "u8);
        using var json = new Utf8JsonWriter(_captures);
        json.WriteStartObject();
        json.WriteNumber("core:sample_start", capture.SampleStart);
        json.WriteNumber("core:global_index", capture.GlobalIndex);
        if (capture.FrequencyHz != 0) json.WriteNumber("core:frequency", capture.FrequencyHz);
        if (capture.Time is { } time) json.WriteString("core:datetime", ObservationJson.Utc(time));
        if (capture.HasUnsizedGap) json.WriteBoolean("arraypipe:gap", true);
        _hasUnsizedGap |= capture.HasUnsizedGap;
        WriteGeolocation(json);
        WriteSpatial(json, PositionsMeters(capture.FrequencyHz));
        json.WriteEndObject();
    }

    public void WriteTo(Stream stream)
    {
        using (var json = new Utf8JsonWriter(stream, new() { Indented = true, NewLine = "\n" }))
        {
            json.WriteStartObject();
            WriteGlobal(json);
        }

        stream.Write(",\n  \"captures\": ["u8);
        stream.Write(_captures.WrittenSpan);
        stream.Write("\n  ],\n  \"annotations\": []\n}\n"u8);
    }

    private static void WriteExtension(Utf8JsonWriter json, string name, string version)
    {
        json.WriteStartObject();
        json.WriteString("name", name);
        json.WriteString("version", version);
        json.WriteBoolean("optional", true);
        json.WriteEndObject();
    }

    private static void WriteNumbers(Utf8JsonWriter json, string key, params ReadOnlySpan<double> numbers)
    {
        // Adding zero turns −0 into 0.
        json.WriteStartArray(key);
        foreach (double number in numbers) json.WriteNumberValue(number + 0.0);
        json.WriteEndArray();
    }

    private void WriteGlobal(Utf8JsonWriter json)
    {
        json.WriteStartObject("global");
        json.WriteString("core:datatype", $"{(layout.IsReal ? 'r' : 'c')}f{(layout.IsDouble ? 64 : 32)}_le");
        json.WriteString("core:version", "1.2.5");
        json.WriteNumber("core:num_channels", layout.Channels);
        if (format.SampleRateHz > 0) json.WriteNumber("core:sample_rate", format.SampleRateHz);
        json.WriteString("core:recorder", "ArrayPipe");
        WriteGeolocation(json);
        if (_isSpatial)
        {
            json.WriteNumber("spatial:num_elements", layout.Channels);
            json.WriteNumber("spatial:channel_index", 0);
        }

        if (_isSpatial || _hasUnsizedGap)
        {
            json.WriteStartArray("core:extensions");
            if (_isSpatial) WriteExtension(json, "spatial", "1.1.0");
            if (_hasUnsizedGap) WriteExtension(json, "arraypipe", "1.0.0");
            json.WriteEndArray();
        }

        json.WriteEndObject();
    }

    /// <summary>SigMF prefers it in each capture, and older readers look for it in the global object.</summary>
    private void WriteGeolocation(Utf8JsonWriter json)
    {
        if (context.Plan.Site is not { LatitudeDeg: { } latitudeDeg, LongitudeDeg: { } longitudeDeg }) return;
        json.WriteStartObject("core:geolocation");
        json.WriteString("type", "Point");
        WriteNumbers(json, "coordinates", longitudeDeg, latitudeDeg);
        json.WriteEndObject();
    }

    /// <summary>Every capture repeats the heading and the geometry, since nothing carries over from one to the next.</summary>
    private void WriteSpatial(Utf8JsonWriter json, Point[]? positions)
    {
        double? headingDeg = context.Plan.Site?.HeadingDeg;
        if (positions is null && headingDeg is null) return;
        _isSpatial = true;
        if (headingDeg is not null) json.WriteNumber("spatial:aperture_azimuth", Direction.Wrap(headingDeg.Value));

        // The extension requires a geometry, even an unknown one.
        json.WriteStartArray("spatial:element_geometry");
        for (int channel = 0; channel < layout.Channels; channel++)
        {
            json.WriteStartObject();
            if (positions?[channel] is { } position) WriteNumbers(json, "point", position.X, position.Y, position.Z);
            else json.WriteBoolean("unknown", true);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    /// <summary>Null if the channels are not the array's elements, or its size is in wavelengths of an unknown frequency.</summary>
    private Point[]? PositionsMeters(double streamFrequencyHz)
    {
        if (context.Plan is not { Array: { } array, Radar: null } || array.ElementCount != layout.Channels) return null;
        bool isInMeters = array.SpacingWavelengths is null && array.RadiusWavelengths is null;
        double frequencyHz = array.FrequencyHz ?? streamFrequencyHz;
        if (!isInMeters && frequencyHz <= 0) return null;

        // At a wavelength of one metre, the positions are the numbers of the settings in either unit.
        double scale = isInMeters ? 1 : array.PropagationSpeed / frequencyHz;
        return [.. new AntennaArray(array with { PropagationSpeed = 1 }, frequencyHz: 1).Positions.Select(position => position * scale)];
    }
}
