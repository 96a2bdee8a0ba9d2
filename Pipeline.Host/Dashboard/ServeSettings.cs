using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;
using Pipeline.Core.Settings;

namespace Pipeline.Host.Dashboard;

/// <summary>Where the server listens, and whom it answers.</summary>
/// <param name="EndPoint">The address and port; port 0 picks a free one.</param>
/// <param name="Token">The secret that clients must send, if any.</param>
/// <param name="Hosts">Further names that the Host header may hold.</param>
internal sealed partial record ServeSettings(IPEndPoint EndPoint, string? Token, IReadOnlyList<string> Hosts)
{
    public const string TokenVariable = "ARRAYPIPE_TOKEN";
    public const int MinTokenLength = 8, MaxTokenLength = 256;
    private const int DefaultPort = 8080;

    public bool IsLoopback => IPAddress.IsLoopback(EndPoint.Address);

    /// <summary>Reads <c>http://host:port</c>, <c>host:port</c> or a port alone. No name is looked up.</summary>
    public static ServeSettings Parse(string url, string? token, IReadOnlyList<string> hosts)
    {
        var settings = new ServeSettings(EndPointOf(url.Trim()), token?.Trim(), hosts);
        if (settings.Token is null && !settings.IsLoopback)
        {
            throw new SettingsException($"--serve {url} lets other machines steer the array, so it needs a token. "
                + $"Set {TokenVariable} or --serve-token, or serve on http://127.0.0.1:{settings.EndPoint.Port}.");
        }

        if (settings.Token is { } secret
            && (secret.Length is < MinTokenLength or > MaxTokenLength || secret.Any(c => c is <= ' ' or > '~')))
        {
            throw new SettingsException(
                $"The token must be {MinTokenLength} to {MaxTokenLength} ASCII characters with no spaces; "
                + "\"openssl rand -hex 16\" makes one.");
        }

        return hosts.FirstOrDefault(host => Uri.CheckHostName(host) == UriHostNameType.Unknown) is { } bad
            ? throw new SettingsException(
                $"--serve-host is \"{bad}\"; give a bare name such as array.example.org, with no scheme or port.")
            : settings;
    }

    private static IPEndPoint EndPointOf(string url)
    {
        SettingsException Refusal(string cause) => new($"--serve is \"{url}\"; {cause}.");
        if (url.StartsWith("https:", StringComparison.OrdinalIgnoreCase))
            throw Refusal("it speaks plain HTTP only, so use http://, and an SSH tunnel or a proxy for encryption");
        Match parts = Shape().Match(url.All(char.IsAsciiDigit) ? $":{url}" : url);
        if (!parts.Success) throw Refusal("give an address and a port with no path, such as http://127.0.0.1:8080");

        int port = parts.Groups["port"].Success ? int.Parse(parts.Groups["port"].Value, CultureInfo.InvariantCulture) : DefaultPort;
        if (port > IPEndPoint.MaxPort) throw Refusal($"the port must be from 0 to {IPEndPoint.MaxPort}");
        return new(parts.Groups["host"].Value.ToLowerInvariant() switch
        {
            "" or "localhost" => IPAddress.Loopback,
            "*" or "+" => IPAddress.Any,
            string host when IPAddress.TryParse(host, out IPAddress? address) => address,
            _ => throw Refusal(
                "give localhost, one of this machine's IP addresses, or 0.0.0.0 for all, and put a name in --serve-host"),
        }, port);
    }

    [GeneratedRegex(@"^(http://)?(?<host>\[[^\]]+\]|[^:/@\[\]]*)(:(?<port>[0-9]{1,9}))?/?$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Shape();
}
