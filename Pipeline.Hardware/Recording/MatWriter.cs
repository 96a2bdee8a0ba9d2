using System.Runtime.InteropServices;
using System.Text;
using Pipeline.Core.Blocks;
using Pipeline.Hardware.Files;
using Pipeline.Hardware.Files.Mat;

namespace Pipeline.Hardware.Recording;

/// <summary>Writes a MAT 5 file with a complex matrix of snapshots × channels.</summary>
/// <remarks>
/// MAT 5 stores all real parts before the imaginary ones, so a complex matrix cannot grow. While it is open, the file holds a real
/// array of 2 × channels × snapshots instead, which is what a killed run leaves. Closing replaces it by the complex one, in one step.
/// </remarks>
internal sealed class MatWriter(RecordStream stream, SampleLayout layout, string path, StreamFormat format)
    : ArrayWriter(stream, layout, format)
{
    /// <summary>MATLAB loads no variable of 2³¹ bytes or more from this format.</summary>
    private const long MaxDataBytes = 2_000_000_000;

    /// <summary>The open array claims this much, so that readers pass over any samples that its shape does not yet count.</summary>
    private const long OpenMatrixBytes = int.MaxValue - 7;

    /// <summary>Room for the facts that only the first block tells, and for the imaginary parts' tag.</summary>
    private const int ClosingBytes = 256;

    private const int TileBytes = 4 << 20;

    /// <summary>The start of the open file. Its length must not change, so it keeps the facts that were known on opening.</summary>
    private byte[]? _preamble;
    private long _dataStart;

    public override long MaxSnapshots => MaxDataBytes / SnapshotBytes;

    public override long FinalLength => Stream.Length + ClosingBytes;

    private long StoredSnapshots => (Stream.Stored - _dataStart) / SnapshotBytes;

    private MatType ValueType => Layout.IsDouble ? MatType.Double : MatType.Single;

    private int ClassFlags => (int)(Layout.IsDouble ? MatClass.Double : MatClass.Single);

    public override void Close()
    {
        base.Close();
        if (OutputFile.HoldsData(path)) OutputFile.Replace(path, WriteComplex);
    }

    protected override void Describe()
    {
        _preamble ??= Preamble();
        long snapshots = StoredSnapshots;
        byte[] head = MatrixHead(ArrayName, ClassFlags, [2, Layout.Channels, (int)snapshots]);
        byte[] header = [.. _preamble, .. Tag(MatType.Matrix, OpenMatrixBytes), .. head, .. Tag(ValueType, snapshots * SnapshotBytes)];
        Stream.WriteHeader(header);
        _dataStart = header.Length;
    }

    private static byte[] Bytes<T>(params ReadOnlySpan<T> values) where T : unmanaged => MemoryMarshal.AsBytes(values).ToArray();

    private static byte[] Tag(MatType type, long bytes) => Bytes((uint)type, (uint)bytes);

    private static byte[] Element(MatType type, byte[] data) =>
        [.. Tag(type, data.Length), .. data, .. new byte[Mat5Elements.Padded(data.Length) - data.Length]];

    private static byte[] MatrixHead(string name, int flags, int[] shape) =>
    [
        .. Element(MatType.UInt32, Bytes(flags, 0)),
        .. Element(MatType.Int32, Bytes(shape.AsSpan())),
        .. Element(MatType.Int8, Encoding.ASCII.GetBytes(name)),
    ];

    /// <summary>The file's header, which ends with its version and byte order, and then each fact as a scalar.</summary>
    private byte[] Preamble() =>
    [
        .. Encoding.ASCII.GetBytes("MATLAB 5.0 MAT-file, written by ArrayPipe".PadRight(Mat5File.HeaderBytes - 4)), 0, 1, .. "IM"u8,
        .. Facts.SelectMany(fact => Element(
            MatType.Matrix, [.. MatrixHead(fact.Name, (int)MatClass.Double, [1, 1]), .. Element(MatType.Double, Bytes(fact.Value))])),
    ];

    private void WriteComplex(Stream target)
    {
        long partBytes = StoredSnapshots * Layout.Channels * ValueBytes;
        long partStep = Mat5Elements.TagBytes + Mat5Elements.Padded(partBytes);
        byte[] head = MatrixHead(ArrayName, ClassFlags | Mat5File.ComplexFlag, [(int)StoredSnapshots, Layout.Channels]);
        target.Write([.. Preamble(), .. Tag(MatType.Matrix, head.Length + (2 * partStep)), .. head]);
        long realStart = target.Position;
        target.SetLength(realStart + (2 * partStep));
        for (int part = 0; part < 2; part++)
        {
            target.Position = realStart + (part * partStep);
            target.Write(Tag(ValueType, partBytes));
        }

        if (Layout.IsDouble) WriteColumns<double>(target, realStart + Mat5Elements.TagBytes, partStep);
        else WriteColumns<float>(target, realStart + Mat5Elements.TagBytes, partStep);
    }

    /// <summary>Reads the open file once, a tile at a time, and sends each channel's I and Q to their own columns.</summary>
    private void WriteColumns<T>(Stream target, long firstColumn, long partStep) where T : unmanaged
    {
        using FileStream source = InputFile.Open(path);
        long snapshots = StoredSnapshots;
        var column = new T[Math.Min(snapshots, TileBytes / SnapshotBytes)];
        var tile = new T[column.Length * Layout.Values];
        source.Position = _dataStart;
        for (long done = 0; done < snapshots; done += column.Length)
        {
            int count = (int)Math.Min(column.Length, snapshots - done);
            int values = Layout.Values;
            source.ReadExactly(MemoryMarshal.AsBytes(tile.AsSpan(0, count * values)));
            for (int value = 0; value < values; value++)
            {
                for (int n = 0; n < count; n++) column[n] = tile[(n * values) + value];
                (int channel, int part) = Math.DivRem(value, 2);
                target.Position = firstColumn + (part * partStep) + (((channel * snapshots) + done) * ValueBytes);
                target.Write(MemoryMarshal.AsBytes(column.AsSpan(0, count)));
            }
        }
    }
}
