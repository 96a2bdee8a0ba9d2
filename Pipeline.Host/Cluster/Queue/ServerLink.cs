using System.Diagnostics;
using System.Security.Authentication;
using System.Security.Cryptography;
using NATS.Client.Core;
using NATS.Client.JetStream;
using Pipeline.Core.Settings;

namespace Pipeline.Host.Cluster.Queue;

/// <summary>Opens a connection to NATS, and words what goes wrong with it.</summary>
internal static class ServerLink
{
    /// <summary>On a busy machine the first try can time out on loading its own code.</summary>
    public const int LeastTries = 3;

    /// <summary>Long enough for a server that was started in the same breath.</summary>
    private static readonly TimeSpan StartPatience = TimeSpan.FromSeconds(3);

    /// <summary>Whether an error comes from a server that is away or restarting, and so may pass.</summary>
    public static bool IsOutage(Exception failure) =>
        failure is NatsException or NatsJSException or TimeoutException or OperationCanceledException;

    /// <summary>Once open, the connection comes back by itself after any loss.</summary>
    public static async Task<NatsConnection> OpenAsync(ServerAddress address, CancellationToken stop)
    {
        var clock = Stopwatch.StartNew();
        for (int tries = 1; ; tries++, await Task.Delay(250, stop))
        {
            NatsConnection? connection = null;
            try
            {
                connection = new(Options(address));
                await connection.ConnectAsync();
                return connection;
            }
            catch (Exception failure)
            {
                if (connection is not null) await connection.DisposeAsync();
                if (Refusal(address, failure) is { } refusal) throw refusal;
                if (clock.Elapsed < StartPatience || tries < LeastTries) continue;
                string cause = failure.InnerException is null ? "" : $" ({failure.GetBaseException().Message.TrimEnd('.')})";
                throw new IOException(
                    $"No NATS server answers at {address}{cause}. Check the address, or start one with: nats-server -js");
            }
        }
    }

    private static SettingsException? Refusal(ServerAddress address, Exception failure)
    {
        if (failure.GetBaseException() is TimeoutException or OperationCanceledException) return null;
        for (Exception? cause = failure; cause is not null; cause = cause.InnerException)
        {
            if (cause is NatsServerException { IsAuthError: true })
                return new($"The NATS server at {address} refused the login (authorization violation). "
                    + "Give it in the URL, or set NATS_USER and NATS_PASSWORD, NATS_TOKEN or NATS_CREDS.");
            if (cause is AuthenticationException or CryptographicException || cause.Message.Contains("TLS", StringComparison.Ordinal))
                return new($"TLS with the NATS server at {address} failed: {cause.Message.TrimEnd('.')}. "
                    + "Check the host's name, and the files in NATS_CA, NATS_CERT and NATS_KEY.");
        }

        return failure is NatsException
            ? null
            : new($"The NATS credentials cannot be read ({failure.GetType().Name}). "
                + "Check the files in NATS_CREDS, NATS_NKEY, NATS_CA, NATS_CERT and NATS_KEY.");
    }

    private static NatsOpts Options(ServerAddress address) => new()
    {
        Url = address.ToString(),
        Name = "arraypipe",
        AuthOpts = new()
        {
            Username = address.User,
            Password = address.Password,
            Token = address.Token,
            CredsFile = address.CredentialsFile,
            NKeyFile = address.NKeyFile,
        },
        TlsOpts = new() { CaFile = address.AuthorityFile, CertFile = address.CertificateFile, KeyFile = address.KeyFile },
        ConnectTimeout = TimeSpan.FromSeconds(3),
        RequestTimeout = TimeSpan.FromSeconds(3),
        PingInterval = TimeSpan.FromSeconds(5),
        ReconnectWaitMin = TimeSpan.FromMilliseconds(250),
        ReconnectWaitMax = TimeSpan.FromSeconds(1),
        IgnoreAuthErrorAbort = true,
    };
}
