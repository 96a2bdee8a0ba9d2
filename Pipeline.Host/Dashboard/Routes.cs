using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.WebUtilities;
using Pipeline.Core.Engine;
using Pipeline.Core.Settings;
using Pipeline.Host.Running;
using Pipeline.Host.Settings;
using Pipeline.Host.Terminal;

namespace Pipeline.Host.Dashboard;

/// <summary>Admits or refuses each request, and answers it.</summary>
internal sealed class Routes : IDisposable
{
    public const int MaxBodyBytes = 64 * 1024;

    private const string ContentPolicy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        + "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

    private readonly AccessPolicy _access;
    private readonly PipelineRun _run;
    private readonly SourceWatch _watch;
    private readonly StageControl _control;
    private readonly LatestRoute _latest;
    private readonly SpectrumRoute _spectrum;
    private readonly RunMetrics _metrics;

    public Routes(AccessPolicy access, PipelineRun run)
    {
        _access = access;
        _run = run;
        _watch = new(run);
        _control = new(run);
        Feed = new(run, _watch);
        _latest = new(run, Feed);
        _spectrum = new(run, Feed.Ended);
        _metrics = new(run, _watch, Feed.Newest);
    }

    public LiveFeed Feed { get; }

    public async Task AnswerAsync(HttpContext http)
    {
        IHeaderDictionary headers = http.Response.Headers;
        headers.ContentSecurityPolicy = ContentPolicy;
        headers.XContentTypeOptions = "nosniff";
        headers.CacheControl = "no-store";
        headers["Referrer-Policy"] = "same-origin";
        headers["Cross-Origin-Resource-Policy"] = "same-origin";
        try
        {
            await Admit(http);
        }
        catch (BadHttpRequestException refusal) when (!http.Response.HasStarted)
        {
            await Problem(http, refusal.StatusCode, refusal.Message);
        }
        catch (SettingsException refusal)
        {
            await Problem(http, StatusCodes.Status422UnprocessableEntity, refusal.Message);
        }
        catch (Exception failure) when (failure is not (OperationCanceledException or IOException) && !http.Response.HasStarted)
        {
            Messages.Warning("dashboard", $"{http.Request.Method} {http.Request.Path} failed: {failure.Message}");
            await Problem(http, StatusCodes.Status500InternalServerError, failure.Message);
        }
    }

    public void Dispose()
    {
        Feed.Dispose();
        _watch.Dispose();
    }

    private static Task Json(HttpContext http, JsonNode json, string type = "application/json") =>
        Send(http, type, Encoding.UTF8.GetBytes(json.ToJsonString(ReportFile.Options) + "\n"));

    /// <summary>An RFC 9457 problem.</summary>
    private static Task Problem(HttpContext http, int status, string detail)
    {
        http.Response.StatusCode = status;
        var problem =
            new JsonObject { ["title"] = ReasonPhrases.GetReasonPhrase(status), ["status"] = status, ["detail"] = detail };
        return Json(http, problem, "application/problem+json");
    }

    private static async Task Send(HttpContext http, string type, byte[] body)
    {
        http.Response.ContentType = type;
        http.Response.ContentLength = body.Length;
        await http.Response.Body.WriteAsync(body);
    }

    private static Task Get(HttpContext http, Func<Task> answer, string allowed = "GET, HEAD")
    {
        if (http.Request.Method is "GET" or "HEAD") return answer();
        http.Response.Headers.Allow = allowed;
        return Problem(http, StatusCodes.Status405MethodNotAllowed, $"This route takes {allowed}.");
    }

    /// <summary>Split before it is unescaped, since a stage's name may hold a slash or a percent sign.</summary>
    private static string[] Segments(HttpContext http) =>
        [.. http.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget.Split('?')[0]
            .Split('/', StringSplitOptions.RemoveEmptyEntries).Select(Uri.UnescapeDataString)];

