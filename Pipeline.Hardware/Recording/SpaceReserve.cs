using Pipeline.Core.Settings;

namespace Pipeline.Hardware.Recording;

/// <summary>Stops a recording before it takes the disk's last free space.</summary>
internal sealed class SpaceReserve
{
    /// <summary>Others write to the disk too, so it is asked again after this many bytes.</summary>
    private const long RecheckBytes = 8_000_000;

    private readonly DriveInfo _disk;
    private readonly string _path;
    private readonly double _megabytes;
    private long _allowedBytes;

    /// <exception cref="SettingsException">Less than the reserve is free already.</exception>
    public SpaceReserve(string path, double megabytes)
    {
        _disk = new(OutputFile.NearestFolder(path));
        _path = path;
        _megabytes = megabytes;
        if (SpareBytes <= 0) throw new SettingsException(Shortage());
    }

    private long SpareBytes => _disk.AvailableFreeSpace - (long)(_megabytes * 1e6);

    /// <summary>Accounts for bytes that are about to be written.</summary>
    /// <param name="bytes">How many.</param>
    /// <param name="bufferedBytes">Earlier ones that the disk has yet to see.</param>
    /// <exception cref="IOException">They would cut into the reserve.</exception>
    public void Take(long bytes, long bufferedBytes)
    {
        if (bytes > _allowedBytes)
        {
            long spare = SpareBytes - bufferedBytes;
            if (bytes > spare) throw new IOException(Shortage());
            _allowedBytes = Math.Min(spare, RecheckBytes);
        }

        _allowedBytes -= bytes;
    }

    /// <summary>Makes the next <see cref="Take"/> ask the disk, so that a slow recording also notices what others write.</summary>
    public void Expire() => _allowedBytes = 0;

    private string Shortage() => FormattableString.Invariant(
        $"Writing to {_path} would cut into reserveMegabytes ({_megabytes}): {_disk.AvailableFreeSpace / 1e6:F1} MB free. ")
        + "Free some space, or lower the reserve.";
}
