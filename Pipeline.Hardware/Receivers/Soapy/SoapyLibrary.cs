using System.Runtime.InteropServices;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Receivers.Soapy;

/// <summary>The part of SoapySDR 0.8's C interface that receives. Call <see cref="Load"/> first.</summary>
internal static unsafe partial class SoapyLibrary
{
    public const int Receive = 1;
    public const int Timeout = -1, Corruption = -3, Overflow = -4, NotSupported = -5;
    public const int HasTime = 4, EndAbrupt = 8;

    /// <summary>Names the library's file. It is no setting, so that a settings file can never make code run.</summary>
    private const string PathVariable = "ARRAYPIPE_SOAPYSDR";
    private const string Name = "SoapySDR", Prefix = "SoapySDRDevice_";

    private static readonly Lock Loading = new();
    private static nint _handle;

    public static string LastError => Marshal.PtrToStringUTF8(LastErrorText()) ?? "";

    /// <exception cref="SettingsException">The library is absent, or of another version.</exception>
    public static void Load()
    {
        lock (Loading)
        {
            if (_handle != 0) return;
            string[] files = Environment.GetEnvironmentVariable(PathVariable) is { Length: > 0 } named ? [named]
                : OperatingSystem.IsWindows() ? ["SoapySDR.dll"]
                : OperatingSystem.IsMacOS() ? ["libSoapySDR.0.8.dylib", "/opt/homebrew/lib/libSoapySDR.dylib", "libSoapySDR.dylib"]
                : ["libSoapySDR.so.0.8", "libSoapySDR.so.0.8-3", "libSoapySDR.so.0.8-2", "libSoapySDR.so"];
            nint handle = files.Select(file => NativeLibrary.TryLoad(file, out nint loaded) ? loaded : 0)
                .FirstOrDefault(loaded => loaded != 0);
            string? version = handle != 0 && NativeLibrary.TryGetExport(handle, "SoapySDR_getABIVersion", out nint getVersion)
                ? Marshal.PtrToStringUTF8(((delegate* unmanaged[Cdecl]<nint>)getVersion)())
                : null;

            // Version 0.7 sets up a stream with other arguments, so calling it would corrupt memory.
            if (version?.StartsWith("0.8", StringComparison.Ordinal) != true)
            {
                string found = version is null ? $"{files[0]} was not found" : $"version {version} was found";
                throw new SettingsException($"The soapy source needs the SoapySDR 0.8 library, but {found}. "
                    + "Install it with your radio's driver: on Debian or Ubuntu, \"apt-get install libsoapysdr0.8 soapysdr-module-all\". "
                    + $"If it is in an unusual place, set {PathVariable} to its path.");
            }

            _handle = handle;
            NativeLibrary.SetDllImportResolver(typeof(SoapyLibrary).Assembly, (name, _, _) => name == Name ? handle : 0);
        }
    }

    public static string Describe(int error) => Marshal.PtrToStringUTF8(ErrorText(error)) ?? $"error {error}";

    [LibraryImport(Name, EntryPoint = Prefix + "makeStrArgs", StringMarshalling = StringMarshalling.Utf8)]
    public static partial nint Make(string arguments);

    [LibraryImport(Name, EntryPoint = Prefix + "unmake")]
    public static partial int Unmake(nint device);

    [LibraryImport(Name, EntryPoint = Prefix + "getNumChannels")]
    public static partial nuint GetNumChannels(nint device, int direction);

    [LibraryImport(Name, EntryPoint = Prefix + "setSampleRate")]
    public static partial int SetSampleRate(nint device, int direction, nuint channel, double rateHz);

    [LibraryImport(Name, EntryPoint = Prefix + "getSampleRate")]
    public static partial double GetSampleRate(nint device, int direction, nuint channel);

    [LibraryImport(Name, EntryPoint = Prefix + "setFrequency")]
    public static partial int SetFrequency(nint device, int direction, nuint channel, double frequencyHz, nint arguments);

    [LibraryImport(Name, EntryPoint = Prefix + "getFrequency")]
    public static partial double GetFrequency(nint device, int direction, nuint channel);

    [LibraryImport(Name, EntryPoint = Prefix + "setGain")]
    public static partial int SetGain(nint device, int direction, nuint channel, double gainDb);

    [LibraryImport(Name, EntryPoint = Prefix + "setGainMode")]
    public static partial int SetGainMode(nint device, int direction, nuint channel, [MarshalAs(UnmanagedType.U1)] bool automatic);

    [LibraryImport(Name, EntryPoint = Prefix + "setAntenna", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int SetAntenna(nint device, int direction, nuint channel, string name);

    [LibraryImport(Name, EntryPoint = Prefix + "setClockSource", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int SetClockSource(nint device, string source);

    [LibraryImport(Name, EntryPoint = Prefix + "setTimeSource", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int SetTimeSource(nint device, string source);

    [LibraryImport(Name, EntryPoint = Prefix + "hasHardwareTime", StringMarshalling = StringMarshalling.Utf8)]
    [return: MarshalAs(UnmanagedType.U1)]
    public static partial bool HasHardwareTime(nint device, string what);

    [LibraryImport(Name, EntryPoint = Prefix + "getHardwareTime", StringMarshalling = StringMarshalling.Utf8)]
    public static partial long GetHardwareTime(nint device, string what);

    [LibraryImport(Name, EntryPoint = Prefix + "setHardwareTime", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int SetHardwareTime(nint device, long timeNs, string what);

    [LibraryImport(Name, EntryPoint = Prefix + "setupStream", StringMarshalling = StringMarshalling.Utf8)]
    public static partial nint SetupStream(
        nint device, int direction, string format, nuint[] channels, nuint count, in Arguments arguments);

    [LibraryImport(Name, EntryPoint = "SoapySDRKwargs_fromString", StringMarshalling = StringMarshalling.Utf8)]
    public static partial Arguments ParseArguments(string text);

    [LibraryImport(Name, EntryPoint = "SoapySDRKwargs_clear")]
    public static partial void FreeArguments(ref Arguments arguments);

    [LibraryImport(Name, EntryPoint = Prefix + "getStreamMTU")]
    public static partial nuint GetStreamMtu(nint device, nint stream);

    [LibraryImport(Name, EntryPoint = Prefix + "activateStream")]
    public static partial int ActivateStream(nint device, nint stream, int flags, long timeNs, nuint samples);

    [LibraryImport(Name, EntryPoint = Prefix + "readStream")]
    public static partial int ReadStream(
        nint device, nint stream, byte** buffers, nuint samples, ref int flags, ref long timeNs, CLong timeoutUs);

    [LibraryImport(Name, EntryPoint = Prefix + "deactivateStream")]
    public static partial int DeactivateStream(nint device, nint stream, int flags, long timeNs);

    [LibraryImport(Name, EntryPoint = Prefix + "closeStream")]
    public static partial int CloseStream(nint device, nint stream);

    [LibraryImport(Name, EntryPoint = Prefix + "lastError")]
    private static partial nint LastErrorText();

    [LibraryImport(Name, EntryPoint = "SoapySDR_errToStr")]
    private static partial nint ErrorText(int error);

    /// <summary>SoapySDRKwargs: keys and values, in the library's own memory.</summary>
    public readonly record struct Arguments(nuint Count, nint Keys, nint Values);
}
