using System.Text;
using Pipeline.Core.Blocks;
using Pipeline.Hardware.Files;

namespace Pipeline.Hardware.Recording;

/// <summary>Writes an HDF5 file with one dataset of snapshots × channels, 1-D for one channel, in h5py's complex type.</summary>
/// <remarks>
/// PureHDF needs a dataset's size beforehand, and its file is unreadable until it is closed. Here the samples follow a header of
/// fixed size, which is rewritten at each flush. It uses the format's first superblock and object header, which have no checksums.
/// </remarks>
internal sealed class Hdf5Writer(RecordStream stream, SampleLayout layout, StreamFormat format) : ArrayWriter(stream, layout, format)
{
    public const int HeaderBytes = 1024;

    private const long RootAddress = 96, DatasetAddress = 256, NoAddress = -1;

    private readonly byte[] _header = new byte[HeaderBytes];

    private enum Message : ushort
    {
        Dataspace = 1,
        LinkInfo = 2,
        Datatype = 3,
        FillValue = 5,
        Link = 6,
        Layout = 8,
        GroupInfo = 10,
        Attribute = 12,
    }

    protected override void Describe()
    {
        long rows = Math.Max(0, Stream.Stored - HeaderBytes) / SnapshotBytes;
        long dataBytes = rows * SnapshotBytes;
        byte[] space = Layout.Channels == 1 ? Dataspace(rows) : Dataspace(rows, Layout.Channels);

        // Each message starts with its version.
        byte[] root = ObjectHeader(
            Encode(Message.LinkInfo, [0, 0, .. Long(NoAddress), .. Long(NoAddress)]),
            Encode(Message.GroupInfo, [0, 0]),
            Encode(Message.Link, [1, 0, (byte)ArrayName.Length, .. Encoding.ASCII.GetBytes(ArrayName), .. Long(DatasetAddress)]));
        const byte AllocateLate = 2, NeverFill = 1, Contiguous = 1;
        byte[] dataset = ObjectHeader(
        [
            Encode(Message.Dataspace, space),
            Encode(Message.Datatype, ComplexType()),
            Encode(Message.FillValue, [2, AllocateLate, NeverFill, 0]),
            Encode(Message.Layout, [3, Contiguous, .. Long(rows == 0 ? NoAddress : HeaderBytes), .. Long(dataBytes)]),
            .. Facts.Select(fact => Encode(Message.Attribute, Attribute(fact.Name, fact.Value))),
        ]);

        Superblock(fileBytes: HeaderBytes + dataBytes).CopyTo(_header, 0);
        root.CopyTo(_header, RootAddress);
        dataset.CopyTo(_header, DatasetAddress);
        Stream.WriteHeader(_header);
    }

    private static byte[] Superblock(long fileBytes)
    {
        const int LeafNodeSize = 4, InnerNodeSize = 16;
        byte[] versions = new byte[5];
        byte[] sizes = [sizeof(long), sizeof(long), 0, .. Short(LeafNodeSize), .. Short(InnerNodeSize)];
        byte[] baseFreeEndAndDriver = [.. Long(0), .. Long(NoAddress), .. Long(fileBytes), .. Long(NoAddress)];
        byte[] rootEntry = [.. Long(0), .. Long(RootAddress), .. new byte[24]];
        return [.. FileSignature.Hdf5, .. versions, .. sizes, .. Int(0), .. baseFreeEndAndDriver, .. rootEntry];
    }

    /// <summary>Its version, and the numbers of its messages, of links to it and of the bytes that follow.</summary>
    private static byte[] ObjectHeader(params byte[][] messages) =>
    [
        .. Padded([1, 0, .. Short(messages.Length), .. Int(1), .. Int(messages.Sum(message => message.Length))]),
        .. messages.SelectMany(message => message),
    ];

    private static byte[] Encode(Message type, byte[] body) =>
        [.. Short((int)type), .. Short(Padded(body).Length), .. Int(0), .. Padded(body)];

    private static byte[] Dataspace(params long[] shape) => [.. Padded([1, (byte)shape.Length]), .. shape.SelectMany(Long)];

    private static byte[] Attribute(string name, double value)
    {
        byte[] label = Encoding.ASCII.GetBytes(name + '\0');
        byte[] type = FloatType(sizeof(double));
        byte[] scalar = Dataspace();
        byte[] sizes = [.. Short(label.Length), .. Short(type.Length), .. Short(scalar.Length)];
        return [1, 0, .. sizes, .. Padded(label), .. Padded(type), .. scalar, .. BitConverter.GetBytes(value)];
    }

    /// <summary>A little-endian IEEE 754 number: where its sign, exponent and mantissa lie, and the exponent's bias.</summary>
    private static byte[] FloatType(int bytes)
    {
        const byte FloatVersion1 = 0x11, ImpliedLeadingOne = 0x20;
        byte exponentBits = (byte)(bytes == sizeof(double) ? 11 : 8);
        byte signAt = (byte)((8 * bytes) - 1);
        byte mantissaBits = (byte)(signAt - exponentBits);
        int bias = (1 << (exponentBits - 1)) - 1;
        return
        [
            FloatVersion1, ImpliedLeadingOne, signAt, 0, .. Int(bytes),
            .. Short(0), .. Short(8 * bytes), mantissaBits, exponentBits, 0, mantissaBits, .. Int(bias),
        ];
    }

    private static byte[] Padded(byte[] bytes) => [.. bytes, .. new byte[-bytes.Length & 7]];

    private static byte[] Short(int value) => BitConverter.GetBytes((ushort)value);

    private static byte[] Int(int value) => BitConverter.GetBytes(value);

    private static byte[] Long(long value) => BitConverter.GetBytes(value);

    /// <summary>A compound of r and i. A member is its name, its offset, unused room for a shape, and its type.</summary>
    private byte[] ComplexType()
    {
        const byte CompoundVersion1 = 0x16, Members = 2, UnusedShapeBytes = 28;
        byte[] Member(char name, int offset) =>
            [.. Padded([(byte)name, 0]), .. Int(offset), .. new byte[UnusedShapeBytes], .. FloatType(ValueBytes)];

        return [CompoundVersion1, Members, 0, 0, .. Int(2 * ValueBytes), .. Member('r', 0), .. Member('i', ValueBytes)];
    }
}
