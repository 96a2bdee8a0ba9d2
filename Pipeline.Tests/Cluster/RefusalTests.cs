using System.Text;
using System.Text.Json.Nodes;
using Pipeline.Core.Settings;
using Pipeline.Host.Cluster;
using Pipeline.Host.Cluster.Queue;
using Pipeline.Host.Cluster.Shards;

namespace Pipeline.Tests.Cluster;

/// <summary>A worker checks each order itself, so these change a good one after the submitter has passed it.</summary>
public sealed class RefusalTests : IDisposable
{
    private readonly Archive _archive = new();
    private readonly Workspace _outside = new();
    private readonly JsonNode _order;

    public RefusalTests()
    {
        _archive.Record("a", 1000);
        _archive.Configure("""{ "type": "decouple" }""");
        _order = JsonNode.Parse(_archive.Cut(null).Order(0))!;
        _order["inputs"] = new JsonArray();
        _ = Check();
    }

    public void Dispose()
    {
        _archive.Dispose();
        _outside.Dispose();
    }

    [Theory]
    [InlineData("source")]
    [InlineData("sink")]
    [InlineData("matrix")]
    [InlineData("folder")]
    public void No_path_may_leave_the_root(string which)
    {
        Directory.CreateSymbolicLink(_archive.Work["link"], _outside.Folder);
        File.CreateSymbolicLink(_archive.Work["dangling.npy"], _outside["new.npy"]);
        (JsonNode owner, string key) = which switch
        {
            "source" => (_order["settings"]!["source"]!, "path"),
            "sink" => (_order["settings"]!["sinks"]![0]!, "path"),
            "matrix" => (_order["settings"]!["stages"]![0]!, "couplingMatrix"),
            _ => (_order, "folder"),
        };

        string[] paths = [_outside["x.npy"], _archive.Work["../x.npy"], _archive.Work["link/x.npy"], _archive.Work["dangling.npy"],
            _archive.Work.Folder + "2/x.npy", "x.npy"];
        foreach (string path in paths)
        {
            owner[key] = path;
            AssertRefused("--root");
        }

        Assert.Empty(Directory.GetFileSystemEntries(_outside.Folder));
    }

    [Theory]
    [InlineData("a.sigmf-meta", "a.sigmf-data")]
    [InlineData("a.sigmf-data", "a.sigmf-meta")]
    [InlineData("a.cfile", "a.cfile.hdr")]
    [InlineData(".", "drf_properties.h5")]
    [InlineData("named.sigmf-meta", "samples.bin")]
    [InlineData("all.sigmf-collection", "a.sigmf-meta")]
    [InlineData("all.sigmf-collection", "a.sigmf-data")]
    public void Nor_may_a_file_that_a_recording_names(string recording, string linked)
    {
        _archive.Work.Write("named.sigmf-meta", """{ "global": { "core:datatype": "cf32_le", "core:dataset": "samples.bin" } }""");
        _archive.Work.Write("all.sigmf-collection", """{ "collection": { "core:streams": [{ "name": "a" }] } }""");
        _order["settings"]!["source"]!["path"] = _archive.Work[recording];
        _ = Check();

        File.Delete(_archive.Work[linked]);
        File.CreateSymbolicLink(_archive.Work[linked], _outside.Write("other", "{}"));
        AssertRefused($"{linked} leads through a symbolic link");
    }

    [Fact]
    public void A_link_that_stays_inside_is_fine_and_so_is_a_root_behind_a_link()
    {
        Directory.CreateSymbolicLink(_outside["root"], _archive.Work.Folder);
        File.CreateSymbolicLink(_archive.Work["b.sigmf-data"], "a.sigmf-data");
        Assert.Equal(_archive.Work["b.sigmf-data"], new RootFence(_outside["root"]).Admit(_archive.Work["b.sigmf-data"]));
    }

    [Theory]
    [InlineData("source", """{ "type": "simulator" }""", "reads only files")]
    [InlineData("sinks", """[{ "type": "speaker" }]""", "writes only files")]
    [InlineData("sinks", """[{ "type": "log", "path": "-" }]""", "standard output")]
    public void Only_files_are_read_and_written(string section, string json, string cause)
    {
        _order["settings"]![section] = JsonNode.Parse(json);
        AssertRefused(cause);
    }

    [Theory]
    [InlineData("""{ "version": "9.0.0", "span": "of another shape" }""", "9.0.0")]
    [InlineData("{}", "no shard")]
    [InlineData("[1", "no shard")]
    [InlineData("", "no shard")]
    public void Another_version_or_a_stray_message_is_refused(string message, string cause) =>
        Assert.Contains(cause, Assert.Throws<SettingsException>(() => _archive.RunShard(Encoding.UTF8.GetBytes(message))).Message);

    [Theory]
    [InlineData("nats://ann:p%40ss@head", "nats://head:4222", "ann", "p@ss", null)]
    [InlineData("tls://ann:a:b,c@d/e@head:1,[::1]:2", "tls://head:1,tls://[::1]:2", "ann", "a:b,c@d/e", null)]
    [InlineData("nats://t0ken@one:1, nats://t0ken@two:2/", "nats://one:1,nats://two:2", null, null, "t0ken")]
    [InlineData("t0ken@head:5", "nats://head:5", null, null, "t0ken")]
    public void An_address_prints_without_its_login(string url, string shown, string? user, string? password, string? token)
    {
        var address = new ServerAddress(url);
        Assert.Equal((shown, user, password, token), (address.ToString(), address.User, address.Password, address.Token));
    }

    [Theory]
    [InlineData("http://ann:secret@head")]
    [InlineData("nats://ann:secret")]
    [InlineData("nats://ann:secret@head:99999")]
    [InlineData("nats://ann:secret@")]
    public void A_bad_address_is_not_quoted(string url) =>
        Assert.DoesNotContain("secret", Assert.Throws<SettingsException>(() => new ServerAddress(url)).ToString());

    private ShardRun Check() => new(Encoding.UTF8.GetBytes(_order.ToJsonString()), new(_archive.Work.Folder));

    private void AssertRefused(string cause) => Assert.Contains(cause, Assert.Throws<SettingsException>(Check).Message);
}
