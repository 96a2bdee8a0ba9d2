namespace Pipeline.Hardware.Files.SigMF;

/// <summary>Where the files of a SigMF recording lie: on disk, unless an archive overrides this.</summary>
internal class SigMFStore
{
    /// <summary>The kind of recording, in words.</summary>
    public virtual string Container => "SigMF";

    /// <summary>Whether its files can only be unpacked from their start.</summary>
    public virtual bool IsCompressed => false;

    /// <summary>Opens a file as a stream that can seek.</summary>
    public virtual Stream Open(string name) => InputFile.OpenRecording(name);

    /// <summary>The name of a file that lies beside another.</summary>
    public virtual string Beside(string name, string sibling) => Path.Combine(Path.GetDirectoryName(name) ?? "", sibling);

    /// <summary>What messages call a file.</summary>
    public virtual string Describe(string name) => name;

    /// <summary>The file on disk that holds it.</summary>
    public virtual string OnDisk(string name) => name;
}
