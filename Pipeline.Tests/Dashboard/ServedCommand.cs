using System.Diagnostics;

namespace Pipeline.Tests.Dashboard;

/// <summary>The real <c>arraypipe run --serve</c>, on the pipeline.json of a workspace.</summary>
internal sealed class ServedCommand : IDisposable
{
    /// <summary>Two channels of cf32 on standard input, so that the test decides when samples come.</summary>
    public const string FromStandardInput = """
        {
          "array": { "type": "linear", "elements": 2, "spacingWavelengths": 0.5 },
          "source": { "type": "stream", "url": "-", "format": "cf32", "sampleRateHz": 4000 },
          "stages": [{ "type": "fixed", "name": "beam", "azimuthDeg": 90 }]
        }
        """;

    private readonly Timer _feeder;

    /// <param name="work">Where it runs.</param>
    /// <param name="port">A loopback port.</param>
    /// <param name="options">Further options of the command.</param>
    /// <param name="environment">Variables, each as NAME=value.</param>
    public ServedCommand(Workspace work, int port = 0, string[]? options = null, params string[] environment)
    {
        Process = work.Start(
            "env", [.. environment, "dotnet", Workspace.Tool, "run", "--serve", $"http://127.0.0.1:{port}", .. options ?? []]);
        string line = Process.StandardError.ReadLine() ?? "";
        Assert.StartsWith("Dashboard: ", line);
        Address = new(line.Split(' ')[1]);
        Client = ServedRun.ClientFor(Address);
        _feeder = new(_ => Feed(), null, 0, 50);
    }

    public Process Process { get; }

    public Uri Address { get; }

    public HttpClient Client { get; }

    /// <summary>Whether samples are being written to its standard input.</summary>
    public bool IsFed { get; set; }

    public void Dispose()
    {
        _feeder.DisposeAsync().AsTask().Wait();
        Process.Kill();
        Process.WaitForExit();
        Process.Dispose();
        Client.Dispose();
    }

    private void Feed()
    {
        if (!IsFed) return;
        float[] samples = [.. Enumerable.Range(0, 4 * 200).Select(_ => Random.Shared.NextSingle() - 0.5f)];
        try
        {
            Process.StandardInput.BaseStream.Write(System.Runtime.InteropServices.MemoryMarshal.AsBytes(samples.AsSpan()));
        }
        catch (IOException)
        {
            IsFed = false;
        }
    }
}
