using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;

namespace Pipeline.Host.Dashboard;

/// <summary>The web server of one run.</summary>
/// <remarks>
/// It is Kestrel without a host round it, so nothing reads appsettings or ASPNETCORE_ variables, logs, or takes signals.
/// </remarks>
internal sealed class DashboardServer : IDisposable
{
    private const int MaxConnections = 256;

    /// <summary>Whatever waits in a buffer is out of date when it arrives, so a slow link is given little of one.</summary>
    private const int SendBufferBytes = 64 * 1024;

    private static readonly TimeSpan StopPatience = TimeSpan.FromMilliseconds(300);

    private readonly Routes _routes;
    private readonly KestrelServer _kestrel;

    /// <exception cref="SettingsException">The address cannot be listened on.</exception>
    public DashboardServer(ServeSettings settings, PipelineRun run)
    {
        var options = new KestrelServerOptions { AddServerHeader = false };
        options.Limits.MaxRequestBodySize = Routes.MaxBodyBytes;
        options.Limits.MaxConcurrentConnections = MaxConnections;
        ListenOptions listener = null!;
        options.Listen(settings.EndPoint, made => listener = made);
        listener.Protocols = HttpProtocols.Http1;
        var transport = new SocketTransportOptions { CreateBoundListenSocket = Bind, IOQueueCount = 0 };
        _kestrel = new(Options.Create(options), new SocketTransportFactory(Options.Create(transport), NullLoggerFactory.Instance),
            NullLoggerFactory.Instance);
        _routes = new(new(settings), run);
        try
        {
            _kestrel.StartAsync(new Application(_routes), CancellationToken.None).GetAwaiter().GetResult();
        }
        catch (Exception cause) when (cause is IOException or SocketException)
        {
            Dispose();
            throw new SettingsException(
                $"--serve cannot listen on {settings.EndPoint}: {cause.GetBaseException().Message}. "
                + "Choose another address or port; port 0 picks a free one.", cause);
        }

        Address = new($"http://{listener.IPEndPoint}/");
    }

    /// <summary>Where it listens, with the real port.</summary>
    public Uri Address { get; }

    internal LiveFeed Feed => _routes.Feed;

    /// <summary>Gives each client the run's last state if it takes it at once, and closes every connection.</summary>
    public void Dispose()
    {
        Feed.End();
        using var patience = new CancellationTokenSource(StopPatience);
        _kestrel.StopAsync(patience.Token).GetAwaiter().GetResult();
        _kestrel.Dispose();
        _routes.Dispose();
    }

    private static Socket Bind(EndPoint endPoint)
    {
        Socket socket = SocketTransportOptions.CreateDefaultBoundListenSocket(endPoint);
        socket.SendBufferSize = SendBufferBytes;
        return socket;
    }

    private sealed class Application(Routes routes) : IHttpApplication<HttpContext>
    {
        public HttpContext CreateContext(IFeatureCollection contextFeatures) => new DefaultHttpContext(contextFeatures);

        public Task ProcessRequestAsync(HttpContext context) => routes.AnswerAsync(context);

        public void DisposeContext(HttpContext context, Exception? exception)
        {
        }
    }
}
