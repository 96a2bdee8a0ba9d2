using System.Buffers;
using Microsoft.AspNetCore.Http;

namespace Pipeline.Host.Dashboard;

/// <summary>Sends the feed to one client, as server-sent events.</summary>
internal static class EventStream
{
    public const int MaxClients = 32;

    /// <summary>A client that takes nothing for this long is dropped. The page reconnects when it wakes.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    public static async Task SendAsync(HttpContext http, LiveFeed feed)
    {
        try
        {
            if (feed.CountClients(+1) > MaxClients)
                throw new BadHttpRequestException(
                    $"{MaxClients} clients are watching already; close one.", StatusCodes.Status503ServiceUnavailable);
            http.Response.ContentType = "text/event-stream";
            http.Response.Headers["X-Accel-Buffering"] = "no";
            if (http.Request.Method == "GET") await Follow(http, feed);
        }
        finally
        {
            feed.CountClients(-1);
        }
    }

    private static async Task Follow(HttpContext http, LiveFeed feed)
    {
        using IDisposable use = feed.Newest.Use();
        using var timer = new PeriodicTimer(LiveFeed.Period);
        using var stalled = new CancellationTokenSource();
        using CancellationTokenRegistration dropping = stalled.Token.Register(http.Abort);
        await http.Response.StartAsync();
        for (long tick = 0; !http.RequestAborted.IsCancellationRequested; await timer.WaitForNextTickAsync())
        {
            bool isLast = feed.Ended.IsCancellationRequested;
            foreach (FeedEvent next in feed.Since(ref tick)) http.Response.BodyWriter.Write(next.Bytes);
            stalled.CancelAfter(Patience);
            await http.Response.BodyWriter.FlushAsync();
            if (isLast) return;
        }
    }
}
