using System.Net;
using Pipeline.Core.Settings;
using Pipeline.Host.Dashboard;

namespace Pipeline.Tests.Dashboard;

public sealed class AccessTests : IDisposable
{
    private const string Token = "correct-horse";
    private readonly Workspace _work = new();

    public AccessTests() =>
        _work.Write("pipeline.json", ServedRun.TwoTones("""{ "type": "fixed", "name": "beam", "azimuthDeg": 60 }"""));

    public void Dispose() => _work.Dispose();

    [Theory]
    [InlineData("http://127.0.0.1:5000", "127.0.0.1:5000"), InlineData("HTTP://LocalHost:0/", "127.0.0.1:0")]
    [InlineData("9000", "127.0.0.1:9000")]
    [InlineData(":9000", "127.0.0.1:9000"), InlineData("localhost", "127.0.0.1:8080"), InlineData("http://[::1]:81", "[::1]:81")]
    public void A_loopback_address_needs_no_token(string url, string endPoint) =>
        Assert.Equal(endPoint, ServeSettings.Parse(url, null, []).EndPoint.ToString());

    [Theory, InlineData("http://0.0.0.0:80"), InlineData("http://*:80"), InlineData("[::]:80"), InlineData("192.0.2.1:80")]
    public void Any_other_address_is_refused_without_a_token(string url)
    {
        Assert.Contains("needs a token", Assert.Throws<SettingsException>(() => ServeSettings.Parse(url, null, [])).Message);
        Assert.Contains("8 to 256", Assert.Throws<SettingsException>(() => ServeSettings.Parse(url, "", [])).Message);
        Assert.False(ServeSettings.Parse(url, Token, []).IsLoopback);
    }

    [Theory]
    [InlineData("https://localhost:1", "plain HTTP"), InlineData("localhost:70000", "0 to 65535")]
    [InlineData("localhost:1/app", "no path")]
    [InlineData("ftp://localhost", "no path"), InlineData("", "no path"), InlineData("array.invalid:80", "--serve-host")]
    public void A_malformed_address_is_refused_with_the_fix(string url, string fix) =>
        Assert.Contains(fix, Assert.Throws<SettingsException>(() => ServeSettings.Parse(url, Token, [])).Message);

    [Fact]
    public void Off_loopback_the_machine_answers_to_its_name_and_to_any_IP_address()
    {
        var policy = new AccessPolicy(ServeSettings.Parse("0.0.0.0:80", Token, []));

        Assert.All([Environment.MachineName, "192.0.2.1", "[2001:db8::1]"], host => Assert.True(policy.KnowsHost(host)));
        Assert.False(policy.KnowsHost("other.invalid"));
    }

    [Theory]
    [InlineData(null, "http://other.invalid", 403), InlineData(null, "null", 403), InlineData(null, "http://127.0.0.1:1", 403)]
    [InlineData("other.invalid", null, 403), InlineData("other.invalid", "http://other.invalid", 403)]
    [InlineData("192.0.2.1", null, 403)]
    [InlineData("localhost.other.invalid", null, 403), InlineData("localhost:9", "http://localhost:9", 200)]
    [InlineData("[::1]:9", null, 200)]
    [InlineData("proxy.invalid", "https://proxy.invalid", 200), InlineData(null, null, 200)]
    public async Task A_foreign_Host_or_Origin_can_neither_read_nor_steer(string? host, string? origin, int expected)
    {
        using var served = new ServedRun(_work["pipeline.json"], hosts: "proxy.invalid");
        served.Client.DefaultRequestHeaders.Host = host;
        if (origin is not null) served.Client.DefaultRequestHeaders.Add("Origin", origin);

        Assert.Equal(expected, (int)(await served.Patch("beam", """{"azimuthDeg": 5}""")).Status);
        Assert.Equal(expected, (int)(await served.Client.GetAsync("")).StatusCode);
        Assert.Equal(expected == 200 ? 5 : 60, ((Core.Beamforming.BeamSettings)served.Run.SettingsOf("beam")!).AzimuthDeg);
    }

    [Fact]
    public async Task With_a_token_only_the_pages_own_files_are_open()
    {
        using var served = new ServedRun(_work["pipeline.json"], Token);
        foreach ((string? given, int expected) in new[] { (null, 401), (Token[..^1], 401), (Token, 200) })
        {
            served.Client.DefaultRequestHeaders.Authorization = given is null ? null : new("Bearer", given);
            foreach (string path in new[] { "healthz", "metrics", "openapi.json", "api/events", "api/report", "api/stages",
                "api/stages/beam", "api/spectrum/source" })
            {
                using HttpResponseMessage response = await served.Client.GetAsync(path, HttpCompletionOption.ResponseHeadersRead);
                Assert.Equal((path, expected), (path, (int)response.StatusCode));
            }

            Assert.Equal(expected, (int)(await served.Patch("beam", "{}")).Status);
            using HttpResponseMessage page = await served.Client.GetAsync("");
            Assert.Equal(HttpStatusCode.OK, page.StatusCode);
            Assert.Matches("^default-src 'none'; script-src 'self';(?!.*unsafe)",
                page.Headers.GetValues("Content-Security-Policy").Single());
        }
    }
}
