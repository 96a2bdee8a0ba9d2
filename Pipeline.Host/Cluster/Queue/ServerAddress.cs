using System.Text.RegularExpressions;
using Pipeline.Core.Settings;

namespace Pipeline.Host.Cluster.Queue;

/// <summary>
/// Where the NATS servers are, and how to log in. It prints as the servers alone, so that no secret can reach a log.
/// </summary>
internal sealed partial class ServerAddress
{
    private const int DefaultPort = 4222;

    private readonly string _servers;

    /// <param name="urls">One URL or several between commas, each perhaps with <c>user:password@</c> or <c>token@</c>.</param>
    public ServerAddress(string urls)
    {
        User = Variable("NATS_USER");
        Password = Variable("NATS_PASSWORD");
        Token = Variable("NATS_TOKEN");
        List<string> servers = [];
        foreach (string url in BetweenUrls().Split(urls.Trim()))
        {
            Match parts = Parts().Match(url);
            if (!parts.Success) throw Malformed();
            if (parts.Groups["login"].Success)
            {
                string[] login = [.. parts.Groups["login"].Value.Split(':', 2).Select(Uri.UnescapeDataString)];
                bool isToken = login.Length == 1;
                User = isToken ? null : login[0];
                Password = isToken ? null : login[1];
                Token = isToken ? login[0] : null;
            }

            string scheme = parts.Groups["scheme"].Success ? parts.Groups["scheme"].Value : "nats";
            servers.AddRange(parts.Groups["host"].Captures.Select(host => Server(scheme, host.Value)));
        }

        _servers = string.Join(',', servers);
    }

    public string? User { get; }

    public string? Password { get; }

    public string? Token { get; }

    public string? CredentialsFile { get; } = FileIn("NATS_CREDS");

    public string? NKeyFile { get; } = FileIn("NATS_NKEY");

    public string? AuthorityFile { get; } = FileIn("NATS_CA");

    public string? CertificateFile { get; } = FileIn("NATS_CERT");

    public string? KeyFile { get; } = FileIn("NATS_KEY");

    public override string ToString() => _servers;

    private static string Server(string scheme, string host) => Uri.TryCreate($"{scheme}://{host}", UriKind.Absolute, out Uri? uri)
        ? $"{uri.Scheme}://{uri.Host}:{(uri.Port > 0 ? uri.Port : DefaultPort)}"
        : throw Malformed();

    /// <summary>The URL is not quoted, since any part of one that cannot be read may be a password.</summary>
    private static SettingsException Malformed() =>
        new("--cluster is not a NATS address. Write nats://HOST:4222, tls://HOST:4222 or nats://USER:PASSWORD@HOST:4222.");

    private static string? Variable(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;

    /// <summary>Nor is this value, which may be the key itself in place of its file.</summary>
    private static string? FileIn(string variable) => Variable(variable) is not { } path ? null
        : File.Exists(path) ? path
        : throw new SettingsException($"{variable} names no file that exists; set it to the file's path, or unset it.");

    [GeneratedRegex(@",\s*(?=[a-zA-Z]+://)")]
    private static partial Regex BetweenUrls();

    [GeneratedRegex(
        @"^(?:(?<scheme>nats|tls|wss?)://|(?!.*://))(?:(?<login>.+)@)?(?<host>[\w.:\[\]-]+)(?:,(?<host>[\w.:\[\]-]+))*/?\z",
        RegexOptions.IgnoreCase)]
    private static partial Regex Parts();
}