    /// <summary>The body is JSON whatever its Content-Type says, so that a plain <c>curl -d</c> works.</summary>
    private static async Task<JsonObject> ReadPatch(HttpContext http)
    {
        const string Example = "such as {\"azimuthDeg\": 60}";
        try
        {
            using var reader = new StreamReader(http.Request.Body, new UTF8Encoding(false, throwOnInvalidBytes: true));
            return SettingsJson.Parse(await reader.ReadToEndAsync(http.RequestAborted), "The body") as JsonObject
                ?? throw new BadHttpRequestException($"The body must be a JSON object of the settings to change, {Example}.");
        }
        catch (SettingsException malformed)
        {
            throw new BadHttpRequestException(malformed.Message);
        }
        catch (DecoderFallbackException)
        {
            throw new BadHttpRequestException($"The body is not UTF-8; send JSON, {Example}.");
        }
    }

    private Task Admit(HttpContext http)
    {
        HttpRequest request = http.Request;
        if (!_access.KnowsHost(request.Host.Host))
            return Problem(http, StatusCodes.Status403Forbidden,
                "The Host header names another machine. If the name is yours, add it with --serve-host.");
        if (!AccessPolicy.IsOwnOrigin(request.Headers.Origin, request.Headers.Host.ToString()))
            return Problem(http, StatusCodes.Status403Forbidden, "Requests from pages of another origin are refused.");

        // The page's own files say nothing about the run, and the page must load to ask for the token.
        string[] path = Segments(http);
        if (PageFiles.Find(string.Join('/', path)) is { } file) return Get(http, () => Send(http, file.ContentType, file.Content));
        if (_access.IsAuthorised(request.Headers.Authorization)) return Route(http, path);
        http.Response.Headers.WWWAuthenticate = "Bearer";
        return Problem(http, StatusCodes.Status401Unauthorized, "Send the token, in the header \"Authorization: Bearer TOKEN\".");
    }

    private Task Route(HttpContext http, string[] path) => path switch
    {
        ["healthz"] => Get(http, () => Health(http)),
        ["metrics"] => Get(http, async () => await Send(http, RunMetrics.ContentType, await _metrics.ScrapeAsync())),
        ["openapi.json"] => Get(http, () => Json(http, OpenApiDocument.Of(_run))),
        ["api", "events"] => Get(http, () => EventStream.SendAsync(http, Feed)),
        ["api", "latest", string kind] => Get(http, () => Latest(http, kind)),
        ["api", "spectrum", string part] => Get(http, () => Spectrum(http, part)),
        ["api", "report"] => Get(http, () => Json(http, JsonSerializer.SerializeToNode(_run.Report(), ReportFile.Options)!)),
        ["api", "stages"] => Get(http, () => Json(http, _control.All())),
        ["api", "stages", string name, ..] when _run.SettingsOf(name) is null => Problem(http, StatusCodes.Status404NotFound,
            $"There is no stage named \"{name}\". {Spelling.Suggest(name, _run.Topology.Stages.Select(stage => stage.Name))}"),
        ["api", "stages", string name] when http.Request.Method == "PATCH" => Patch(http, name),
        ["api", "stages", string name] => Get(http, () => Json(http, _control.Settings(name)), "GET, HEAD, PATCH"),
        ["api", "stages", string name, "schema"] => Get(http, () => Json(http, StageControl.Schema(_run.SettingsOf(name)!))),
        _ => Problem(http, StatusCodes.Status404NotFound, "There is no such route; /openapi.json lists them."),
    };

    private Task Health(HttpContext http)
    {
        string? outage = _watch.Outage(_run.Report());
        http.Response.StatusCode = outage is null ? StatusCodes.Status200OK : StatusCodes.Status503ServiceUnavailable;
        return Send(http, "text/plain; charset=utf-8", Encoding.UTF8.GetBytes(Messages.Plain(outage ?? "ok") + "\n"));
    }

    private async Task Latest(HttpContext http, string kind) =>
        await Send(http, "application/json", await _latest.FindAsync(kind, http.Request.Query["stage"], http.RequestAborted));

    private async Task Spectrum(HttpContext http, string part)
    {
        if (await _spectrum.MeasureAsync(part, http.Request.Query["channel"]) is { } json) await Send(http, "application/json", json);
        else http.Response.StatusCode = StatusCodes.Status204NoContent;
    }

    private async Task Patch(HttpContext http, string name) => await Json(http, _control.Patch(name, await ReadPatch(http)));
}
