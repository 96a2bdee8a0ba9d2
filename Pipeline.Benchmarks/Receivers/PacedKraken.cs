using System.Buffers.Binary;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace Pipeline.Benchmarks.Receivers;

/// <summary>
/// A stand-in for Heimdall with its usual 40 MiB frames, in real time. As there, two frames wait for a slow client and further ones
/// are dropped. It sends one prepared payload over and over, so it costs only the copy into the socket.
/// </summary>
internal sealed class PacedKraken : IDisposable
{
    public const int Snapshots = 1 << 20;
    public const double FrameSeconds = Snapshots / (double)RateHz;

    private const int Channels = 5, RateHz = 2_400_000, HeaderBytes = 1024, WaitingFrames = 2;

    private readonly Socket _listener = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
    private readonly byte[] _frame = new byte[HeaderBytes + (8 * Channels * Snapshots)];

    public PacedKraken()
    {
        (int At, int Value)[] fields =
            [(0, 0x2BF7B95A), (28, Channels), (40, 433_920_000), (56, RateHz), (64, Snapshots), (100, 32), (236, 1), (240, 1)];
        foreach ((int at, int value) in fields) BinaryPrimitives.WriteInt32LittleEndian(_frame.AsSpan(at), value);

        // A tone with another phase on each channel, for the beam to null, over bell-shaped noise.
        var random = new Random(1);
        Span<float> values = MemoryMarshal.Cast<byte, float>(_frame.AsSpan(HeaderBytes));
        for (int k = 0; k < values.Length; k++)
        {
            float turns = (k / 2 % 4096 * 131 / 4096f) + (0.17f * (k / 2 / Snapshots)) - (0.25f * (k % 2));
            values[k] = (0.1f * float.CosPi(2 * turns))
                + (0.05f * (random.NextSingle() + random.NextSingle() + random.NextSingle() - 1.5f));
        }

        _listener.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        _listener.Listen();
        new Thread(Serve) { IsBackground = true }.Start();
    }

    public int Port => ((IPEndPoint)_listener.LocalEndPoint!).Port;

    public long SentSnapshots { get; private set; }

    public long DroppedFrames { get; private set; }

    public void Dispose() => _listener.Dispose();

    private void Serve()
    {
        try
        {
            using Socket client = _listener.Accept();
            byte[] request = new byte[64];
            bool IsAsked() => client.Receive(request) > 0 && request[0] != 'q';

            // These have waited since before the client came, and it leaves them out.
            for (int stale = 0; stale < WaitingFrames && IsAsked(); stale++) client.Send(_frame);
            var clock = Stopwatch.StartNew();
            for (long number = 0; IsAsked(); number++)
            {
                long overdue = Math.Max(0, (long)(clock.Elapsed.TotalSeconds / FrameSeconds) + 1 - number - WaitingFrames);
                number += overdue;
                DroppedFrames += overdue;
                Thread.Sleep(TimeSpan.FromSeconds(Math.Max(0, (number * FrameSeconds) - clock.Elapsed.TotalSeconds)));
                BinaryPrimitives.WriteUInt32LittleEndian(_frame.AsSpan(84), (uint)number);
                client.Send(_frame);
                SentSnapshots += Snapshots;
            }
        }
        catch (Exception cause) when (cause is SocketException or ObjectDisposedException)
        {
            // The command has ended.
        }
    }
}
