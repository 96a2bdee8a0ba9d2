using Pipeline.Core.Settings;
using Pipeline.Hardware.Recording;
using Pipeline.Host.Cluster.Shards;

namespace Pipeline.Host.Cluster;

/// <summary>One shard of a job, and how far it has come.</summary>
internal sealed class JobShard(string id, ShardedRecording recording, int index)
{
    public string Id { get; } = id;

    public ShardedRecording Recording { get; } = recording;

    public int Index { get; } = index;

    public bool IsDone { get; set; }

    public long Snapshots { get; set; }
}

/// <summary>The submitter's account of a job. It is rebuilt from the shared storage, so nothing is lost with the process.</summary>
internal sealed class ClusterJob : IDisposable
{
    private readonly OrderedDictionary<string, JobShard> _shards = [];
    private readonly Dictionary<ShardedRecording, int> _missing = [];
    private readonly FileStream _lock;

    /// <summary>
    /// Makes the work folders, clears out those of other settings or inputs, and takes up what an interrupted run left.
    /// </summary>
    public ClusterJob(IReadOnlyList<ShardedRecording> recordings)
    {
        Id = ShardJson.Digest(recordings.Select(recording => recording.Folder.Path));
        _lock = Lock($"{recordings[0].Place}.lock");
        RemoveStaleFolders(recordings);
        foreach ((int number, ShardedRecording recording) in recordings.Index())
        {
            recording.Resume();
            _missing[recording] = recording.Spans.Count;
            for (int index = 0; index < recording.Spans.Count; index++)
            {
                var shard = new JobShard($"{Id}.{number}.{index}", recording, index);
                _shards.Add(shard.Id, shard);
                Collect(shard);
            }
        }

        ResumedShards = DoneShards;
        ResumedSnapshots = Snapshots;
    }

    /// <summary>The same for the same command on the same files.</summary>
    public string Id { get; }

    public int DoneShards { get; private set; }

    public int ResumedShards { get; }

    public long Snapshots { get; private set; }

    public long ResumedSnapshots { get; }

    public bool IsDone => DoneShards == _shards.Count;

    public IEnumerable<JobShard> Unfinished => _shards.Values.Where(shard => !shard.IsDone);

    public JobShard? Find(string id) => _shards.GetValueOrDefault(id);

    public bool HasAllShardsOf(ShardedRecording recording) => _missing[recording] == 0;

    public void Advance(JobShard shard, long snapshots)
    {
        Snapshots += snapshots - shard.Snapshots;
        shard.Snapshots = snapshots;
    }

    /// <summary>Looks for a shard's result, and tells whether it is there.</summary>
    public bool Collect(JobShard shard)
    {
        if (shard.IsDone || (shard.Recording.Result is null && !shard.Recording.Collect(shard.Index))) return shard.IsDone;
        Advance(shard, shard.Recording.SnapshotsOf(shard.Index));
        _missing[shard.Recording]--;
        DoneShards++;
        shard.IsDone = true;
        return true;
    }

    public void Dispose() => _lock.Dispose();

    private static void RemoveStaleFolders(IReadOnlyList<ShardedRecording> recordings)
    {
        var current = recordings.ToDictionary(recording => recording.Place, recording => recording.Folder.Path);
        foreach (string parent in current.Keys.Select(place => Path.GetDirectoryName(place)!).Distinct().Where(Directory.Exists))
        {
            foreach (string folder in Directory.GetDirectories(parent, ShardedRecording.FolderPrefix + "*"))
            {
                if (current.GetValueOrDefault(Path.ChangeExtension(folder, null), folder) != folder) WorkFolder.Remove(folder);
            }
        }
    }

    /// <summary>Two commands on one job would delete each other's shards. The system frees the lock of one that is killed.</summary>
    private static FileStream Lock(string path)
    {
        if (!File.Exists(path)) OutputFile.Check(path);
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        try
        {
            return new(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None, 0, FileOptions.DeleteOnClose);
        }
        catch (IOException held) when (File.Exists(path))
        {
            throw new SettingsException(
                "Another arraypipe command is running a job with these outputs; wait for it, or stop it first.", held);
        }
    }
}
