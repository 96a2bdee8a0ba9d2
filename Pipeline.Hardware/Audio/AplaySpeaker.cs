using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;
using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Audio;

/// <summary>Plays through a pipe to ALSA's aplay. No shell is involved, so a device's name is only ever an argument.</summary>
internal sealed class AplaySpeaker(string? device, int rateHz) : Speaker
{
    /// <summary>A pipe holds 64 KB, which aplay may still have to play when the stream ends.</summary>
    private const double PipeSamples = 32768, SpareSeconds = 3;

    /// <summary>How long a signal that has ended aplay may take to be noticed here.</summary>
    private static readonly TimeSpan SignalPatience = TimeSpan.FromMilliseconds(500);

    private readonly TaskCompletionSource _signalled = new();
    private readonly string _program = Find();
    private PosixSignalRegistration[] _signals = [];
    private Process? _process;
    private volatile string _complaint = "";

    public override void Open<T>()
    {
        string[] arguments = ["-q", "-t", "raw", "-f", "S16_LE", "-c", "1", "-r", rateHz.ToString(CultureInfo.InvariantCulture)];
        try
        {
            _process = Process.Start(new ProcessStartInfo(_program, device is null ? arguments : [.. arguments, $"--device={device}"])
            {
                RedirectStandardInput = true,
                RedirectStandardError = true,
            })!;
        }
        catch (Win32Exception cause)
        {
            throw new SettingsException($"{_program} cannot be started: {cause.Message}", cause);
        }

        _process.ErrorDataReceived += (_, line) => _complaint = string.IsNullOrWhiteSpace(line.Data) ? _complaint : line.Data;
        _process.BeginErrorReadLine();
        _signals = Array.ConvertAll([PosixSignal.SIGINT, PosixSignal.SIGTERM], signal =>
            PosixSignalRegistration.Create(signal, _ => _signalled.TrySetResult()));
    }

    public override void Close()
    {
        using Process process = _process!;
        try
        {
            process.StandardInput.BaseStream.Dispose();
            CheckEnd(TimeSpan.FromSeconds((PipeSamples / rateHz) + SpareSeconds), isDue: true);
        }
        finally
        {
            foreach (PosixSignalRegistration signal in _signals) signal.Dispose();
        }
    }

    protected override void Play(ReadOnlySpan<byte> samples)
    {
        try
        {
            _process!.StandardInput.BaseStream.Write(samples);
        }
        catch (IOException)
        {
            CheckEnd(TimeSpan.FromSeconds(SpareSeconds), isDue: false);
        }
    }

    private static string Find() =>
        (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries)
            .Select(folder => Path.GetFullPath(Path.Combine(folder, "aplay"))).FirstOrDefault(File.Exists)
        ?? throw new SettingsException(
            "It plays through the aplay program, which is not on the PATH. Install it (the package alsa-utils), "
            + "or write a .wav with a file sink instead.");

    private void CheckEnd(TimeSpan patience, bool isDue)
    {
        if (!_process!.WaitForExit(patience))
        {
            _process.Kill(entireProcessTree: true);
            throw new IOException("aplay stopped playing, and did not end. Check the sound device.");
        }

        // This wait lets its last message arrive.
        _process.WaitForExit();

        // Ctrl-C, or a service manager's stop, reaches aplay as well as this process. That is no fault.
        if ((isDue && _process.ExitCode == 0) || _signalled.Task.Wait(SignalPatience)) return;
        throw new IOException(
            $"aplay ended {(isDue ? "" : "early ")}with code {_process.ExitCode}{(_complaint.Length > 0 ? $" ({_complaint})" : "")}. "
            + "Check the sound device; \"aplay -L\" lists the names that the device setting takes.");
    }
}
