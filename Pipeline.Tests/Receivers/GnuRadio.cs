namespace Pipeline.Tests.Receivers;

/// <summary>Where Debian installs the peers that the receivers are tested against.</summary>
internal static class GnuRadio
{
    public const string Module = "/usr/lib/python3/dist-packages/gnuradio";

    /// <summary>Python's binding of libzmq, which GNU Radio brings along.</summary>
    public const string PyZmq = "/usr/lib/python3/dist-packages/zmq";
}
