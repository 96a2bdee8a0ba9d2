using System.Net;
using System.Security.Cryptography;
using System.Text;

namespace Pipeline.Host.Dashboard;

/// <summary>Decides from a request's headers whether it may be answered.</summary>
internal sealed class AccessPolicy(ServeSettings settings)
{
    private const string Bearer = "Bearer ";

    private readonly byte[]? _tokenHash = settings.Token is { } token ? Hash(token) : null;
    private readonly HashSet<string> _names = new(
        ["localhost", .. settings.Hosts, .. settings.IsLoopback ? [] : MachineNames], StringComparer.OrdinalIgnoreCase);

    private static string[] MachineNames => [Environment.MachineName, $"{Environment.MachineName}.local"];

    /// <summary>
    /// A page elsewhere can point a name of its own at this machine (DNS rebinding), but not an IP address.
    /// The port is ignored, since a tunnel or a container changes it.
    /// </summary>
    /// <param name="host">The Host header, without its port.</param>
    public bool KnowsHost(string host) =>
        _names.Contains(host)
            || (IPAddress.TryParse(host, out IPAddress? address) && (!settings.IsLoopback || IPAddress.IsLoopback(address)));

    /// <summary>
    /// Whether the request comes from no page at all, or from a page that this server gave, perhaps through a TLS proxy.
    /// </summary>
    /// <param name="origin">The Origin header, if any.</param>
    /// <param name="hostAndPort">The Host header.</param>
    public static bool IsOwnOrigin(string? origin, string hostAndPort) => origin is null
        || origin.Equals($"http://{hostAndPort}", StringComparison.OrdinalIgnoreCase)
        || origin.Equals($"https://{hostAndPort}", StringComparison.OrdinalIgnoreCase);

    /// <summary>Compares hashes in constant time, so that neither the token's length nor its start leaks.</summary>
    public bool IsAuthorised(string? authorization) => _tokenHash is null
        || (authorization?.StartsWith(Bearer, StringComparison.OrdinalIgnoreCase) == true
            && CryptographicOperations.FixedTimeEquals(_tokenHash, Hash(authorization[Bearer.Length..].Trim())));

    private static byte[] Hash(string token) => SHA256.HashData(Encoding.UTF8.GetBytes(token));
}
